# Intercepts and slopes of related groups, whose covariance is G x K for one matrix K.

related_prior_variance <- function(term, rows) {
  stored <- term_matrices(term)[[1]]
  diagonals <- own_diagonals(stored, term, matrix_places(stored, term, rows))
  grouped_prior_variance(term, rows) * diagonals
}

register_term_kind(
  "related", parent = "matrix",
  has_products = FALSE,
  format = function(term) 3L, is_classic = FALSE,
  components = function(term) grouped_components(term),
  effects = function(term, rows) {
    related_effects(term, rows, list(effect_covariance(rows$parameters)))
  },
  shared_covariance = function(term, rows) {
    grouped_covariance(term, rows) * own_diagonals(term_matrices(term)[[1]], term, NA_integer_)
  },
  prior_variance = related_prior_variance
)
