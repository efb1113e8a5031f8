# The one path from linear combinations of a fit's coefficients to their estimates, covariance,
# limits and tests.

# Each row is one quantity, or its linear approximation.
#   x                  its weights on the fixed effects
#   z, related, fresh  those on the random effects, as in new_effects(); NULL if there are none
#   hazards            those on the baseline hazard: entries of a `row` and a `weight` for the
#                      event times after the first `from` and up to `to`
new_combinations <- function(x, z = NULL, related = NULL, fresh = list(), hazards = NULL) {
  list(x = x, z = z, related = related, fresh = fresh, hazards = hazards)
}

# The linear predictors of a prediction's rows, less any offset.
row_combinations <- function(rows, x = rows$x, terms = rows$terms) {
  field <- function(name) lapply(terms, `[[`, name)
  new_combinations(x, sum_of(field("z")), sum_of(field("related")), do.call(c, field("fresh")))
}

# Weighted sums of combinations without hazards. `weights` has a column for each, and a row for each
# sum. Rows that share an effect then share it in the sum too.
combined <- function(combinations, weights) {
  times <- function(values) if (!is.null(values)) weights %*% values
  x <- replace(combinations$x, is.na(combinations$x), 0)
  new_combinations(
    as.matrix(times(x)), times(combinations$z), times(combinations$related),
    lapply(combinations$fresh, function(one) replace(one, "entries", list(times(one$entries))))
  )
}

is_robust <- function(fit) !is.null(fit[["naive.var"]]) && !inherits(fit, "coxph")

# The variance of each combination, or if `joint` their covariance. `...` goes to fitted_request().
# For a linear model it covers the fixed effects alone.
combination_variances <- function(fit, combinations, joint = FALSE, ...) {
  only_fixed <- is.null(combinations$z) && is.null(combinations$hazards) && ...length() == 0
  if (only_fixed || inherits(fit, "lmekin")) {
    covariance <- stats::vcov(fit)
    # A prediction takes an aliased coefficient as 0.
    covariance[is.na(fixef(fit)), ] <- covariance[, is.na(fixef(fit))] <- 0
    return(quadratic_forms(combinations$x, covariance, joint))
  }
  reply <- with_posterior(fit, ..., use = function(engine) {
    ask_posterior(engine, fit, combinations, joint = if (joint) TRUE)
  })
  fitted <- if (joint) matrix(reply$covariance, nrow(combinations$x)) else reply$rows
  fitted + fresh_variances(combinations, joint)
}

quadratic_forms <- function(weights, covariance, joint) {
  left <- weights %*% covariance
  if (joint) return(unname(as.matrix(Matrix::tcrossprod(left, weights))))
  unname(Matrix::rowSums(left * weights))
}

# What the effects that were not fitted add. The engine takes off what the fitted ones explain.
fresh_variances <- function(combinations, joint = FALSE) {
  added <- function(one) quadratic_forms(one$entries, one$prior(), joint)
  sum_of(lapply(combinations$fresh, added)) %||% 0
}

combination_errors <- function(fit, combinations, ...) {
  sqrt(pmax(0, combination_variances(fit, combinations, ...)))
}

# estimate_table() for combinations of the fixed and the fitted effects.
combination_table <- function(fit, combinations, level = NULL) {
  estimate <- fixed_predictor(combinations$x, fixef(fit), NULL)
  if (!is.null(combinations$z)) {
    estimate <- estimate + predicted_effect(c(combinations, unknown = FALSE), saved_state(fit))
  }
  df <- combination_df(fit, combinations)
  estimate_table(estimate, combination_errors(fit, combinations), level, df)
}

# The same for differences, with NA for one that depends on which column was taken as aliased.
contrast_table <- function(fit, combinations, level = NULL) {
  directions <- aliased_directions(fit)
  size <- abs(combinations$x) %*% abs(directions)
  is_arbitrary <- rowSums(abs(combinations$x %*% directions) > 1e-6 * size + 1e-9) > 0
  table <- combination_table(fit, combinations, level)
  table[is_arbitrary, ] <- NA
  table
}

# The combinations of the columns that are 0, or in a Cox model constant within strata.
aliased_directions <- function(fit) {
  rows <- model_of(fit)$rows
  x <- rows$x
  aliased <- is.na(fixef(fit))
  directions <- base::diag(1, ncol(x))[, aliased, drop = FALSE]
  if (!any(aliased)) return(directions)
  if (inherits(fit, "coxme")) x[] <- within_strata(x, rows$strata %||% rep(1L, nrow(x)))
  directions[!aliased, ] <- -qr.coef(qr(x[, !aliased, drop = FALSE]), x[, aliased, drop = FALSE])
  directions
}
