# The classic solver, from R's side. docs/solvers.md describes it.

# A difference in log-likelihood that no one would mind.
small_gap <- 0.05

solve_classic <- function(engine, model, ordinary, control) {
  design <- model$random
  passes <- inner_iterations(control, ordinary)
  searches <- length(design$grid) > 0
  if (searches) {
    search <- search_classic(engine, model, ordinary, passes, control$optpar)
  } else {
    use_classic(engine, model)
    search <- list(counts = 0, solution = final_fit(engine, design, numeric()))
  }
  solution <- search$solution
  doubtful <- searches && control$iter.max > 1 &&
    (may_have_ridges(design) || !isTRUE(search$gap + search$promise < small_gap))
  warned <- warn_unbounded(model, solution$theta) ||
    (doubtful && warn_if_short(engine, model, ordinary, solution))
  if (!warned) warn_final_fit(solution, control)
  calls <- as.double(search$counts[[1]])
  c(solution, list(
    blocks = classic_blocks(design), solver = "classic",
    iter = c(calls, calls * passes + solution$iterations)
  ))
}

# optim's result, with the final fit as `solution`, and the `gap` between their log-likelihoods.
search_classic <- function(engine, model, ordinary, passes, optpar) {
  design <- model$random
  low <- if (ordinary$converged) low_starts(design$grid)
  beta <- 0.7 * ordinary$coefficients
  ceilings <- use_classic(engine, model, beta, passes, passes, unlist(design$grid)[low])$ceilings
  loss_of <- function(loglik) -(1 + loglik - ordinary$loglik[2])
  losses <- engine_losses(engine, design, loss_of)
  search_by <- function(losses, trial = NULL) {
    start <- best_grid_point(losses, design$grid, low, loss_of(ceilings))
    search <- minimize_from(start, losses, optpar, trial = trial)
    solution <- final_fit(engine, design, search$par)
    c(search, list(solution = solution, gap = abs(search$value - loss_of(solution$integrated))))
  }
  if (length(design$grid) > 1) return(warn_search(search_by(losses)))
  remembered <- remembered_losses(losses)
  search <- search_by(remembered$smooth, remembered$trial)
  # An inner loop that is far from converged makes the loss jump, and then no guess is safe.
  warn_search(if (isTRUE(search$gap < small_gap)) search else search_by(remembered$exact))
}

# The lower half of a grid over one parameter, which a ceiling on the likelihood often rules out.
low_starts <- function(grid) {
  if (length(grid) == 1) which(grid[[1]] < stats::median(grid[[1]]))
}

# With `beta`, the objective takes from `least` to `most` passes from there. The reply has its
# `ceilings` at the points `bounded`.
use_classic <- function(engine, model, beta = NULL, least = 0, most = 200, bounded = NULL) {
  design <- model$random
  points <- lapply(unname(bounded), function(theta) {
    list(point = as_doubles(engine_parameters(design, theta)))
  })
  engine_call(engine, "classic", list(
    blocks = as_ints(classic_blocks(design)), factors = intercept_factors(design, model$fixed$x),
    beta = as_doubles(beta), least = as.integer(least), most = as.integer(most),
    bounded = if (length(points) > 0) points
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
    maximize(engine, model$random, solution$theta),
    coxmej_numerical_error = function(e) list(value = -Inf, theta = solution$theta)
  )
  if (warn_unbounded(model, best$theta)) return(TRUE)
  shortfall <- best$value - solution$integrated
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
