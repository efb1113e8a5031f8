# Which solver fits a Cox model, and what the two have in common.

# About a second of the classic solver, in the operations that classic_work() counts.
most_classic_work <- 2e9

# An estimate from the model's dimensions alone. docs/solvers.md gives the formula.
classic_work <- function(model) {
  design <- model$random
  blocks <- as.double(classic_blocks(design))
  fixed <- ncol(model$fixed$x)
  dense <- design$size - sum(blocks)
  border <- dense + fixed
  by_row <- 40 + 12 * fixed + fixed^2 / 2 + dense * if (ncol(model$y) == 3) 20 else 0.5
  factoring <- sum(blocks * (blocks + border)^2) / 24 + 4 * sum(blocks^2) + border^3 / 48
  free <- length(design$grid)
  evaluations <- if (free == 0) 1 else prod(lengths(design$grid)) + 8 * (2 * free + 1)
  6 * evaluations * (nrow(model$y) * by_row + factoring)
}

choose_solver <- function(model, control) {
  if (control$solver != "auto") return(control$solver)
  if (isTRUE(attr(control, "tuned"))) return("classic")
  if (is.null(control$bins) && classic_work(model) <= most_classic_work) "classic" else "fast"
}

solve_cox <- function(engine, model, ordinary, control) {
  fast <- function(...) {
    if (!is.null(control$bins)) engine$remedy <- "leave `bins` at its default"
    solve_fast(engine, model, control)
  }
  classic <- function() {
    engine$remedy <- "use solver = \"fast\""
    solve_classic(engine, model, ordinary, control)
  }
  if (choose_solver(model, control) == "fast") return(fast())
  if (control$solver == "classic") return(classic())
  tryCatch(classic(), coxmej_numerical_error = fast, coxmej_memory_error = fast)
}

final_fit <- function(engine, design, theta) {
  parameters <- as_doubles(engine_parameters(design, theta))
  c(engine_call(engine, "fit", list(parameters = parameters)), list(theta = theta))
}

warn_final_fit <- function(solution, control) {
  if (control$iter.max > 1 && !solution$converged) {
    caution("convergence", "the final fit did not converge: raise `iter.max`")
  }
}
