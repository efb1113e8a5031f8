# An accurate fit expects events by the posterior mean of a row's risk, E exp(z b). Its lift is the
# log of that less z E(b), which is about half the posterior variance. A Laplace fit has none.

# For the rows of a prediction. Effects without data stay at their predicted value.
predicted_lift <- function(fit, rows) {
  z <- sum_of(lapply(rows$terms, `[[`, "seen"))
  if (is.null(saved_state(fit)[["lift"]]) || is.null(z)) return(numeric(nrow(rows$x)))
  lift <- fitted_lifts(fit, z)
  lift[Matrix::rowSums(abs(z)) %in% c(0, NA)] <- 0
  other <- which(is.na(lift))
  if (length(other) > 0) lift[other] <- lift_variances(fit, z[other, , drop = FALSE]) / 2
  lift
}

# The fit's own lift for each row of `z` that it had, and NA for the others. It allows for
# skewness too, and makes the row's prediction agree with its residual.
fitted_lifts <- function(fit, z) {
  slots <- model_of(fit)$rows$slots
  lifts <- state_by_row(fit, "lift")
  b <- saved_state(fit)$b
  # Rows with the same z have the same z b. A row that was never at risk has no stored lift.
  fitted <- random_predictor(slots, b)[lifts > 0]
  lifts[lifts > 0][match(signif(as.vector(z %*% b), 12), signif(fitted, 12))]
}

# The variances of z b given beta and the baseline hazard, or if `joint` their covariance.
lift_variances <- function(fit, z, joint = FALSE) {
  model <- model_of(fit)
  values <- ask_engine("lift_variances", list(
    random = random_request(model$random, model$rows$slots),
    parameters = engine_parameters(model$random, saved_state(fit)$theta),
    expected = (model$rows$weights %||% 1) * fitted_risks(fit)$expected,
    scatter = state_by_row(fit, "scatter"), count = nrow(z), z = entries_request(z), joint = joint,
    share = saved_state(fit)[["share"]]
  ))$values
  if (joint) matrix(values, nrow(z)) else values
}
