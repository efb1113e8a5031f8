# Two aids to the search over a covariance of several effects, all of whose parameters are free.

# For each such covariance: the `places` of its parameters in theta, its `coefficients` as groups
# by effects, and the `means` and `deviations` of its effects' covariates. The means are 0 unless an
# intercept can absorb them. `whole_term` says that the term's other depths are free too.
free_covariances <- function(design) {
  do.call(c, lapply(design$active, function(term) {
    effects <- term$parts[[1]]$effects
    if (!term$builtin || !isTRUE(effects > 1)) return(list())
    intercept <- term$bar$intercept
    x <- term$start$X[, seq_len(effects - intercept), drop = FALSE]
    free <- is.na(term$start$parms$table$fixed)
    places <- matrix(replace(rep(NA, length(free)), free, term$free), ncol = length(term$parts))
    scales <- list(
      means = c(if (intercept) 0, intercept * colMeans(x)),
      deviations = sqrt(slope_variances(intercept, x))
    )
    lapply(which(!is.na(colSums(places))), function(k) {
      c(scales, list(
        places = places[, k], whole_term = all(free),
        coefficients = matrix(term$coefficients[term$parts[[k]]$coefficients], ncol = effects)
      ))
    })
  }))
}

covariance_at <- function(theta, part) {
  own <- theta[part$places]
  is_variance <- lower_triangle(base::diag(length(part$means))) == 1
  values <- ifelse(is_variance, exp(own), tanh(own / 2))
  effect_covariance(plain_correlations(values, logical(length(own))))
}

with_covariance <- function(theta, part, covariance) {
  variances <- pmax(0, base::diag(covariance))
  plain <- lower_triangle(covariance / sqrt(variances %o% variances))
  partial <- partial_correlations(replace(plain, !is.finite(plain), 0))
  own <- to_search_scale(pmax(-1, pmin(1, partial)), "correlation")
  is_variance <- lower_triangle(base::diag(length(variances))) == 1
  replace(theta, part$places, replace(own, is_variance, log(variances)))
}

# A slope's covariate may lie far from 0, as an age or a year does. The intercept at 0 then has a
# huge variance and a correlation near 1 or -1, a ridge too narrow to search. So the search runs on
# the intercept at the covariates' means, which is the same model.
far_origins <- function(design) {
  Filter(function(part) any(abs(part$means) > 1.5 * part$deviations), free_covariances(design))
}

# Takes the effects to an intercept at the means (direction 1), or back (direction -1).
origin_shift <- function(part, direction) {
  shift <- base::diag(length(part$means))
  shift[1, ] <- shift[1, ] + direction * part$means
  shift
}

move_origins <- function(theta, origins, direction) {
  for (part in origins) {
    shift <- origin_shift(part, direction)
    theta <- with_covariance(theta, part, shift %*% covariance_at(theta, part) %*% t(shift))
  }
  theta
}

# The same model with the covariates of these origins centred.
centre_slopes <- function(model, origins) {
  if (length(origins) == 0) return(model)
  moved <- unlist(lapply(origins, `[[`, "places"))
  model$random$active <- lapply(model$random$active, function(term) {
    x <- term$start$X
    if (any(term$free %in% moved)) term$start$X <- x - rep(colMeans(x), each = nrow(x))
    term
  })
  replace(model, "slots", list(design_slots(model$random)))
}

uncentre_effects <- function(b, origins) {
  for (part in origins) {
    effects <- matrix(b[part$coefficients], ncol = length(part$means))
    b[part$coefficients] <- effects %*% t(origin_shift(part, -1))
  }
  b
}

# At a variance of 0 or a correlation of 1, some parameters have no effect, and the search can stop
# where adding a v v' to the covariance would still gain. Returns a better theta, or NULL.
escape_boundary <- function(engine, design, best) {
  losses <- engine_losses(engine, design, function(loglik) best$value - loglik)
  for (part in free_covariances(design)) {
    size <- length(part$means)
    covariance <- covariance_at(best$theta, part)
    # From effects of centred covariates of unit variance to the model's own.
    basis <- origin_shift(part, -1) %*% base::diag(1 / part$deviations)
    standard <- part$deviations * origin_shift(part, 1)
    if (min(eigen(standard %*% covariance %*% t(standard), TRUE)$values) > 1e-3) next
    added <- function(v) with_covariance(best$theta, part, covariance + tcrossprod(basis %*% v))
    pairs <- which(lower.tri(covariance, diag = TRUE), arr.ind = TRUE)
    probes <- apply(pairs, 1, function(pair) added(0.003 * (1:size %in% pair)), simplify = FALSE)
    along <- from_lower_triangle(losses(probes))
    if (!all(is.finite(along))) next
    gradient <- (along - outer(base::diag(along), base::diag(along), "+")) / 2
    base::diag(gradient) <- base::diag(along)
    steepest <- eigen(gradient, TRUE)$vectors[, size]
    trials <- lapply(c(0.1, 0.02), function(length) added(length * steepest))
    values <- losses(trials)
    if (min(values) < -1e-4) return(trials[[which.min(values)]])
  }
  NULL
}

# Each free variance in its own unit, with intercepts at the means of far covariates. Parameters of
# other kinds give 0.
relative_variances <- function(design, theta) {
  if (length(theta) == 0) return(numeric())
  space <- search_coordinates(design)
  moved <- move_origins(theta, far_origins(design), 1)
  ifelse(space$kind == "variance", exp(moved) / space$unit, 0)
}
