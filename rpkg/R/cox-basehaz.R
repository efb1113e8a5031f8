# The baseline hazard as a table.

# survival's basehaz() is not generic, and refuses all but coxph fits.
basehaz <- function(fit, ...) UseMethod("basehaz")

basehaz.default <- function(fit, ...) survival::basehaz(fit, ...)

basehaz.coxmej <- function(fit, newdata = NULL, centered = TRUE, ...) {
  warn_unused()
  fit <- open_fit(fit)
  if (is.logical(newdata)) return(basehaz(fit, centered = newdata))
  if (!is.null(newdata) && !missing(centered)) warn_idle("centered", "with `newdata`")
  curves <- survival::survfit(fit, newdata, se.fit = FALSE)
  at_zero <- is.null(newdata) && !check_flag(centered, "centered")
  shift <- if (at_zero) reference_row(fit)$predictor else 0
  table <- data.frame(hazard = curves$cumhaz * exp(-shift), time = curves$time)
  labels <- names(curves$strata)
  if (!is.null(labels)) table$strata <- factor(rep(labels, curves$strata), labels)
  table
}
