# From the engine's solution to an lmekin object.

linear_estimates <- function(model, solution, degrees) {
  estimable <- solution$estimable + 1
  theta <- solution$search$theta
  searched <- length(theta) > 0
  x <- model$fixed$x
  beta <- pad_aliased(solution$fixed, estimable, colnames(x))
  covariance <- matrix(0, ncol(x), ncol(x))
  covariance[estimable, estimable] <- solution$covariance
  random <- wrap_up_terms(model$random, theta, solution$random)
  fitted <- fixed_predictor(x, beta, model$fixed$offset) +
    random_predictor(model$slots, solution$random)
  pull <- linear_pull(model, model$y - fitted)
  state <- fit_state(model, theta, solution$random, pull, degrees = degrees)
  fit <- without_nulls(list(
    coefficients = list(fixed = beta, random = random$frail), var = covariance,
    vcoef = lapply(random$vcoef, scale_variances, solution$variance), residuals = model$y - fitted,
    loglik = as.double(solution$loglik), sigma = sqrt(solution$variance), n = length(model$y),
    rvar = if (searched) matrix(solution$curvature, length(theta)),
    iter = if (searched) c(`function` = solution$search$evaluations, gradient = solution$gradients),
    parameters = length(estimable) + length(theta) + 1,
    fitted.values = stats::setNames(fitted, names(model$y)), frail.index = random$index,
    solution = state
  ))
  with_probe_errors(fit, model, solution[["probed"]], solution$variance)
}

# At the estimates, P b = Z' diag(w) residuals.
linear_pull <- function(model, residuals) {
  weighted <- (model$fixed$weights %||% 1) * unname(residuals)
  pull <- numeric(model$random$size)
  for (slot in model$slots) {
    used <- unique(slot$columns)
    sums <- rowsum(weighted * (slot$values %||% 1), slot$columns, reorder = FALSE)
    pull[used] <- pull[used] + c(sums)
  }
  pull
}

# The search runs on ratios to the residual variance. Correlations have no scale.
scale_variances <- function(term, residual_variance) {
  if (!is.matrix(term)) return(term * residual_variance)
  base::diag(term) <- base::diag(term) * residual_variance
  term
}

finish_lmekin <- function(fit, model, call, keep) {
  fixed <- model$fixed
  fields <- without_nulls(list(
    method = model$recipe$method, call = call, na.action = attr(model$frame, "na.action"),
    y = if (keep[["y"]]) model$y, weights = fixed$weights, terms = fixed$terms,
    formulaList = model$formula
  ))
  # Without a field of that name, fit$x would find xlevels.
  x <- list(x = if (keep[["x"]]) fixed$x)
  c(fit, fields, x, model_fields(model))
}
