# From the engine's solution to a coxme object.

cox_estimates <- function(model, solution, control, degrees) {
  ordinary <- solution$ordinary
  theta <- solution$search$theta
  x <- model$rows$x
  q <- model$random$size
  estimable <- ordinary$estimable + 1
  b <- solution$coefficients[seq_len(q)]
  beta <- pad_aliased(solution$coefficients[q + seq_along(estimable)], estimable, colnames(x))
  random <- wrap_up_terms(model$random, theta, b)
  present <- c(rep(TRUE, q), seq_len(ncol(x)) %in% estimable)
  means <- unname(colMeans(x))
  iter <- as.double(c(solution$search$evaluations, solution$iterations))
  if (solution$solver == "classic") {
    control$inner.iter <- inner_iterations(control, ordinary)
    iter[2] <- iter[2] + iter[1] * control$inner.iter
  }
  control$sparse.calc <- control$sparse.calc %||% 0
  fit <- list(
    coefficients = beta, frail = random$frail, penalty = as.double(solution$penalty),
    loglik = c(
      `NULL` = ordinary$loglik[1], Integrated = solution$integrated, Penalized = solution$penalized
    ),
    variance = engine_bdsmatrix(solution, "variance", solution$blocks, present),
    df = c(length(estimable) + length(theta), as.double(solution$df)),
    hmat = engine_bdsmatrix(solution, "hmat", solution$blocks, present),
    iter = iter, control = control,
    u = replace(numeric(length(present)), present, solution$score),
    means = means, scale = vapply(seq_along(means), function(j) mean_deviation(x, j, means[j]), 0),
    linear.predictor = fixed_predictor(model$fixed$x, beta, model$fixed$offset) +
      random_predictor(model$slots, b),
    vcoef = random$vcoef, frail.index = random$index, solver = solution$solver,
    solution = fit_state(model, theta, b, solution$pull, solution[["accurate"]], degrees)
  )
  fit$loadings <- random$loadings
  fit$smooth <- penalised_table(model, solution)
  if (!is.null(solution[["robust"]])) fit <- with_robust_variance(fit, solution$robust, estimable)
  with_probe_errors(fit, model, solution[["accurate"]][["probed"]])
}

# As in coxph, the robust covariance takes the place of the model's, which is kept as `naive.var`.
with_robust_variance <- function(fit, robust, estimable) {
  count <- length(fit$coefficients)
  fit$naive.var <- last_corner(fit$variance, count)
  border <- fit$variance@rmat
  border[nrow(border) - count + estimable, ncol(border) - count + estimable] <- robust
  fit$variance@rmat <- border
  fit$remarks <- "These two tests trust the model and its weights, as the robust errors do not"
  fit
}

mean_deviation <- function(x, column, mean) {
  rows <- nrow(x)
  sum(abs(x[seq.int((column - 1) * rows + 1, length.out = rows)] - mean)) / rows
}

finish_coxme <- function(fit, model, call, keep) {
  recipe <- model$recipe
  fixed <- model$fixed
  fields <- without_nulls(list(
    n = c(event_count(model$y), sum(is_first_of_row(model$frame))), terms = fixed$terms,
    formulaList = model$formula,
    na.action = attr(model$frame, "na.action"), strata = if (keep[["x"]]) fixed$strata,
    y = if (keep[["y"]]) model$y, weights = if (any(fixed$weights != 1)) fixed$weights,
    call = call, ties = recipe$ties, assign = attr(fixed$x, "assign"), reml = recipe$reml,
    # cox.zph() looks for the tie rule here.
    method = recipe$ties
  ))
  # Without a field of that name, fit$x would find xlevels.
  x <- list(x = if (keep[["x"]]) fixed$x)
  c(fit, fields, x, model_fields(model))
}
