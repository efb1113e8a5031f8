# The groups side by side: their observed and expected events, their effects and their ranks.

# A joint covariance takes the square of the groups in memory, and a solve for each. With more than
# this a rank depends on so many others that their correlations average out.
most_joint_groups <- 2000

compare_groups <- function(fit, groups = NULL, level = 0.95) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  if (has_states(fit)) refuse_states("compare_groups()", "use ranef(), or fit the one transition")
  check_level(level)
  check_that(groups, length(groups) <= 1, "groups", "the name of one grouping")
  fit <- open_fit(fit)
  own <- grouping_effects(fit, chosen_groupings(group_slots(fit), groups, "groups")[1])
  warn_if_variances_mislead(fit, "the comparison of groups")
  effects <- predicted_table(
    combination_estimates(fit, own$overall), plausible_errors(fit, own$overall, own$slots), level,
    effect_df(fit, own$overall)
  )
  cbind(own$table, effects, rank_table(fit, own$overall, level))
}

# For one grouping:
#   slots    its own
#   table    a row for each group, with its size and, in a Cox model, its events
#   overall  the combination for each group's effect. That is the mean over its rows of what its
#            intercept and slopes add, in which a row counts by its weight and expected events
grouping_effects <- function(fit, name) {
  model <- model_of(fit)
  groups <- fit_groupings(fit)[[name]]
  slots <- Filter(function(slot) slot$grouping == name, group_slots(fit))
  z <- engine_effect_columns(fit, slots)
  member <- as.integer(groups)[model$rows$source]
  shape <- c(nlevels(groups), nrow(z))
  sums <- function(values) entry_matrix(member, seq_along(member), values, shape)
  total <- function(values) Matrix::rowSums(sums(values))
  weights <- rep_len(model$rows$weights %||% 1, nrow(z))
  table <- data.frame(group = name, level = levels(groups), n = tabulate(groups, nlevels(groups)))
  shares <- weights
  if (inherits(fit, "coxme")) {
    shares <- weights * typical_events(fit, slots)
    table$observed <- total(weights * response_column(model$rows$y, ncol(model$rows$y)))
    table$expected <- total(shares)
    table$ratio <- ifelse(table$expected > 0, table$observed / table$expected, NA)
  }
  # A group that was never at risk has the plain mean over its rows.
  shares <- ifelse(total(shares)[member] > 0, shares, weights)
  overall <- sums(shares / total(shares)[member]) %*% z
  list(slots = slots, table = table, overall = effect_combinations(fit, overall))
}

# The events that each of the engine's rows would expect with 0 for its effects in some slots.
typical_events <- function(fit, slots) {
  own <- as.vector(engine_effect_columns(fit, slots) %*% saved_state(fit)$b)
  others <- list(seen = engine_effect_columns(fit, slots, kept = FALSE))
  lift <- predicted_lift(fit, list(x = model_of(fit)$rows$x, terms = list(others)))
  fitted_risks(fit)$expected * exp(lift - own - (state_by_row(fit, "lift") %||% 0))
}

# The rank of each estimate from the lowest, and the limits of the true rank.
rank_table <- function(fit, combinations, level) {
  estimates <- combination_estimates(fit, combinations)
  count <- length(estimates)
  is_joint <- count <= most_joint_groups
  spread <- effect_variances(fit, combinations, is_joint)
  request <- list(estimates = estimates, level = level)
  request[[if (is_joint) "covariance" else "variances"]] <- spread
  # Without a variance the groups are in no order.
  limits <- if (all(spread == 0)) {
    list(low = 1L, high = count)
  } else {
    with_engine(default_threads(), function(engine) engine_start(engine, "ranks", request))
  }
  rank <- rank(estimates)
  data.frame(
    rank, rank.low = pmin(limits$low, floor(rank)), rank.high = pmax(limits$high, ceiling(rank))
  )
}
