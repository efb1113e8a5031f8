# Support for emmeans. The reference grid covers the fixed terms, and only those strata that are
# in an interaction.

grid_terms <- function(fit) {
  terms <- stats::delete.response(fit$terms)
  labels <- attr(terms, "term.labels")
  offsets <- vapply(as.list(attr(terms, "variables"))[attr(terms, "offset") + 1], deparse1, "")
  idle <- vapply(term_variables(terms)[idle_strata(terms)], deparse1, "")
  uses_idle <- if (length(idle) > 0) colSums(attr(terms, "factors")[idle, , drop = FALSE]) > 0
  covariates <- setdiff(labels, labels[uses_idle])
  kept <- c(attr(terms, "intercept"), covariates, offsets)
  fixed_terms(stats::reformulate(kept, env = environment(terms)), fit$model, survival = FALSE)
}

# The variables for the fitted rows. The frame serves wherever the fit was made, but it holds a
# transformed variable without its source. NULL leaves it to emmeans to find them.
grid_variables <- function(fit, names) {
  data <- fit$model
  if (all(names %in% names(data))) return(data)
  tryCatch(coxmej_input_error = function(e) NULL, {
    for (name in setdiff(names, names(data))) data[[name]] <- data_column(fit, name)
    structure(data[names], terms = NULL)
  })
}

emmeans_data <- function(object, data = NULL, ...) {
  object <- open_fit(object)
  terms <- grid_terms(object)
  data <- data %||% grid_variables(object, all.vars(terms))
  call <- stats::getCall(object)
  # emmeans reads a transformation of the response from the call, where Surv() would pass for one.
  call$formula <- object$formulaList$fixed
  if (inherits(object, "coxme")) call$formula[[2]] <- quote(hazard)
  emmeans::recover_data(call, terms, object$na.action, data = data, ...)
}

# A Cox model is centred on the means of its columns, as emmeans does for the coxme package.
emmeans_basis <- function(object, trms, xlev, grid, vcov. = NULL, ..., # nolint: object_name.
                          time = NULL) {
  fit <- open_fit(object)
  is_cox <- inherits(fit, "coxme")
  rows <- grid_rows(fit, grid, NA, time)
  x <- if (is_cox) from_grid_reference(rows, fit$means) else rows$x
  estimate <- replace(unname(population_coefficients(fit)$estimate), which(rows$timeless), NA)
  covariance <- grid_covariance(fit, if (is.function(vcov.)) vcov.(fit) else vcov.)
  unknown <- cbind(aliased_directions(fit), base::diag(1, ncol(x))[, rows$timeless, drop = FALSE])
  unknown <- qr(rbind(unknown, matrix(0, length(estimate) - ncol(x), ncol(unknown))))
  list(
    X = population_columns(fit, x, row_combinations(rows)$z), bhat = estimate,
    nbasis = if (anyNA(estimate)) qr.Q(unknown)[, 1:unknown$rank, drop = FALSE] else matrix(NA),
    V = covariance[!is.na(estimate), !is.na(estimate), drop = FALSE],
    dffun = function(k, dfargs) if (length(dfargs) == 0) Inf else dfargs$df(k),
    dfargs = if (has_ddf(fit)) list(df = grid_df(fit, !is.na(estimate))) else list(),
    misc = c(
      if (is_cox) list(tran = "log", inv.lbl = "hazard") else list(),
      if (any(rows$x[, rows$timeless] != 0)) {
        list(initMesg = "What changes with time is not estimable without one, as in time = 5")
      }
    )
  )
}

# A function from weights on the `known` population coefficients to their df.
grid_df <- function(fit, known) {
  is_given <- known[!is.na(population_coefficients(fit)$estimate)]
  function(k) population_df(fit, rbind(replace(numeric(length(is_given)), is_given, k)))
}

# The covariance of all the population coefficients, or the user's `own` for the fixed effects.
grid_covariance <- function(fit, own) {
  covariance <- population_covariance(fit)
  if (is.null(own)) return(covariance)
  check_no_own_covariance(fit)
  given <- nrow(own) == nrow(covariance) | !is.na(fixef(fit))
  covariance[given, given] <- as.matrix(own)
  covariance
}

# emmeans looks for a method by its name in the loaded packages, before those that are registered.
# A loaded coxme package's own fits are left to it.
found_by_name <- function(name, method) {
  function(object, ...) {
    if (has_real_coxme() && is_foreign(object)) method <- asNamespace("emmeans")[[name]] %||% method
    method(object, ...)
  }
}

# nolint start: object_name_linter.
emm_basis.coxme <- found_by_name("emm_basis.coxme", emmeans_basis)
emm_basis.lmekin <- found_by_name("emm_basis.lmekin", emmeans_basis)
recover_data.coxme <- found_by_name("recover_data.coxme", emmeans_data)
recover_data.lmekin <- found_by_name("recover_data.lmekin", emmeans_data)
# nolint end
