# A Cox fit, from the model to the engine and back.

fit_cox <- function(model, recipe, init = NULL, draws = 0) {
  control <- recipe$control
  request <- c(cox_request(model, recipe, init), smooth_request(model))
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

# The `y`, `strata` and `weights` of the rows that the engine sees: with tt(), the pieces.
engine_rows <- function(y, fixed, timing) {
  list(
    y = timing$y %||% y, strata = by_piece(timing, fixed$strata),
    weights = by_piece(timing, fixed$weights)
  )
}

survival_request <- function(rows, ties) {
  y <- rows$y
  list(
    start = if (ncol(y) == 3) response_column(y, 1), stop = response_column(y, ncol(y) - 1),
    status = as.integer(response_column(y, ncol(y))),
    strata = if (!is.null(rows$strata)) as.integer(rows$strata) - 1L, weights = rows$weights,
    ties = ties
  )
}

cluster_request <- function(frame, recipe, timing) {
  if (isTRUE(recipe[["robust"]])) by_piece(timing, frame_clusters(frame))
}

cox_request <- function(model, recipe, init = NULL) {
  fixed <- model$fixed
  control <- recipe$control
  count <- ncol(fixed$x)
  init <- if (length(init) > 0) init else numeric(count)
  holds <- is.numeric(init) && length(init) == count && all(is.finite(init))
  check_that(init, holds, "init", paste(count, "finite number(s), one for each fixed effect"))
  timing <- model$timing
  rows <- engine_rows(model$y, fixed, timing)
  c(survival_request(rows, recipe$ties), list(
    offset = by_piece(timing, fixed$offset), x = timing$x %||% fixed$x, init = init,
    random = random_request(model$random, slots_by_piece(timing, model$slots), searched = TRUE),
    clusters = cluster_request(model$frame, recipe, timing), reml = recipe$reml,
    tolerance = control$eps, singularity = control$toler.chol,
    iterations = as.integer(control$iter.max)
  ))
}
