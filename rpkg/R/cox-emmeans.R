# Support for emmeans. The reference grid covers the fixed terms without the strata.

covariate_terms <- function(fit) {
  terms <- stats::delete.response(fit$terms)
  labels <- attr(terms, "term.labels")
  offsets <- vapply(as.list(attr(terms, "variables"))[attr(terms, "offset") + 1], deparse1, "")
  kept <- c("1", labels[setdiff(seq_along(labels), strata_terms(terms))], offsets)
  fixed_terms(stats::reformulate(kept, env = environment(terms)), fit$model, survival = FALSE)
}

emmeans_data <- function(object, data = NULL, ...) {
  terms <- covariate_terms(object)
  # The frame serves wherever the fit was made, unless it holds only transformed variables.
  if (is.null(data) && all(all.vars(terms) %in% names(object$model))) data <- object$model
  emmeans::recover_data(object$call, terms, object$na.action, data = data, ...)
}

# Centred on the means of the columns, as emmeans does for the coxme package.
emmeans_basis <- function(object, trms, xlev, grid, ...) {
  x <- stats::model.matrix(object, grid)
  estimable <- !is.na(object$coefficients)
  covariance <- emmeans::.my.vcov(object, ...)
  list(
    X = x - rep(object$means, each = nrow(x)), bhat = unname(object$coefficients),
    nbasis = if (all(estimable)) matrix(NA) else aliased_directions(object),
    V = if (nrow(covariance) > sum(estimable)) covariance[estimable, estimable] else covariance,
    dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = list(tran = "log", inv.lbl = "hazard")
  )
}

# The combinations of the columns that are constant within strata.
aliased_directions <- function(fit) {
  x <- stats::model.matrix(fit)
  stratum <- as.integer(frame_strata(fit$terms, fit$model) %||% rep(1L, nrow(x)))
  x <- x - (rowsum(x, stratum) / tabulate(stratum))[stratum, , drop = FALSE]
  aliased <- is.na(fit$coefficients)
  directions <- base::diag(ncol(x))[, aliased, drop = FALSE]
  directions[!aliased, ] <- -qr.coef(qr(x[, !aliased, drop = FALSE]), x[, aliased, drop = FALSE])
  qr.Q(qr(directions))
}
