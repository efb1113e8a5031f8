# Support for emmeans. The reference grid covers the fixed terms without the strata.

covariate_terms <- function(fit) {
  terms <- stats::delete.response(fit$terms)
  labels <- attr(terms, "term.labels")
  offsets <- vapply(as.list(attr(terms, "variables"))[attr(terms, "offset") + 1], deparse1, "")
  covariates <- labels[setdiff(seq_along(labels), strata_terms(terms))]
  kept <- c(attr(terms, "intercept"), covariates, offsets)
  fixed_terms(stats::reformulate(kept, env = environment(terms)), fit$model, survival = FALSE)
}

emmeans_data <- function(object, data = NULL, ...) {
  object <- open_fit(object)
  terms <- covariate_terms(object)
  # The frame serves wherever the fit was made, unless it holds only transformed variables.
  if (is.null(data) && all(all.vars(terms) %in% names(object$model))) data <- object$model
  call <- stats::getCall(object)
  # emmeans reads a transformation of the response from the call, where Surv() would pass for one.
  call$formula <- object$formulaList$fixed
  if (inherits(object, "coxme")) call$formula[[2]] <- quote(hazard)
  emmeans::recover_data(call, terms, object$na.action, data = data, ...)
}

# A Cox model is centred on the means of its columns, as emmeans does for the coxme package.
emmeans_basis <- function(object, trms, xlev, grid, vcov. = NULL, ...) { # nolint: object_name.
  object <- open_fit(object)
  is_cox <- inherits(object, "coxme")
  x <- stats::model.matrix(object, grid)
  estimable <- !is.na(fixef(object))
  covariance <- if (is.function(vcov.)) vcov.(object) else vcov. %||% stats::vcov(object)
  if (nrow(covariance) > sum(estimable)) covariance <- covariance[estimable, estimable]
  list(
    X = if (is_cox) x - rep(object$means, each = nrow(x)) else x, bhat = unname(fixef(object)),
    nbasis = if (all(estimable)) matrix(NA) else aliased_directions(object),
    V = as.matrix(covariance), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = if (is_cox) list(tran = "log", inv.lbl = "hazard") else list()
  )
}

# The combinations of the columns that are 0, or in a Cox model constant within strata.
aliased_directions <- function(fit) {
  x <- fitted_columns(fit)
  if (inherits(fit, "coxme")) {
    stratum <- as.integer(frame_strata(fit$terms, fit$model) %||% rep(1L, nrow(x)))
    x <- x - (rowsum(x, stratum) / tabulate(stratum))[stratum, , drop = FALSE]
  }
  aliased <- is.na(fixef(fit))
  directions <- base::diag(ncol(x))[, aliased, drop = FALSE]
  directions[!aliased, ] <- -qr.coef(qr(x[, !aliased, drop = FALSE]), x[, aliased, drop = FALSE])
  qr.Q(qr(directions))
}
