# Each group's own intercept and slopes: the fixed effect, plus the effects of the group and of any
# larger groups that it lies in.

# For each intercept and slope of some groupings:
#   grouping, effect, groups  its names, and the factor of the frame's rows
#   slots                     those that add to it
#   fixed                     its weights on the fixed effects
#   doubt                     NULL, or as coefficient_doubt() gives it
varying_coefficients <- function(fit, names = NULL) {
  slots <- group_slots(fit)
  groupings <- fit_groupings(fit)
  do.call(c, lapply(chosen_groupings(slots, names, "which"), function(name) {
    groups <- groupings[[name]]
    is_within <- function(slot) is_constant_within(as.integer(groupings[[slot$grouping]]), groups)
    shared <- Filter(is_within, slots)
    effects <- slot_field(shared, "effect")
    weights <- fixed_weights(fit, shared[!duplicated(effects)])
    lapply(unique(effects[slot_field(shared, "grouping") == name]), function(effect) {
      list(
        grouping = name, effect = effect, groups = groups, slots = shared[effects == effect],
        fixed = weights[effect, ], doubt = coefficient_doubt(fit, shared, effect, weights)
      )
    })
  }))
}

is_slope <- function(coefficient) !is.null(coefficient$slots[[1]][["x"]])

# For the effect of each slot, a row of weights on the fixed effects. A fixed column counts if it is
# a combination of the slots' columns, so that its name and coding do not matter.
fixed_weights <- function(fit, slots) {
  x <- model_of(fit)$fixed$x
  rows <- which(stats::complete.cases(x))
  x <- x[rows, , drop = FALSE]
  ones <- rep(1, length(rows))
  columns <- do.call(cbind, lapply(slots, function(slot) slot[["x"]][rows] %||% ones))
  decomposition <- qr(cbind(columns, ones))
  weights <- qr.coef(decomposition, x)[seq_along(slots), , drop = FALSE]
  # A column far from 0 must not pass for a constant.
  spread <- colSums((x - rep(colMeans(x), each = nrow(x)))^2)
  is_other <- colSums(qr.resid(decomposition, x)^2) > 1e-12 * spread + 1e-22 * colSums(x^2)
  is_noise <- weights^2 * colSums(columns^2) < 1e-22 * rep(colSums(x^2), each = length(slots))
  weights[is.na(weights) | is_noise] <- 0
  weights[, is_other] <- 0
  rownames(weights) <- slot_field(slots, "effect")
  # A Cox model's intercept lies in its baseline hazard.
  if (inherits(fit, "coxme")) weights[rownames(weights) == "Intercept", ] <- 0
  weights
}

# Why a slope is not simply its variable's effect in a group: the `reason`, and whether it then
# `has_value` at all. `slots` and `weights` are those of all the grouping's effects.
coefficient_doubt <- function(fit, slots, effect, weights) {
  own <- slots[[match(effect, slot_field(slots, "effect"))]]
  model <- model_of(fit)
  if (is.null(own[["x"]]) || model$random$terms[[own$term]]$varies) return(NULL)
  bar <- model$random$terms[[own$term]]$bar
  variables <- Filter(function(name) grepl(name, effect, fixed = TRUE), all.vars(bar$slopes))
  uses <- function(text) any(variables %in% all.vars(str2lang(text)))
  labels <- c("1", attr(fit$terms, "term.labels"))[attr(model$fixed$x, "assign") + 1]
  is_related <- vapply(labels, uses, NA) & !varying_columns(model)
  is_counted <- colSums(weights != 0) > 0
  if (!any(is_related)) return(NULL)
  if (inherits(fit, "coxme") && are_levels(Filter(function(slot) slot$term == own$term, slots))) {
    return(list(has_value = FALSE, reason = paste0(
      bar$label, " has an effect for each level, and so no coefficient to add to a fixed ",
      "contrast. Write it with `1 +`, which is the same model"
    )))
  }
  others <- toString(unique(labels[is_related & !is_counted]))
  if (!nzchar(others)) return(NULL)
  if (all(weights[effect, ] == 0)) {
    return(list(has_value = FALSE, reason = paste0(
      "the mean slope of ", effect, " is no single number in ", others, ": use predict()"
    )))
  }
  list(has_value = TRUE, reason = paste0(
    "the coefficients of ", effect, " leave out ", others, ", and so hold where that adds ",
    "nothing, as at 0 or a reference level. Centre its variables, or use predict()"
  ))
}

