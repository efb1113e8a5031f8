# A Cox fit, from the model to the engine and back.

fit_cox <- function(model, recipe, init = NULL, draws = 0) {
  control <- recipe$control
  request <- cox_request(model, recipe, init)
  if (draws > 0) request <- c(request, refinement_request(model, draws, control))
  solve_by <- function(solver) {
    with_design(model$random, control$threads, function(engine) {
      if (!is.null(request$refine)) require_refinement_heap(engine, model, draws)
      solution <- solver(engine, model, request, control)
      c(answer_draws(engine, solution$reply, draws, control), solution[names(solution) != "reply"])
    })
  }
  solution <- with_chosen_solver(model, control, solve_by)
  warn_cox_solution(solution, model, control)
  fit <- cox_estimates(model, solution, control)
  if (draws > 0) c(fit, refinement_fields(solution, model$random$size, control)) else fit
}

with_chosen_solver <- function(model, control, solve_by) {
  fast <- function(...) solve_by(solve_fast)
  if (choose_solver(model, control) == "fast") return(fast())
  if (control$solver == "classic") return(solve_by(solve_classic))
  tryCatch(solve_by(solve_classic), coxmej_numerical_error = fast, coxmej_memory_error = fast)
}

# Each solver gives the engine's `reply` after the search, its name, and the `blocks` of its H.
solve_fast <- function(engine, model, request, control) {
  if (!is.null(control$bins)) engine$remedy <- "leave `bins` at its default"
  list(
    reply = engine_start(engine, "fit_cox", c(request, fast_request(control))), solver = "fast",
    blocks = rep(1L, model$random$size)
  )
}

solver_request <- function(solver, model, control) {
  if (solver == "fast") fast_request(control) else classic_request(model, control)
}

fast_request <- function(control) {
  list(
    bins = as.integer(min(control$bins %||% 0, .Machine$integer.max)),
    accurate = is_accurate(control)
  )
}

survival_request <- function(y, fixed, ties) {
  list(
    start = if (ncol(y) == 3) response_column(y, 1),
    stop = response_column(y, ncol(y) - 1),
    status = response_column(y, ncol(y)),
    strata = if (!is.null(fixed$strata)) as.integer(fixed$strata) - 1L,
    weights = fixed$weights, ties = ties
  )
}

cox_request <- function(model, recipe, init = NULL) {
  fixed <- model$fixed
  control <- recipe$control
  count <- ncol(fixed$x)
  init <- if (length(init) > 0) init else numeric(count)
  holds <- is.numeric(init) && length(init) == count && all(is.finite(init))
  check_that(init, holds, "init", paste(count, "finite number(s), one for each fixed effect"))
  c(survival_request(model$y, fixed, recipe$ties), list(
    offset = fixed$offset, x = fixed$x, init = init,
    random = random_request(model$random, model$slots, searched = TRUE), reml = recipe$reml,
    tolerance = control$eps, singularity = control$toler.chol,
    iterations = as.integer(control$iter.max)
  ))
}
