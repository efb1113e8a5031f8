lmekin <- function(formula, data, weights, subset, na.action, control, varlist, vfixed, vinit,
                   method = c("ML", "REML"), x = FALSE, y = FALSE, model = FALSE, random, fixed,
                   variance, ...) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  recipe <- model_recipe(given, list(...), lmekin.control)
  recipe$method <- check_choice(method, c("ML", "REML"), "method")
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  # The frame is always kept, for anova() and predict().
  check_flag(model, "model")

  parts <- model_formula(given, parent.frame())
  frame <- build_frame(call, parts, given$data, parent.frame())
  design <- linear_model(parts, frame, recipe)
  fit <- finish_lmekin(fit_linear(design, recipe), design, recipe, call, keep)
  structure(fit, class = fit_class("lmekinj", wants_plain_class()))
}

linear_model <- function(parts, frame, recipe, contrasts = NULL) {
  c(list(y = numeric_response(frame)), mixed_model(parts, frame, recipe, FALSE, contrasts))
}

# By maximum likelihood, under which models with other fixed terms can be compared.
refit_linear <- function(fit, parts = fit$formulaList, frame = fit$model) {
  force(parts)
  recipe <- replace(fit$recipe, "method", "ML")
  model <- as_when_fitted(fit, quietly(linear_model(parts, frame, recipe, fitted_contrasts(fit))))
  quietly(fit_linear(model, recipe))
}

fit_linear <- function(model, recipe) {
  fixed <- model$fixed
  origin <- column_origins(model$y - (fixed$offset %||% 0), fixed)
  with_engine(recipe$control$threads, function(engine) {
    send <- function(model) engine_call(engine, "linear", linear_request(model, recipe, origin))
    estimable <- send(model)$estimable + 1
    warn_aliased(colnames(fixed$x), estimable)
    df <- length(model$y) - (recipe$method == "REML") * length(estimable)
    search <- if (length(model$random$grid) > 0) search_as_coxme(engine, model, df, recipe$control)
    # From here on the intercepts lie at the means of far covariates, which costs no digits.
    origins <- Filter(function(part) part$whole_term, far_origins(model$random))
    centred <- centre_slopes(model, origins)
    if (length(origins) > 0) send(centred)
    theta <- move_origins(search$par, origins, 1)
    better <- if (isFALSE(search$restricted)) improve_linear(engine, centred, theta)
    solution <- final_fit(engine, centred$random, better$theta %||% theta)
    solution$random <- uncentre_effects(solution$random, origins)
    if (!is.null(better)) search <- moved_search(engine, centred$random, search, better, origins)
    linear_estimates(model, restore_origins(solution, origin, estimable), search, estimable)
  })
}

linear_request <- function(model, recipe, origin) {
  fixed <- model$fixed
  y <- model$y - (fixed$offset %||% 0)
  list(
    y = as_doubles(y - origin$y), x = as_doubles(fixed$x - rep(origin$x, each = length(y))),
    weights = as_doubles(fixed$weights), random = random_request(model$random, model$slots),
    method = recipe$method, searches = length(model$random$grid) > 0
  )
}

# Beside an intercept the engine gets differences from the first row, so that a column far from 0
# does not pass for a constant.
column_origins <- function(y, fixed) {
  if (attr(fixed$terms, "intercept") == 0) return(list(y = 0, x = numeric(ncol(fixed$x))))
  list(y = y[[1]], x = c(0, unname(fixed$x[1, -1])))
}

restore_origins <- function(solution, origin, estimable) {
  is_intercept <- estimable == 1
  shift <- base::diag(length(estimable)) - is_intercept %o% origin$x[estimable]
  solution$fixed <- as.vector(shift %*% solution$fixed) + is_intercept * origin$y
  solution$covariance <- shift %*% matrix(solution$covariance, nrow(shift)) %*% t(shift)
  solution
}

linear_estimates <- function(model, solution, search, estimable) {
  x <- model$fixed$x
  beta <- pad_aliased(solution$fixed, estimable, colnames(x))
  covariance <- matrix(0, ncol(x), ncol(x))
  covariance[estimable, estimable] <- solution$covariance
  random <- wrap_up_terms(model$random, search$par, solution$random)
  fitted <- fixed_predictor(x, beta, model$fixed$offset) +
    random_predictor(model$slots, solution$random)
  without_nulls(list(
    coefficients = list(fixed = beta, random = random$frail), var = covariance,
    vcoef = lapply(random$vcoef, scale_variances, solution$variance), residuals = model$y - fitted,
    loglik = as.double(solution$loglik), sigma = sqrt(solution$variance), n = length(model$y),
    rvar = search$hessian, iter = search$counts,
    parameters = length(estimable) + length(search$par) + 1,
    fitted.values = stats::setNames(fitted, names(model$y)), frail.index = random$index,
    solution = fit_state(search$par, solution$random, linear_pull(model, model$y - fitted))
  ))
}

# At the estimates, P b = Z' diag(w) residuals.
linear_pull <- function(model, residuals) {
  z <- slot_matrix(model$slots, length(residuals), model$random$size)
  as.vector(Matrix::crossprod(z, (model$fixed$weights %||% 1) * residuals))
}

# The search runs on ratios to the residual variance. Correlations have no scale.
scale_variances <- function(term, residual_variance) {
  if (!is.matrix(term)) return(term * residual_variance)
  base::diag(term) <- base::diag(term) * residual_variance
  term
}

finish_lmekin <- function(fit, model, recipe, call, keep) {
  fixed <- model$fixed
  fields <- without_nulls(list(
    method = recipe$method, call = call, na.action = attr(model$frame, "na.action"),
    y = if (keep[["y"]]) model$y, weights = fixed$weights, terms = fixed$terms,
    formulaList = model$parts
  ))
  # Without a field of that name, fit$x would find xlevels.
  x <- list(x = if (keep[["x"]]) fixed$x)
  c(fit, fields, x, model_fields(model, recipe))
}
