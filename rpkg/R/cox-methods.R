# Extractors for coxme fits.

fixef.coxmej <- function(object, ...) object$coefficients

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

# As for coxph, the information lies in the events.
nobs.coxmej <- function(object, ...) object$n[1]

df.residual.coxmej <- function(object, ...) object$n[1] - sum(!is.na(object$coefficients))

extractAIC.coxmej <- function(fit, scale = 0, k = 2, ...) {
  c(fit$df[2], k * fit$df[2] - 2 * (fit$loglik[[3]] + fit$penalty))
}

terms.coxmej <- function(x, ...) x$terms

model.frame.coxmej <- function(formula, ...) formula$model

model.matrix.coxmej <- function(object, data = NULL, ...) {
  frame <- if (is.null(data)) object$model else new_fixed_frame(object, data)
  fixed_matrix(object$terms, frame, fitted_contrasts(object))
}

concordance.coxmej <- function(object, ..., newdata = NULL) {
  rows <- prediction_rows(object, newdata, response = TRUE)
  known <- !is.na(rows$predictor) & !is.na(rows$y)
  result <- do.call(survival::concordancefit, c(
    without_nulls(list(
      y = rows$y[known], x = rows$predictor[known], strata = rows$strata[known],
      weights = if (is.null(newdata)) object[["weights"]], reverse = TRUE
    )),
    list(...)
  ))
  result$call <- match.call()
  result$na.action <- if (is.null(newdata)) object$na.action
  structure(result, class = "concordance")
}
