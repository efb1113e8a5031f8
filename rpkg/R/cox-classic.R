# The classic solver, from R's side. docs/solvers.md describes it.

solve_classic <- function(engine, model, ordinary, control) {
  design <- model$random
  searches <- length(design$grid) > 0
  passes <- inner_iterations(control, ordinary)
  engine_call(engine, "classic", list(
    blocks = as_ints(classic_blocks(design)), factors = intercept_factors(design, model$fixed$x),
    passes = as.integer(passes), beta = if (searches) as_doubles(0.7 * ordinary$coefficients)
  ))
  search <- list(par = numeric(), counts = 0)
  if (searches) {
    losses <- engine_losses(engine, design, function(loglik) -(1 + loglik - ordinary$loglik[2]))
    search <- minimize_from(best_grid_point(losses, design$grid), losses, control$optpar)
  }
  parameters <- as_doubles(engine_parameters(design, search$par))
  solution <- engine_call(engine, "fit", list(parameters = parameters))
  calls <- as.double(search$counts[[1]])
  c(solution, list(
    theta = search$par, blocks = classic_blocks(design),
    iter = c(calls, calls * passes + solution$iterations)
  ))
}

inner_iterations <- function(control, ordinary) {
  floor(check_inner_iter(eval(control$inner.iter, list(fit0 = ordinary), baseenv())))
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
