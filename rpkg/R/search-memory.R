# The losses that a search over one parameter has seen, and what they tell of optim()'s next points.

# A step is taken as uphill, unseen, if it passes a point whose loss is this much higher.
impassable_rise <- 2

# optim's BFGS shortens a rejected step by this factor.
step_reduction <- 0.2

# Three stand-ins for `losses`. `exact` evaluates no point twice. The others take the loss to be
# smooth: `smooth` interpolates where it can, and `trial` serves minimize_from().
remembered_losses <- function(losses) {
  force(losses)
  seen <- list2env(list(x = numeric(), y = numeric()))
  exact <- function(thetas) {
    x <- unlist(thetas)
    values <- vapply(x, recall, 0, seen)
    new <- is.na(values)
    if (any(new)) values[new] <- losses(as.list(x[new]))
    new <- new & is.finite(values) & !duplicated(x)
    seen$x <- c(seen$x, x[new])
    seen$y <- c(seen$y, values[new])
    values
  }
  smooth <- function(thetas) {
    values <- vapply(unlist(thetas), interpolate, 0, seen)
    # The two sides of a difference must have the same kind of error.
    if (anyNA(values)) exact(thetas) else values
  }
  list(exact = exact, smooth = smooth, trial = trial_loss(seen, exact))
}

trial_loss <- function(seen, exact) {
  best <- list2env(list(x = NULL, y = Inf))
  estimate <- function(x) {
    # After a very long step optim() asks for the shorter one too, which may settle both.
    if (abs(x - best$x) > 2 && is.na(ridge_before(x, seen, best$y))) {
      estimate(best$x + step_reduction * (x - best$x))
    }
    value <- ridge_before(x, seen, best$y)
    if (is.na(value)) value <- interpolate(x, seen, best$y)
    if (is.na(value)) value <- exact(x)
    # The last steps gain less than the error of an interpolated best point, so they must share it.
    value + sum(best$y - interpolate(best$x, seen), na.rm = TRUE)
  }
  function(x) {
    value <- if (is.null(best$x)) exact(x) else estimate(x)
    if (value < best$y) list2env(list(x = x, y = value), best)
    value
  }
}

recall <- function(at, seen) seen$y[abs(seen$x - at) < 1e-13][1]

# The loss at the outermost point seen, if x lies beyond it and it is far above `level`.
ridge_before <- function(x, seen, level) {
  edge <- if (x > max(seen$x)) which.max(seen$x) else if (x < min(seen$x)) which.min(seen$x)
  if (isTRUE(seen$y[edge] > level + impassable_rise)) seen$y[edge] else NA_real_
}

# Newton's form on the nearest points. NA unless the last two terms would move a minimum by less
# than about 1e-7, which their ratio to the curvature measures, or are below a thousandth of the
# value's excess over `level`.
interpolate <- function(at, seen, level = Inf) {
  known <- recall(at, seen)
  if (!is.na(known) || length(seen$x) < 6) return(known)
  nearest <- order(abs(seen$x - at))[seq_len(min(8, length(seen$x)))]
  x <- seen$x[nearest]
  differences <- seen$y[nearest]
  for (k in seq_along(x)[-1]) {
    later <- k:length(x)
    differences[later] <- (differences[later] - differences[k - 1]) / (x[later] - x[k - 1])
  }
  terms <- differences * cumprod(c(1, at - x[-length(x)]))
  # On a flat loss optim's steps are so short that its secants would magnify any error.
  curvature <- if (isTRUE(differences[3] > 1)) differences[3] else 0
  allowed <- max(2e-9 * curvature, 1e-3 * (sum(terms) - level))
  if (isTRUE(max(abs(terms[length(terms) - 0:1])) < allowed)) sum(terms) else NA_real_
}
