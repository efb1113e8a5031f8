# An intercept for each group, whose covariance is a weighted sum of known matrices.

term_matrices <- function(term) term$parts[[1]]$matrices

matrices_request <- function(part) {
  part$matrices <- lapply(part$matrices, matrix_request)
  part
}

matrix_components <- function(term) {
  if (is.null(term$bar$groups)) return(list())
  labels <- term$kind$labels(term)
  matrices <- term_matrices(term)
  lapply(seq_along(matrices), function(k) {
    name <- paste(c(labels$group[k], if (length(matrices) > 1) labels$first[k]), collapse = ": ")
    new_component(k, name, as.vector(term$start$imap), stored = matrices[[k]])
  })
}

# Each new row's place in a matrix, or NA.
matrix_places <- function(stored, term, rows) {
  if (is.null(rows$groups) || is.null(stored$ids)) return(rep(NA_integer_, rows$count))
  ids <- group_keys(term, rows)[[1]]
  match_ids(levels(ids), stored$ids)[ids]
}

# An id that a matrix lacks is unrelated to all, with the mean diagonal of the ids that have data.
own_diagonals <- function(stored, term, places) {
  levels <- (term$start$imap %||% term$start$xmap)[, 1]
  fitted <- stored$chosen[unique(levels)]
  listed <- !is.na(places)
  diagonals <- stored_diagonal(stored, c(fitted, places[listed]))
  own <- rep(mean(diagonals[seq_along(fitted)]), length(places))
  replace(own, listed, diagonals[-seq_along(fitted)])
}

# The relatedness among the groups at some places.
relation_among <- function(stored, term, places) {
  listed <- which(!is.na(places))
  own <- Matrix::Diagonal(x = own_diagonals(stored, term, places) * is.na(places))
  if (length(listed) == 0) return(own)
  entries <- nonzero_entries(chosen_matrix(stored, places[listed]))
  own + entry_matrix(listed[entries$rows], listed[entries$columns], entries$values, dim(own))
}

# The covariances with the fitted effects of the `new` rows that have `places` in a matrix. Each of
# a relative's effects has a share in a row, which is a column of `shares`.
relative_covariances <- function(stored, term, rows, places, new, shares) {
  listed <- which(new & !is.na(places))
  if (length(listed) == 0) return(NULL)
  entries <- nonzero_entries(chosen_matrix(stored, places[listed], stored$chosen))
  own <- listed[entries$rows]
  effects <- matrix(term$coefficients, length(stored$chosen))
  entry_matrix(
    rep(own, ncol(effects)), effects[entries$columns, ], shares[own, ] * entries$values,
    c(rows$count, rows$size)
  )
}

# `covariances` has that of a group's effects for each matrix.
related_effects <- function(term, rows, covariances) {
  matched <- matched_effects(term, rows)
  new <- matched$new[[1]]
  if (!any(new)) return(new_effects(matched$z, matched$unknown))
  loadings <- effect_loadings(term, rows)
  by_matrix <- Map(function(stored, covariance, number) {
    places <- matrix_places(stored, term, rows)
    list(
      related = relative_covariances(stored, term, rows, places, new, loadings %*% covariance),
      fresh = new_fresh_effects(
        paste(term$bar$label, number), new, group_keys(term, rows)[[1]], loadings, covariance,
        function(leaders) relation_among(stored, term, places[leaders])
      )
    )
  }, term_matrices(term), covariances, seq_along(covariances))
  new_effects(
    matched$z, matched$unknown, related = sum_of(lapply(by_matrix, `[[`, "related")),
    fresh = lapply(by_matrix, `[[`, "fresh")
  )
}

matrix_prior_variance <- function(term, rows) {
  sum_of(Map(function(stored, variance) {
    variance * own_diagonals(stored, term, matrix_places(stored, term, rows))
  }, term_matrices(term), rows$parameters))
}

register_term_kind(
  "matrix",
  has_products = TRUE, request = matrices_request, components = matrix_components,
  by_products = function(term, probes) as_product_term(term, probes),
  listed_ids = function(term) term_matrices(term)[[1]]$ids,
  effects = function(term, rows) related_effects(term, rows, lapply(rows$parameters, as.matrix)),
  shared_loadings = function(term, by_formula, by_curve) by_formula(),
  shared_covariance = function(term, rows) as.matrix(matrix_prior_variance(term, rows)),
  prior_variance = matrix_prior_variance
)
