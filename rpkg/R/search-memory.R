# Late in a search over one parameter, optim() asks for points among those it has seen. The loss is
# smooth, so a polynomial gives them as accurately as the engine would, at no cost.

with_interpolation <- function(losses, method) {
  force(losses)
  seen <- new.env()
  seen$x <- seen$y <- numeric()
  function(thetas) {
    x <- unlist(thetas)
    # BFGS only rejects a trial step that ends above its best point, so a rough value serves there.
    is_trial <- length(x) == 1 && identical(method, "BFGS")
    values <- vapply(x, interpolate, 0, seen$x, seen$y, slack = if (is_trial) 1e-3 else 0)
    # The two sides of a difference must have the same kind of error.
    if (!anyNA(values)) return(values)
    values <- losses(thetas)
    new <- is.finite(values) & !duplicated(x) & !x %in% seen$x
    seen$x <- c(seen$x, x[new])
    seen$y <- c(seen$y, values[new])
    values
  }
}

# Newton's form on the nearest points. NA unless the last two terms would move a minimum by less
# than about 1e-7, which their ratio to the curvature measures, or are within `slack` times the
# value's excess over the least.
interpolate <- function(at, x, y, slack) {
  if (any(abs(x - at) < 1e-13)) return(y[which.min(abs(x - at))])
  nearest <- utils::head(order(abs(x - at)), 8)
  if (length(nearest) < 6) return(NA_real_)
  x <- x[nearest]
  differences <- y[nearest]
  for (k in seq_along(x)[-1]) {
    later <- k:length(x)
    differences[later] <- (differences[later] - differences[k - 1]) / (x[later] - x[k - 1])
  }
  terms <- differences * cumprod(c(1, at - x[-length(x)]))
  allowed <- max(2e-9 * abs(differences[3]), slack * (sum(terms) - min(y)))
  settled <- max(abs(utils::tail(terms, 2))) <= allowed
  if (isTRUE(settled)) sum(terms) else NA_real_
}
