# A Cox fit, from the model to the engine and back.

fit_cox <- function(model, run) {
  control <- model$recipe$control
  draws <- run$draws
  refinement <- if (draws > 0) refinement_request(model, draws, control)
  solve_by <- function(solver) {
    request <- c(model_request(model, solver, run), refinement)
    with_model_engine(model, run, function(engine) {
      if (!is.null(refinement[["refine"]])) require_refinement_heap(engine, model, draws)
      engine$remedy <- solver_remedy(solver, control) %||% engine$remedy
      reply <- answer_search(engine, engine_start(engine, "fit_cox", request), model$recipe)
      design <- model$random
      blocks <- if (solver == "classic") classic_blocks(design) else rep(1L, design$size)
      c(answer_draws(engine, reply, draws, control), list(solver = solver, blocks = blocks))
    })
  }
  solution <- with_chosen_solver(model, solve_by)
  warn_cox_solution(solution, model, control)
  degrees <- cox_degrees(solution)
  fit <- cox_estimates(model, solution, control, if (wants_ddf(model$recipe[["ddf"]])) degrees)
  if (!is.null(degrees) && !has_ddf(fit)) {
    covariance <- last_corner(fit$variance, length(fit$coefficients))
    warn_few_groups(degrees, fit$coefficients, sqrt(base::diag(covariance)))
  }
  if (draws > 0) c(fit, refinement_fields(solution, model$random$size, control)) else fit
}

with_chosen_solver <- function(model, solve_by) {
  solver <- choose_solver(model)
  if (!has_fallback(model, solver)) return(solve_by(solver))
  fast <- function(...) solve_by("fast")
  solution <- tryCatch(solve_by(solver), coxmej_numerical_error = fast, coxmej_memory_error = fast)
  if (solution$solver == "classic" && has_lost_variance(solution)) fast() else solution
}

# As coxme does, the classic solver gives a variance of 0 where the data say almost nothing.
has_lost_variance <- function(solution) {
  count <- length(solution$ordinary$estimable)
  if (count == 0) return(FALSE)
  border <- solution[["covariance"]] %||% solution$variance_border
  rows <- if (is.null(solution[["covariance"]])) length(solution$coefficients) else count
  diagonal <- length(border) - (seq_len(count) - 1) * (rows + 1)
  !isTRUE(all(border[diagonal] > 0))
}

# Whether the fast solver takes over if this one fails.
has_fallback <- function(model, solver) {
  identical(solver, "classic") && model$recipe$control$solver == "auto"
}

# What a memory error suggests.
solver_remedy <- function(solver, control) {
  if (solver == "classic") return("use solver = \"fast\"")
  if (!is.null(control$bins)) "leave `bins` at its default"
}

solver_request <- function(solver, model) {
  control <- model$recipe$control
  if (solver == "classic") return(classic_request(model, control))
  list(
    bins = as.integer(min(control$bins %||% 0, .Machine$integer.max)),
    accurate = is_accurate(control)
  )
}

cox_request <- function(model, run) {
  rows <- model$rows
  recipe <- model$recipe
  control <- recipe$control
  count <- ncol(rows$x)
  init <- if (length(run$init) > 0) run$init else numeric(count)
  holds <- is.numeric(init) && length(init) == count && all(is.finite(init))
  check_that(init, holds, "init", paste(count, "finite number(s), one for each fixed effect"))
  c(survival_request(rows, recipe$ties), list(
    offset = rows$offset, x = rows$x, init = init,
    random = random_request(model$random, rows$slots, searched = TRUE), clusters = rows$clusters,
    reml = recipe$reml, tolerance = control$eps, singularity = control$toler.chol,
    iterations = as.integer(control$iter.max), theta = run$theta, held = run$held,
    neighbours = run$neighbours
  ))
}
