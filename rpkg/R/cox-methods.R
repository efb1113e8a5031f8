# Extractors for coxme fits.

fixef.coxmej <- function(object, ...) object$coefficients

ranef.coxmej <- function(object, ...) object$frail

VarCorr.coxmej <- function(x, ...) x$vcoef

vcov.coxmej <- function(object, ...) {
  names <- names(object$coefficients)
  structure(bds_corner(object$variance, length(names)), dimnames = list(names, names))
}

logLik.coxmej <- function(object, type = c("penalized", "integrated"), ...) {
  penalized <- check_choice(type, c("penalized", "integrated"), "type") == "penalized"
  value <- if (penalized) object$loglik[3] + object$penalty else object$loglik[2]
  structure(value, df = object$df[1 + penalized], nobs = object$n[1], class = "logLik")
}

formula.coxmej <- function(x, ...) join_formula(x$formulaList)

predict.coxmej <- function(object, newdata, type = c("lp", "risk"), ...) {
  type <- check_choice(type, c("lp", "risk"), "type")
  predictor <- if (missing(newdata) || is.null(newdata)) {
    stats::napredict(object$na.action, object$linear.predictor)
  } else {
    new_predictor(object, newdata)
  }
  if (type == "risk") exp(predictor) else predictor
}
