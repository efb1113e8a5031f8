# The classic solver, from R's side: coxme's search over the variances. ClassicSearch.java asks for
# it, and does the rest.

# As solve_fast().
solve_classic <- function(engine, model, request, control) {
  engine$remedy <- "use solver = \"fast\""
  reply <- engine_start(engine, "fit_cox", c(request, classic_request(model)))
  if (asks(reply, "effort")) reply <- search_classic(engine, model$random, reply, control)
  list(reply = reply, solver = "classic", blocks = classic_blocks(model$random))
}

classic_request <- function(model) {
  design <- model$random
  list(classic = list(
    blocks = as_ints(classic_blocks(design)), factors = intercept_factors(design, model$fixed$x)
  ))
}

# Answers "effort", and then "search" until the engine is content. Returns its next reply.
search_classic <- function(engine, design, ordinary, control) {
  passes <- as.integer(inner_iterations(control, ordinary))
  reply <- engine_answer(engine, list(passes = passes))
  # optim's tolerance is relative, so the loss is coxme's own. This function is its own inverse.
  loss_of <- function(loglik) -(1 + loglik - ordinary$loglik[2])
  losses <- engine_losses(engine, design, loss_of)
  memory <- if (length(design$grid) == 1) new_memory(losses)
  while (asks(reply, "search")) {
    guesses <- reply$may_guess && !is.null(memory)
    seen <- if (is.null(memory)) losses else function(thetas) recalled(memory, thetas, guesses)
    start <- best_grid_point(seen, design$grid)
    trial <- if (guesses) function(theta) trial_loss(memory, theta)
    search <- minimize_from(start, seen, control$optpar, trial = trial)
    reply <- engine_answer(engine, list(
      theta = as_doubles(search$par), value = as_doubles(loss_of(search$value)),
      evaluations = as.integer(search$counts[[1]]), converged = search$convergence != 1,
      promise = as_doubles(search$promise), guessed = guesses
    ))
  }
  reply
}

inner_iterations <- function(control, ordinary) {
  passes <- with_input_errors(
    "`inner.iter`", eval(control$inner.iter, list(fit0 = ordinary), baseenv())
  )
  floor(check_count(passes, "inner.iter", least = 1))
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
