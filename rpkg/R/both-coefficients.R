# Each group's own intercept and slopes: the fixed effect, plus the effects of the group and of any
# larger groups that it lies in.

# For each intercept and slope of some groupings:
#   grouping, effect, groups  its names, and the factor of the frame's rows
#   slots                     those that add to it
#   fixed                     its weights on the fixed effects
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
        fixed = weights[effect, ]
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

# estimate_table() for the mean of a coefficient over the groups.
mean_coefficient <- function(fit, coefficient, level = NULL) {
  contrast_table(fit, new_combinations(matrix(coefficient$fixed, 1)), level)
}

# A row for each group: group, level, term, estimate, std.error, and any df and limits.
coefficient_table <- function(fit, coefficients, level = NULL) {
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
  fits <- c(list(fit), plausible_fits(fit, coefficient$slots))
  spreads <- vapply(fits, FUN.VALUE = 0, function(other) {
    variances <- vapply(own_components(other), function(one) one$ratio * own_relatedness(one), 0)
    mean_coefficient(other, coefficient)$std.error^2 + variance_scale(other) * sum(variances)
  })
  mean <- mean_coefficient(fit, coefficient)
  free <- Filter(is_free_variance, own_components(fit))
  counts <- vapply(free, function(one) length(unique(one$groups)), 0)
  df <- max(1, min(Inf, counts - 2, mean[["df"]]))
  spread <- max(spreads[1], if (length(fits) > 1) stats::median(spreads[-1]))
  mean$estimate + c(0, -1, 1) * critical_value(level, df) * sqrt(spread)
}
