# The losses that a search over one parameter has seen, and what they tell of optim()'s next points.

# A step is taken as uphill, unseen, if it passes a point whose loss is this much higher.
impassable_rise <- 2

# losses  the function that is remembered
# x, y    the points at which it has been evaluated, and its finite values there
# best    the `x` and `y` of the lowest loss that trial_loss() has returned
new_memory <- function(losses) {
  list2env(list(losses = losses, x = numeric(), y = numeric(), best = NULL))
}

# The losses at some points, none of which is evaluated twice. With `guesses` the loss is taken to
# be smooth, and is interpolated where that is accurate.
recalled <- function(memory, thetas, guesses = FALSE) {
  x <- unlist(thetas)
  if (guesses) {
    values <- vapply(x, interpolate, 0, memory)
    # The two sides of a difference must have the same kind of error.
    if (!anyNA(values)) return(values)
  }
  values <- vapply(x, recall, 0, memory)
  new <- is.na(values)
  if (any(new)) values[new] <- memory$losses(as.list(x[new]))
  new <- new & is.finite(values) & !duplicated(x)
  memory$x <- c(memory$x, x[new])
  memory$y <- c(memory$y, values[new])
  values
}

# The loss at the end of a step. BFGS just rejects a step that ends uphill, so that may be rough.
trial_loss <- function(memory, x) {
  best <- memory$best
  value <- if (is.null(best)) recalled(memory, x) else rough_loss(memory, x, best)
  if (value < (best$y %||% Inf)) memory$best <- list(x = x, y = value)
  value
}

rough_loss <- function(memory, x, best) {
  value <- ridge_before(x, memory, best$y)
  if (is.na(value)) value <- interpolate(x, memory, best$y)
  if (is.na(value)) value <- recalled(memory, x)
  # The last steps gain less than the error of an interpolated best point, so they must share it.
  value + sum(best$y - interpolate(best$x, memory), na.rm = TRUE)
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
