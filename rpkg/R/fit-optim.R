# coxme's search over the variance parameters: the best point of a grid, then optim().
# `losses` maps a list of points to their losses, and evaluates them side by side.

# NA where the engine finds no valid covariance or likelihood.
engine_losses <- function(engine, design, loss_of) {
  function(thetas) {
    points <- lapply(thetas, engine_parameters, design = design)
    losses <- loss_of(engine_evaluate(engine, points))
    replace(losses, !is.finite(losses), Inf)
  }
}

# Nine variances have 262,144 starting points. With more, the search starts from the middle one.
most_grid_points <- 3e5

best_grid_point <- function(losses, grid) {
  if (prod(lengths(grid)) > most_grid_points) grid <- lapply(grid, middle_value)
  points <- as.matrix(expand.grid(grid, KEEP.OUT.ATTRS = FALSE))
  points <- lapply(seq_len(nrow(points)), function(k) unname(points[k, ]))
  # In batches, because a user-written variance function sends a whole matrix for each point.
  batches <- split(points, (seq_along(points) - 1) %/% 64)
  values <- unlist(lapply(batches, losses), use.names = FALSE)
  if (!any(is.finite(values))) {
    fail(
      "the likelihood cannot be computed at any starting value of the variances: try `vinit`",
      kind = "numerical"
    )
  }
  list(theta = points[[which.min(values)]], loss = min(values))
}

# optim's result, and as `promise` the gain that its last derivatives still predict.
# BFGS only rejects a step that ends uphill, so there `trial(theta)` may give a rough loss for one.
minimize_from <- function(start, losses, optpar, shift = 0, trial = NULL) {
  last <- new.env()
  method <- optpar$method %||% "Nelder-Mead"
  bounded <- !is.null(optpar$lower) || !is.null(optpar$upper)
  is_rough <- !is.null(trial) && method == "BFGS" && !bounded
  loss <- function(theta) {
    if (is_rough) return(shift + trial(theta))
    shift + if (identical(theta, start$theta)) start$loss else losses(list(theta))
  }
  gradient <- if (method %in% c("BFGS", "CG", "L-BFGS-B") && !bounded) {
    central_differences(losses, optpar$control, last)
  }
  result <- withCallingHandlers(
    do.call(stats::optim, c(list(par = start$theta, fn = loss, gr = gradient), optpar)),
    simpleError = function(e) {
      if (grepl("finite", conditionMessage(e))) {
        fail("the likelihood cannot be computed where optim() looked", kind = "numerical")
      }
    }
  )
  c(result, list(promise = promised_gain(last, function(theta) {
    if (identical(theta, result$par)) result$value - shift else losses(list(theta))
  })))
}

warn_optim <- function() {
  caution("convergence", "the search over the variances reached `maxit` and did not converge")
}

# Newton's prediction along each axis. A flat stretch, far out on the log scale, promises anything.
promised_gain <- function(last, loss) {
  if (is.null(last$sides)) return(Inf)
  slope <- (last$sides[, 1] - last$sides[, 2]) / 2
  bend <- rowSums(last$sides) - 2 * loss(last$theta)
  sum(ifelse(bend > 0, slope^2 / (2 * bend), Inf))
}

# The differences that optim() would take one after another, in one batch. Keeps them in `last`.
central_differences <- function(losses, control, last) {
  function(theta) {
    count <- length(theta)
    steps <- rep_len((control$ndeps %||% 1e-3) * (control$parscale %||% 1), count)
    moved <- function(sign) {
      lapply(seq_len(count), function(k) replace(theta, k, theta[k] + sign * steps[k]))
    }
    sides <- matrix(losses(c(moved(1), moved(-1))), count)
    list2env(list(theta = theta, sides = sides), last)
    if (all(is.finite(sides))) return((sides[, 1] - sides[, 2]) / (2 * steps))
    # At the edge of the valid covariances, one side has to do.
    valid <- is.finite(sides)
    sides[!valid] <- losses(list(theta))
    (sides[, 1] - sides[, 2]) / (pmax(1, rowSums(valid)) * steps)
  }
}
