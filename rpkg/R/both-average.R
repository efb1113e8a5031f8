# Absolute risks, for either kind of outcome.

average_risk <- function(fit, at = list(), times = NULL,
                         measure = c("risk", "rmst", "probability", "count"),
                         contrast = c("none", "difference", "ratio"), newdata = NULL,
                         marginal = TRUE, level = 0.95, weights = NULL, from = NULL) {
  if (inherits(fit, "lmekin")) {
    fail("average_risk() needs a fit of coxme(): a linear model has no risks. Use emmeans")
  }
  check_that(fit, inherits(fit, "coxme"), "fit", "a fit of coxme()")
  measure <- check_choice(measure, eval(formals()$measure), "measure")
  contrast <- check_choice(contrast, c("none", "difference", "ratio"), "contrast")
  marginal <- check_flag(marginal, "marginal")
  check_level(level)
  if (has_states(fit)) {
    return(state_averages(
      fit, at, times, measure, contrast, newdata, marginal, level, weights, from
    ))
  }
  if (!is.null(from) || !measure %in% c("risk", "rmst")) {
    fail("`from`, and a `measure` other than \"risk\" and \"rmst\", are for a multi-state fit")
  }
  cox_averages(fit, at, times, measure, contrast, newdata, marginal, level, weights)
}
