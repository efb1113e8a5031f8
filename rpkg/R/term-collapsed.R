# Nested intercepts under coxmeFull(collapse = TRUE): one effect for each innermost group, and a
# matrix of ones for each depth.

# A new inner group shares the variance of its known outer ones.
collapsed_effects <- function(term, rows) {
  matched <- matched_effects(term, rows)
  new <- matched$new[[1]]
  if (!any(new)) return(new_effects(matched$z, matched$unknown))
  ones <- matrix(1, rows$count)
  related <- Map(function(stored, variance, like) {
    places <- term$start$imap[replace(like, which(like == 0), NA), 1]
    relative_covariances(stored, term, rows, places, new, variance * ones)
  }, term_matrices(term), rows$parameters, matched$like)
  fresh <- Map(function(depth, key) {
    variance <- as.matrix(rows$parameters[depth])
    new_fresh_effects(paste(term$bar$label, depth), new, key, ones, variance)
  }, utils::tail(seq_along(rows$parameters), rows$depths), group_keys(term, rows))
  new_effects(matched$z, matched$unknown, related = sum_of(related), fresh = fresh)
}

register_term_kind(
  "collapsed", parent = "matrix",
  has_products = FALSE,
  takes_outer_groups = TRUE, has_independent_groups = TRUE, effects = collapsed_effects
)
