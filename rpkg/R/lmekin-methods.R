# Extractors for lmekin fits. Those that only read a field which both kinds of fit have are shared.

fixef.lmekinj <- function(object, ...) {
  warn_unused()
  # Functions of other packages get the fit with the fixed effects alone as its coefficients.
  if (is.list(object$coefficients)) object$coefficients$fixed else object$coefficients
}

ranef.lmekinj <- function(object, ...) {
  warn_unused()
  object$coefficients$random
}

VarCorr.lmekinj <- VarCorr.coxmej

getCall.lmekinj <- getCall.coxmej

terms.lmekinj <- terms.coxmej

model.frame.lmekinj <- model.frame.coxmej

model.matrix.lmekinj <- model.matrix.coxmej

vcov.lmekinj <- function(object, complete = TRUE, ...) {
  warn_unused(emmeans_options)
  named_covariance(as.matrix(object$var), fixef.lmekinj(object), complete)
}

logLik.lmekinj <- function(object, ...) {
  warn_unused(as_usual(list(...), REML = object$method == "REML"))
  structure(object$loglik, df = linear_parameters(object), nobs = object$n, class = "logLik")
}

# The coxme package does not store the count, but its Hessian has a row for each free variance.
linear_parameters <- function(fit) {
  fit[["parameters"]] %||% (length(fixef.lmekinj(fit)) + NROW(fit[["rvar"]]) + 1)
}

extractAIC.lmekinj <- function(fit, scale = 0, k = 2, ...) {
  warn_unused(step_options)
  warn_scale(scale)
  fit <- as_maximum_likelihood(fit)
  c(linear_parameters(fit), k * linear_parameters(fit) - 2 * fit$loglik)
}

nobs.lmekinj <- function(object, ...) {
  warn_unused(c("use.fallback", "verbose"))
  object$n
}

sigma.lmekinj <- function(object, ...) {
  warn_unused("use.fallback")
  object$sigma
}

formula.lmekinj <- function(x, ...) {
  warn_unused("env")
  if (is_foreign(x) && is_call_to(x$call$formula, "~")) return(eval(x$call$formula, globalenv()))
  join_formula((if (is_foreign(x)) open_fit(x) else x)$formulaList)
}

fitted.lmekinj <- function(object, ...) {
  warn_unused()
  if (is_foreign(object)) object <- open_fit(object)
  stats::napredict(object$na.action, object$fitted.values)
}

residuals.lmekinj <- function(object, type = c("response", "pearson"), ...) {
  warn_unused()
  pearson <- check_choice(type, c("response", "pearson"), "type") == "pearson"
  scale <- if (pearson) sqrt(object$weights %||% 1) else 1
  stats::naresid(object$na.action, scale * object$residuals)
}

predict.lmekinj <- function(object, newdata = NULL, re.form = NULL, ...) {
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, type = "response", se.fit = FALSE))
  object <- open_fit(object)
  rows <- prediction_rows(object, newdata, re.form)
  padded(object, newdata, stats::setNames(rows$predictor, rows$names))
}

confint.lmekinj <- function(object, parm, level = 0.95, effects = "fixed", ..., ddf = NULL) {
  warn_unused()
  check_choice(effects, "fixed", "effects")
  limits <- wald_limits(with_ddf(own_fit(object), ddf), check_level(level))
  chosen_rows(limits, if (!missing(parm)) parm)
}
