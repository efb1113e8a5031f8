# Simulates from a linear mixed model.

linear_simulator <- function(fit, newdata = NULL, re.form = NA, beta = fixef(fit)) {
  rows <- known_rows(newdata, function(newdata) simulated_rows(fit, newdata))
  weights <- if (is.null(newdata)) fit[["weights"]] else new_weights(fit, newdata)[rows$known]
  deviations <- rep_len(fit$sigma / sqrt(weights %||% 1), length(rows$names))
  outcomes <- function(predictors, row, column, all_events) {
    means <- predictors[cbind(row, column)]
    list(spell = seq_along(row), y = stats::rnorm(length(row), means, deviations[row]))
  }
  predictors <- predictor_sampler(fit, rows, re.form, beta)
  new_simulator(rows$names, length(rows$names), predictors, outcomes, identity)
}

new_weights <- function(fit, newdata) {
  if (is.null(fit[["weights"]])) return(NULL)
  expression <- fit$call$weights
  if (!is_given(expression, fit$model, newdata)) {
    caution("weights", "`newdata` lacks the fit's weights, so each of its rows has a weight of 1")
    return(NULL)
  }
  weights <- with_input_errors("`newdata`", eval(expression, newdata, environment(fit$terms)))
  holds <- is.numeric(weights) && length(weights) == nrow(newdata) && all(weights > 0)
  check_that(weights, holds, "newdata", "given a weight above 0 for each row")
}
