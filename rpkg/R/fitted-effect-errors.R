# The estimates and errors of combinations that hold the groups' own effects, for either model.

# The random effects alone, with weights `z`.
effect_combinations <- function(fit, z) new_combinations(matrix(0, nrow(z), length(fixef(fit))), z)

combination_estimates <- function(fit, combinations) {
  fixed_predictor(combinations$x, fixef(fit), NULL) +
    as.vector(combinations$z %*% saved_state(fit)$b)
}

# As combination_variances(), which for a linear model covers the fixed effects alone.
effect_variances <- function(fit, combinations, joint = FALSE, ...) {
  if (ncol(combinations$z) == 0) {
    return(combination_variances(fit, new_combinations(combinations$x), joint))
  }
  if (inherits(fit, "coxme")) return(combination_variances(fit, combinations, joint, ...))
  parts <- linear_error_parts(fit, combinations, joint)
  combination_variances(fit, parts$fixed, joint) + parts$random
}

# Likewise for combination_df(). A linear model's are those of the part that the fixed effects give.
effect_df <- function(fit, combinations) {
  if (!has_ddf(fit) || ncol(combinations$z) == 0) {
    return(combination_df(fit, new_combinations(combinations$x)))
  }
  if (inherits(fit, "coxme")) return(combination_df(fit, combinations))
  combination_df(fit, linear_error_parts(fit, combinations, FALSE)$fixed)
}

# A linear model's error has two independent parts: a `random` one whose variances are given, and
# that of some combinations of the `fixed` effects. EffectErrors.java has the formula.
linear_error_parts <- function(fit, combinations, joint) {
  model <- model_of(fit)
  request <- utils::modifyList(model_request(model), list(
    x = model$rows$x, parameters = engine_parameters(model$random, saved_state(fit)$theta),
    z = entries_request(combinations$z), count = nrow(combinations$z), joint = joint
  ))
  reply <- with_design(model$random, default_threads(), function(engine) {
    engine_start(engine, "linear_errors", request)
  })
  list(
    random = fit$sigma^2 * reply$variances,
    fixed = new_combinations(combinations$x - reply$with_fixed)
  )
}

# A random effect is predicted, and has no test.
predicted_table <- function(estimate, std.error, level, df) {
  table <- estimate_table(estimate, std.error, level, df)
  table[setdiff(names(table), c("statistic", "p.value"))]
}

# For the groups of one slot: the variances of the true `effects` and of their `estimates`, which
# differ by that of the errors. NULL for a user's variance function, which does not tell the first.
slot_variances <- function(fit, slot, components) {
  groups <- fit_groupings(fit)[[slot$grouping]]
  prior <- sum_of(lapply(components_of(list(slot), components), function(one) {
    variance_scale(fit) * one$ratio * component_diagonal(one, first_rows(groups))
  }))
  if (is.null(prior)) return(NULL)
  effects <- effect_combinations(fit, slot_sums(fit, list(slot), groups))
  explained <- prior - effect_variances(fit, effects, variance = "given")
  # The two variances have about seven digits.
  list(effects = prior, estimates = ifelse(prior > 0 & explained > 1e-5 * prior, explained, NA))
}
