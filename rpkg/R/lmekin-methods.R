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

predict.lmekinj <- function(object, newdata, re.form = NULL, ...) {
  random <- is.null(re.form)
  none <- identical(re.form, NA) || (inherits(re.form, "formula") && identical(re.form[[2]], 0))
  check_that(re.form, random || none, "re.form", "NULL (all random effects), or NA or ~0 (none)")
  if (!missing(newdata) && !is.null(newdata)) {
    return(stats::setNames(new_predictor(object, newdata, random), rownames(newdata)))
  }
  if (random) return(stats::fitted(object))
  frame <- object$model
  fixed <- fixed_predictor(fixed_matrix(object$terms, frame), fixef(object), frame_offset(frame))
  stats::napredict(object$na.action, stats::setNames(fixed, rownames(frame)))
}

confint.lmekinj <- function(object, parm, level = 0.95, ...) {
  check_that(level, is_number(level) && level > 0 && level < 1, "level", "between 0 and 1")
  beta <- fixef(object)
  tails <- (1 + c(-1, 1) * level) / 2
  limits <- beta + sqrt(base::diag(object$var)) %o% stats::qnorm(tails)
  percent <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  dimnames(limits) <- list(names(beta), percent)
  if (missing(parm)) return(limits)
  known <- all(parm %in% if (is.character(parm)) names(beta) else seq_along(beta))
  limits[check_that(parm, known, "parm", "names or numbers of fixed effects"), , drop = FALSE]
}
