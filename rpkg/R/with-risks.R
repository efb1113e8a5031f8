# The predictions that riskRegression and pec score: a matrix of rows by times.

pec_survival <- function(object, newdata, times, marginal = FALSE, re.form = NULL, ...) {
  if (missing(times)) fail("a risk from a Cox model needs `times`")
  unname(stats::predict(
    own_fit(object), as.data.frame(newdata), "survival",
    re.form = re.form, times = times, marginal = marginal
  ))
}

# Score() passes further arguments, such as `cause`, to every kind of model.
risk_regression_risks <- function(object, newdata, times, marginal = FALSE, re.form = NULL, ...) {
  1 - pec_survival(object, newdata, times, marginal, re.form)
}
