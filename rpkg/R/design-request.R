# The random part of a model as the engine takes it. RandomReader.java reads it.

# What the engine's covariance takes at theta.
engine_parameters <- function(design, theta) {
  as.double(unlist(lapply(design$active, function(term) term$parameters(theta[term$free]))))
}

# With `searched`, each part says how its parameters are to be searched.
random_request <- function(design, slots, searched = FALSE) {
  parts <- Map(function(term, number) {
    parts <- lapply(term$parts, part_request, term)
    if (!searched) return(parts)
    tables <- parameter_requests(term, number)
    Map(function(part, table) c(part, list(parameters = table)), parts, tables)
  }, design$active, seq_along(design$active))
  has_vinit <- function(term) any(term$kind$table(term)$started)
  list(
    size = design$size, parts = as.list(do.call(c, unname(parts))),
    chosen_start = any(vapply(design$active, has_vinit, NA)),
    slots = lapply(slots, function(slot) {
      list(columns = slot$columns - 1L, values = slot$values)
    })
  )
}

part_request <- function(part, term) {
  part$coefficients <- term$coefficients[part$coefficients] - 1L
  term$kind$request(part)
}

# One for each part of the term. A user's function is known to the engine by the term's `number`.
parameter_requests <- function(term, number) {
  table <- term$kind$table(term)
  if (term$kind$calls_back) return(list(c(table_request(table, table$grid), `function` = number)))
  starts <- Map(to_search_scale, search_starts(table), table$kind)
  depth <- rep(seq_along(term$parts), each = length(starts) / length(term$parts))
  scales <- term$kind$search_fields(term)
  lapply(seq_along(term$parts), function(k) {
    own <- lapply(table[c("kind", "unit", "fixed")], `[`, depth == k)
    c(table_request(own, starts[depth == k]), scales)
  })
}

# The user's starting values, or else a typical variance and the first default correlation.
search_starts <- function(table) {
  lapply(seq_along(table$kind), function(k) {
    if (table$started[k]) return(table$grid[[k]])
    if (table$kind[k] == "correlation") table$grid[[k]][1] else table$typical * table$unit[k]
  })
}

table_request <- function(table, starts) {
  list(
    kinds = match(table$kind, c("variance", "correlation", "multiplier")) - 1L,
    units = table$unit, held = table$fixed,
    start_counts = lengths(starts), starts = as.double(unlist(starts))
  )
}

# The means and deviations of correlated effects' covariates. Only an intercept can absorb a mean.
effect_scales <- function(term) {
  effects <- term$parts[[1]]$effects
  if (!isTRUE(effects > 1)) return(NULL)
  intercept <- term$bar$intercept
  x <- term$start$X[, seq_len(effects - intercept), drop = FALSE]
  list(
    means = c(if (intercept) 0, intercept * colMeans(x)),
    deviations = sqrt(slope_variances(intercept, x))
  )
}

# Calls use(engine) on a session that can call the design's variance functions back.
with_design <- function(design, threads, use) {
  with_engine(threads, function(engine) {
    engine$generate <- function(term, theta) as.double(design$active[[term]]$parameters(theta))
    use(engine)
  })
}
