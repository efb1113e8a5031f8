# The fast solver, from R's side. docs/solvers.md describes it.

use_fast <- function(engine, control) {
  bins <- min(control$bins %||% 0, .Machine$integer.max)
  engine_call(engine, "fast", list(bins = as.integer(bins)))
}

# As maximize(), and once more if the effects that it found need finer bins.
search_fast <- function(engine, design, theta = NULL) {
  searches <- length(design$grid) > 0
  first <- list(theta = numeric(), evaluations = 0, converged = TRUE)
  if (searches) first <- maximize(engine, design, theta)
  parameters <- as_doubles(engine_parameters(design, first$theta))
  if (!engine_call(engine, "bins", list(parameters = parameters))$changed || !searches) {
    return(first)
  }
  second <- maximize(engine, design, first$theta)
  second$evaluations <- second$evaluations + first$evaluations
  second
}

solve_fast <- function(engine, model, control) {
  design <- model$random
  use_fast(engine, control)
  search <- search_fast(engine, design)
  solution <- final_fit(engine, design, search$theta)
  if (!warn_unbounded(model, search$theta)) {
    if (!search$converged) {
      caution("convergence", "the search over the variances did not converge: simplify the model")
    }
    warn_final_fit(solution, control)
  }
  c(solution, list(
    blocks = rep(1L, design$size), solver = "fast",
    iter = as.double(c(search$evaluations, solution$iterations))
  ))
}
