# Extractors for lmekin fits.

fixef.lmekinj <- function(object, ...) object$coefficients$fixed

ranef.lmekinj <- function(object, ...) object$coefficients$random

VarCorr.lmekinj <- function(x, ...) x$vcoef

vcov.lmekinj <- function(object, ...) {
  names <- names(fixef(object))
  structure(object$var, dimnames = list(names, names))
}

logLik.lmekinj <- function(object, ...) {
  structure(object$loglik, df = object$parameters, nobs = object$n, class = "logLik")
}

nobs.lmekinj <- function(object, ...) object$n

sigma.lmekinj <- function(object, ...) object$sigma

formula.lmekinj <- function(x, ...) join_formula(x$formulaList)

fitted.lmekinj <- function(object, ...) stats::napredict(object$na.action, object$fitted.values)

residuals.lmekinj <- function(object, type = c("response", "pearson"), ...) {
  pearson <- check_choice(type, c("response", "pearson"), "type") == "pearson"
  scale <- if (pearson) sqrt(object$weights %||% 1) else 1
  stats::naresid(object$na.action, scale * object$residuals)
}

predict.lmekinj <- function(object, newdata = NULL, re.form = NULL, ...) {
  rows <- prediction_rows(object, newdata, re.form)
  padded(object, newdata, stats::setNames(rows$predictor, rows$names))
}

confint.lmekinj <- function(object, parm, level = 0.95, effects = "fixed", ...) {
  check_choice(effects, "fixed", "effects")
  chosen_rows(wald_limits(object, check_level(level)), if (!missing(parm)) parm)
}
