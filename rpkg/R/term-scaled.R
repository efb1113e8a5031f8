# A term whose effects on several transitions are multiples of one another: across = "scaled". The
# engine sees a covariance of them all, which is nearly singular.

scaled_labels <- function(term) {
  parms <- term$start$parms
  effects <- parms$scaled$effects
  square <- matrix(effects, length(effects), length(effects))
  first <- c(lower_triangle(t(square)), parms$scaled$loadings)
  depths <- names(parms$variances)
  list(
    group = rep(depths, each = length(first)), first = rep(first, length(depths)),
    second = rep(c(lower_triangle(square), parms$scaled$loadings), length(depths))
  )
}

register_scaled_kind <- function(parent) {
  register_term_kind(
    paste0("scaled_", parent), parent = parent,
    labels = scaled_labels, components = function(term) list(),
    reported = function(term, theta) from_search_scale(theta, term$start$parms$table),
    search_fields = function(term) list(scaled_effects = length(term$start$parms$scaled$effects))
  )
}

register_scaled_kind("grouped")
register_scaled_kind("related")
register_scaled_kind("pedigree")
