# A linear mixed fit, from the model to the engine and back.

fit_linear <- function(model, recipe) {
  fixed <- model$fixed
  y <- model$y - (fixed$offset %||% 0)
  origin <- column_origins(y, fixed)
  request <- list(
    y = as_doubles(y - origin$y), x = as_doubles(fixed$x - rep(origin$x, each = length(y))),
    weights = as_doubles(fixed$weights), reml = recipe$method == "REML",
    random = random_request(model$random, model$slots, searched = TRUE)
  )
  with_design(model$random, recipe$control$threads, function(engine) {
    solution <- engine_start(engine, "fit_linear", request)
    estimable <- solution$estimable + 1
    warn_aliased(colnames(fixed$x), estimable)
    search <- NULL
    if (asks(solution, "search")) {
      df <- length(y) - request$reml * length(estimable)
      search <- search_linear(engine, model$random, df, recipe$control)
      answer <- list(theta = as_doubles(search$par), stands = search$restricted)
      solution <- engine_answer(engine, answer)
      search <- continued_search(search, solution)
    }
    linear_estimates(model, restore_origins(solution, origin, estimable), search, estimable)
  })
}

# coxme's search: optim's `par`, `hessian` and `counts`, and whether the user `restricted` it.
search_linear <- function(engine, design, df, control) {
  # optim's tolerance is relative, so the loss keeps the constants that coxme's has.
  constant <- df / 2 * (log(2 * pi / df) + 1)
  losses <- engine_losses(engine, design, function(loglik) -(loglik + constant + 1))
  start <- best_grid_point(losses, design$grid)
  optpar <- utils::modifyList(control$optpar, list(hessian = TRUE))
  by_optim <- function() minimize_from(start, losses, optpar, shift = start$loss)
  # Who bounds the search or limits its steps wants it to stop there.
  if (length(c(optpar$lower, optpar$upper, optpar$control$maxit)) > 0) {
    search <- by_optim()
    if (search$convergence == 1) warn_optim()
    return(c(search, restricted = TRUE))
  }
  failed <- list(par = start$theta, counts = c(`function` = 0L, gradient = 0L))
  c(tryCatch(by_optim(), coxmej_numerical_error = function(e) failed), restricted = FALSE)
}

# The record of the search, if the engine went on from optim's end to the maximum.
continued_search <- function(search, solution) {
  if (is.null(solution$curvature)) return(search)
  if (solution$unbounded) {
    caution(
      "unbounded", "the likelihood still rises where the residual variance is a billionth of ",
      "that of the random effects: check that the response varies within the groups"
    )
  } else if (!solution$search$converged) {
    warn_unconverged()
  }
  list(
    par = solution$search$theta, hessian = matrix(solution$curvature, length(search$par)),
    counts = search$counts + c(solution$search$evaluations, 0L)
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
