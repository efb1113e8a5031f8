# Intercepts and slopes of independent groups, at each depth of a nesting. A ridge term is one
# group that has all the rows.

grouped_components <- function(term) {
  if (is.null(term$bar$groups)) return(list())
  labels <- term$kind$labels(term)
  kinds <- term$kind$table(term)$kind
  start <- term$start
  effects <- term$parts[[1]]$effects %||% 1
  slopes <- effects - term$bar$intercept
  lapply(which(kinds != "correlation"), function(k) {
    depth <- (k - 1) %/% (length(kinds) / length(term$parts)) + 1
    slope <- match(labels$first[k], colnames(start$X))
    is_slope <- !is.na(slope)
    involved <- labels$first == labels$first[k] | labels$second == labels$first[k]
    new_component(
      k, labels$group[k],
      groups = if (is_slope) start$xmap[, (depth - 1) * slopes + slope] else start$imap[, depth],
      x = if (is_slope) start$X[, slope], stored = term$parts[[1]]$matrices[[1]],
      correlations = which(kinds == "correlation" & involved & labels$group == labels$group[k])
    )
  })
}

# The effects of all depths add up.
grouped_covariance <- function(term, rows) {
  by_depth <- matrix(rows$parameters, ncol = length(term$parts))
  Reduce(`+`, lapply(asplit(by_depth, 2), effect_covariance))
}

grouped_prior_variance <- function(term, rows) {
  loadings <- effect_loadings(term, rows)
  rowSums((loadings %*% grouped_covariance(term, rows)) * loadings)
}

register_term_kind(
  "grouped",
  components = grouped_components, takes_outer_groups = TRUE, has_independent_groups = TRUE,
  shared_loadings = function(term, by_formula, by_curve) by_formula(),
  shared_covariance = grouped_covariance, prior_variance = grouped_prior_variance
)
