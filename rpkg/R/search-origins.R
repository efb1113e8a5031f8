# A slope's covariate may lie far from 0, as an age or a year does. The intercept at 0 then has a
# huge variance and a correlation near 1 or -1, a ridge too narrow to search. So the search runs on
# the intercept at the covariates' means, which is the same model if all parameters are free.

farthest_plain_origin <- 1.5

design_origins <- function(design) do.call(c, lapply(design$active, far_origins))

# For each covariance that needs it: the `places` of its parameters in theta, and the `means`.
far_origins <- function(term) {
  bar <- term$bar
  if (!term$builtin || !bar$intercept || is.null(bar$slopes)) return(list())
  x <- term$start$X[, seq_len(term$parts[[1]]$effects - 1), drop = FALSE]
  means <- colMeans(x)
  if (all(abs(means) <= farthest_plain_origin * sqrt(slope_variances(FALSE, x)))) return(list())
  free <- is.na(term$start$parms$table$fixed)
  places <- matrix(replace(rep(NA, length(free)), free, term$free), ncol = length(term$parts))
  lapply(which(!is.na(colSums(places))), function(k) list(places = places[, k], means = means))
}

# Theta for the intercepts at the means (direction 1), or from there back to 0 (direction -1).
move_origins <- function(theta, origins, direction) {
  for (origin in origins) {
    move <- base::diag(length(origin$means) + 1)
    is_variance <- lower_triangle(move) == 1
    move[1, -1] <- direction * origin$means
    own <- theta[origin$places]
    values <- plain_correlations(ifelse(is_variance, exp(own), tanh(own / 2)), logical(length(own)))
    covariance <- move %*% effect_covariance(values) %*% t(move)
    variances <- pmax(0, base::diag(covariance))
    plain <- lower_triangle(covariance / sqrt(variances %o% variances))
    partial <- partial_correlations(replace(plain, !is.finite(plain), 0))
    own <- to_search_scale(pmax(-1, pmin(1, partial)), "correlation")
    theta[origin$places] <- replace(own, is_variance, log(variances))
  }
  theta
}
