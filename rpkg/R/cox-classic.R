# The classic solver, from R's side. docs/solvers.md describes it.

solve_classic <- function(engine, model, ordinary, control) {
  design <- model$random
  searches <- length(design$grid) > 0
  passes <- inner_iterations(control, ordinary)
  use_classic(engine, model, if (searches) 0.7 * ordinary$coefficients, passes, passes)
  search <- list(par = numeric(), counts = 0)
  loss_of <- function(loglik) -(1 + loglik - ordinary$loglik[2])
  if (searches) {
    losses <- engine_losses(engine, design, loss_of)
    if (length(design$grid) == 1) losses <- with_interpolation(losses, control$optpar$method)
    search <- minimize_from(best_grid_point(losses, design$grid), losses, control$optpar)
  }
  solution <- final_fit(engine, design, search$par)
  doubtful <- searches && control$iter.max > 1 && (may_have_ridges(design) ||
    !isTRUE(abs(search$value - loss_of(solution$integrated)) + search$promise < 0.05))
  if (!doubtful || !warn_if_short(engine, model, ordinary, solution)) {
    warn_final_fit(solution, control)
  }
  calls <- as.double(search$counts[[1]])
  c(solution, list(
    blocks = classic_blocks(design), solver = "classic",
    iter = c(calls, calls * passes + solution$iterations)
  ))
}

# With `beta`, the objective takes from `least` to `most` passes from there.
use_classic <- function(engine, model, beta, least = 0, most = 200) {
  design <- model$random
  engine_call(engine, "classic", list(
    blocks = as_ints(classic_blocks(design)), factors = intercept_factors(design, model$fixed$x),
    beta = as_doubles(beta), least = as.integer(least), most = as.integer(most)
  ))
}

# On a narrow ridge, the derivatives along the axes do not show what is left to gain.
may_have_ridges <- function(design) {
  sizes <- vapply(free_covariances(design), function(part) length(part$means), 0)
  any(sizes > 2) || length(far_origins(design)) > 0
}

# Searches on with a converged inner loop. Returns whether it warned.
warn_if_short <- function(engine, model, ordinary, solution) {
  use_classic(engine, model, ordinary$coefficients)
  best <- tryCatch(
    maximize(engine, model$random, solution$theta)$value,
    coxmej_numerical_error = function(e) -Inf
  )
  shortfall <- best - solution$integrated
  if (shortfall > 0.5) {
    caution(
      "convergence", "the classic search stopped ", signif(shortfall, 2), " log-likelihood units ",
      "short of its maximum, as coxme's does: use solver = \"fast\" for the maximum"
    )
  }
  shortfall > 0.5
}

inner_iterations <- function(control, ordinary) {
  passes <- with_input_errors(
    "`inner.iter`", eval(control$inner.iter, list(fit0 = ordinary), baseenv())
  )
  floor(check_inner_iter(passes))
}

classic_blocks <- function(design) {
  if (length(design$active) > 0) design$active[[1]]$blocks else integer()
}

# The runs of coefficients that the solver recentres after each step.
intercept_factors <- function(design, x) {
  factors <- lapply(design$active, function(term) {
    imap <- term$start$imap
    if (is.null(imap)) return(NULL)
    ignores_slopes <- term$builtin && all(colnames(term$start$X) %in% colnames(x))
    ranges <- apply(imap, 2, range)
    # A shift leaves the partial likelihood alone only if it moves every row equally.
    apart <- vapply(seq_len(ncol(imap)), function(j) {
      all(ranges[2, -j] < ranges[1, j] | ranges[1, -j] > ranges[2, j])
    }, NA)
    lapply(which(apart), function(j) {
      ends <- term$coefficients[ranges[, j]]
      list(from = ends[1] - 1L, to = ends[2], ignores_slopes = ignores_slopes)
    })
  })
  as.list(do.call(c, factors))
}