# Whether some slots are the indicators of all the levels of a factor.
are_levels <- function(slots) {
  columns <- lapply(slots[!duplicated(slot_field(slots, "effect"))], `[[`, "x")
  is_indicator <- vapply(columns, function(x) !is.null(x) && all(x %in% 0:1), NA)
  sum(is_indicator) > 1 && all(lengths(columns) > 0) && all(sum_of(columns[is_indicator]) == 1)
}

warn_doubtful_coefficients <- function(coefficients) {
  reasons <- unlist(lapply(coefficients, function(one) one$doubt$reason))
  for (reason in unique(reasons)) caution("slope", reason)
}

# estimate_table() for the mean of a coefficient over the groups.
mean_coefficient <- function(fit, coefficient, level = NULL) {
  table <- contrast_table(fit, new_combinations(matrix(coefficient$fixed, 1)), level)
  if (isFALSE(coefficient$doubt$has_value)) table[] <- NA_real_
  table
}

# A row for each group: group, level, term, estimate, std.error, and any df and limits.
coefficient_table <- function(fit, coefficients, level = NULL) {
  warn_doubtful_coefficients(coefficients)
  rows <- do.call(rbind, lapply(coefficients, function(one) {
    combinations <- new_combinations(
      matrix(one$fixed, nlevels(one$groups), length(one$fixed), byrow = TRUE),
      slot_sums(fit, one$slots, one$groups)
    )
    is_arbitrary <- is.na(mean_coefficient(fit, one)$estimate)
    data.frame(
      group = one$grouping, level = levels(one$groups), term = one$effect,
      estimate = if (is_arbitrary) NA else combination_estimates(fit, combinations),
      error = plausible_errors(fit, combinations, one$slots), df = effect_df(fit, combinations)
    )
  }))
  cbind(rows[1:3], predicted_table(rows$estimate, rows$error, level, rows$df))
}

own_coefficient_table <- function(fit, level) {
  coefficients <- varying_coefficients(fit)
  warn_if_variances_mislead(fit, "the error of a group's own coefficient")
  coefficient_table(fit, coefficients, level)
}

# A coefficient's mean, and the limits within which that of a new group lies; NULL for a user's
# variance function. The variance is that of the mean plus that of the groups. An estimate of 0
# would leave no room at all, so it is at least the median over the plausible fits. The quantile
# is Student's, with two df fewer than there are groups, or those of the mean if it has fewer.
new_group_limits <- function(fit, coefficient, level) {
  own_components <- function(fit, slots = coefficient$slots) {
    components_of(slots, variance_components(fit))
  }
  for (slot in coefficient$slots) if (length(own_components(fit, list(slot))) == 0) return(NULL)
  mean <- mean_coefficient(fit, coefficient)
  if (is.na(mean$estimate)) return(rep(NA_real_, 3))
  fits <- c(list(fit), plausible_fits(fit, coefficient$slots))
  spreads <- vapply(fits, FUN.VALUE = 0, function(other) {
    variances <- vapply(own_components(other), function(one) one$ratio * own_relatedness(one), 0)
    mean_coefficient(other, coefficient)$std.error^2 + variance_scale(other) * sum(variances)
  })
  free <- Filter(is_free_variance, own_components(fit))
  counts <- vapply(free, function(one) length(unique(one$groups)), 0)
  df <- max(1, min(Inf, counts - 2, mean[["df"]]))
  spread <- max(spreads[1], if (length(fits) > 1) stats::median(spreads[-1]))
  mean$estimate + c(0, -1, 1) * critical_value(level, df) * sqrt(spread)
}
