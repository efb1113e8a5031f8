# The engine's search over the variance parameters, which runs to the maximum. Its coordinates are
# unconstrained: asinh of a standard deviation in its own unit, and arcsin of a correlation.

# For a term's free parameters: `kind`, `unit`, `starts` as theta, and for a correlation the
# places of its two variances among the free ones (`between`, NA for a fixed one).
term_coordinates <- function(term) {
  count <- length(term$free)
  if (!term$builtin) {
    return(list(
      kind = rep("multiplier", count), unit = rep(1, count), starts = term$start$theta,
      between = vector("list", count)
    ))
  }
  table <- term$start$parms$table
  free <- which(is.na(table$fixed))
  between <- table$between %||% vector("list", length(table$kind))
  starts <- lapply(free, function(k) {
    if (table$started[k]) return(term$start$theta[[match(k, free)]])
    if (table$kind[k] == "correlation") return(to_search_scale(table$grid[[k]][1], "correlation"))
    to_search_scale(table$typical * table$unit[k], table$kind[k])
  })
  list(
    kind = table$kind[free], unit = table$unit[free], starts = starts,
    between = lapply(between[free], function(ends) term$free[match(ends, free)])
  )
}

search_coordinates <- function(design) {
  by_term <- lapply(design$active, term_coordinates)
  fields <- c("kind", "unit", "starts", "between")
  lapply(stats::setNames(nm = fields), function(name) do.call(c, lapply(by_term, `[[`, name)))
}

coordinates_at <- function(theta, space) {
  point <- theta / space$unit
  point[space$kind == "variance"] <- asinh(sqrt(exp(theta) / space$unit))[space$kind == "variance"]
  point[space$kind == "correlation"] <- asin(tanh(theta / 2))[space$kind == "correlation"]
  point
}

# A deviation that passes through 0 turns its correlations round, which keeps Sigma smooth.
theta_at <- function(point, space) {
  theta <- point * space$unit
  variance <- space$kind == "variance"
  theta[variance] <- log(sinh(point[variance])^2 * space$unit[variance])
  for (k in which(space$kind == "correlation")) {
    turn <- (-1)^sum(point[space$between[[k]]] < 0, na.rm = TRUE)
    theta[k] <- to_search_scale(turn * sin(point[k]), "correlation")
  }
  theta
}

first_theta <- function(engine, design, starts) {
  if (prod(lengths(starts)) > 32) starts <- lapply(starts, middle_value)
  if (all(lengths(starts) == 1)) return(as.double(unlist(starts)))
  best_grid_point(engine_losses(engine, design, `-`), starts)$theta
}

middle_value <- function(values) sort(values)[length(values) %/% 2 + 1]

most_escapes <- 4

# list(theta, value, evaluations, converged), for the objective that the engine was last given.
maximize <- function(engine, design, theta = NULL) {
  best <- climb(engine, design, theta)
  for (escape in seq_len(most_escapes)) {
    theta <- escape_boundary(engine, design, best)
    if (is.null(theta)) break
    evaluations <- best$evaluations
    best <- climb(engine, design, theta)
    best$evaluations <- best$evaluations + evaluations
  }
  best
}

climb <- function(engine, design, theta) {
  space <- search_coordinates(design)
  origins <- far_origins(design)
  # The default starts suit the moved origins as they are.
  has_vinit <- function(term) term$builtin && any(term$start$parms$table$started)
  is_default <- is.null(theta) && !any(vapply(design$active, has_vinit, NA))
  theta <- theta %||% first_theta(engine, design, space$starts)
  if (!is_default) theta <- move_origins(theta, origins, 1)
  theta_of <- function(point) move_origins(theta_at(point, space), origins, -1)
  request <- list(
    start = as_doubles(coordinates_at(theta, space)),
    deviations = as_ints(which(space$kind == "variance") - 1)
  )
  found <- engine_call(engine, "search", request, function(point) {
    engine_parameters(design, theta_of(point))
  })
  c(found, list(theta = theta_of(found$point)))
}
