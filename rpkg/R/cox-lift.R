# An accurate fit expects events by the posterior mean of a row's risk, E exp(z b). Its lift is the
# log of that less z E(b), which is about half the posterior variance. A Laplace fit has none.

# For the rows of a prediction. Effects that were not fitted stay at their predicted value.
predicted_lift <- function(fit, rows) {
  state <- saved_state(fit)
  entries <- without_nulls(lapply(rows$terms, `[[`, "z"))
  if (is.null(state$lift) || length(entries) == 0) return(numeric(nrow(rows$x)))
  z <- Reduce(`+`, entries)
  # Rows with the same z have the same z b. A row that was never at risk has no stored lift.
  fitted <- random_predictor(design_slots(rows$design), state$b)[state$lift > 0]
  place <- match(signif(as.vector(z %*% state$b), 12), signif(fitted, 12))
  lift <- state$lift[state$lift > 0][place]
  other <- which(is.na(lift))
  if (length(other) > 0) {
    lift[other] <- with_fitted(fit, rows$design, inherits = FALSE, function(engine) {
      term <- list(z = z[other, , drop = FALSE], unseen = 0)
      predictor_variances(engine, matrix(0, length(other), 0), list(term)) / 2
    })
  }
  lift
}

# The limits stay about the mean of the log hazard, since they stand for its posterior quantiles.
lifted_curves <- function(fields, lift) {
  scaled <- intersect(c("cumhaz", "std.err", "std.chaz"), names(fields))
  fields[scaled] <- lapply(fields[scaled], `*`, exp(lift))
  fields$surv <- exp(-fields$cumhaz)
  if (!is.null(fields$lower)) fields$lower <- pmin(fields$lower, fields$surv)
  fields
}
