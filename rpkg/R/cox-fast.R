# The fast solver, from R's side. docs/solvers.md describes it.

use_fast <- function(engine, control) {
  bins <- min(control$bins %||% 0, .Machine$integer.max)
  engine_call(engine, "fast", list(bins = as.integer(bins)))
}

solve_fast <- function(engine, model, control) {
  design <- model$random
  use_fast(engine, control)
  search <- list(theta = numeric(), evaluations = 0, converged = TRUE)
  if (length(design$grid) > 0) search <- maximize(engine, design)
  solution <- final_fit(engine, design, search$theta)
  if (!search$converged) {
    caution("convergence", "the search over the variances did not converge: simplify the model")
  }
  warn_final_fit(solution, control)
  c(solution, list(
    blocks = rep(1L, design$size), solver = "fast",
    iter = as.double(c(search$evaluations, solution$iterations))
  ))
}
