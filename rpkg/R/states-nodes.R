# The values of the random effects over which a multi-state model's probabilities are averaged.

# The `covariances` of some transition rows: for each of their `count`, that of its effects on the
# transitions before any data, by columns as one row of a matrix.
prior_spread <- function(fit, rows) {
  count <- length(rows$predictor) / rows$count
  pairs <- expand.grid(first = seq_len(count), second = seq_len(count))
  on <- function(transition) (transition - 1) * rows$count + seq_len(rows$count)
  by_term <- as_when_fitted(fit, lapply(rows$located(fit), function(own) {
    term <- own$term
    located <- located_rows(fit, NULL, own)
    located$count <- length(rows$predictor)
    loadings <- effect_loadings(term, located)
    stranger <- replace(located, c("groups", "count"), list(NULL, 1L))
    pulled <- loadings %*% term$kind$shared_covariance(term, stranger)
    # A relative's own diagonal may differ from that of a stranger.
    whole <- rowSums(pulled * loadings)
    pulled <- pulled * ifelse(whole > 0, term$kind$prior_variance(term, located) / whole, 1)
    mapply(pairs$first, pairs$second, FUN = function(first, second) {
      rowSums(pulled[on(first), , drop = FALSE] * loadings[on(second), , drop = FALSE])
    })
  }))
  list(covariances = matrix(sum_of(by_term) %||% 0, rows$count, count^2))
}

# The same given the data, for the groups' own effects, with the `lift` that averaging replaces.
posterior_spread <- function(fit, rows) {
  of_groups <- Filter(function(own) !is.null(own$term$bar$groups), rows$terms)
  z <- sum_of(lapply(of_groups, `[[`, "seen"))
  if (is.null(z)) return(NULL)
  count <- length(rows$predictor) / rows$count
  places <- matrix(seq_along(rows$predictor), rows$count)
  first <- as.vector(places[, rep(seq_len(count), count)])
  second <- as.vector(places[, rep(seq_len(count), each = count)])
  of_sums <- lift_variances(fit, z[first, , drop = FALSE] + z[second, , drop = FALSE])
  variances <- of_sums[first == second] / 4
  covariances <- (of_sums - variances[first] - variances[second]) / 2
  list(covariances = matrix(covariances, rows$count), lift = variances / 2)
}

# The `effects` of some nodes by transition, and their `weights`, for so many rows that have one
# `covariance`. Each row gets at most `most`. After `events` the weights will be more peaked.
effect_nodes <- function(covariance, count, most, events = 0, skip = 0) {
  spectrum <- eigen(covariance, symmetric = TRUE)
  deviations <- sqrt(pmax(0, spectrum$values))
  is_kept <- deviations > max(1e-4, 0.01 * deviations[1])
  root <- t(spectrum$vectors[, is_kept, drop = FALSE]) * deviations[is_kept]
  grid <- normal_grid(apply(abs(root), 1, max), most, events)
  if (!is.null(grid)) {
    each <- rep(seq_along(grid$weights), count)
    effects <- grid$points %*% root
    return(list(effects = effects[each, , drop = FALSE], weights = grid$weights[each]))
  }
  half <- max(1, most %/% 2)
  points <- stats::qnorm(halton_points(skip * half + seq_len(count * half), ncol(covariance)))
  points <- points[rep(seq_len(count * half), each = 2), , drop = FALSE] * c(1, -1)
  # Unlike the eigenvectors, the symmetric root changes little with the variances.
  root <- spectrum$vectors %*% (deviations * t(spectrum$vectors))
  list(effects = points %*% root, weights = rep(1 / (2 * half), 2 * half * count))
}

# The trapezoid rule for a standard normal vector within a ball, or NULL if it has over `most`
# points. `slopes` are those of the log risks along its axes. It errs by about 1e-5.
normal_grid <- function(slopes, most, events) {
  if (length(slopes) == 0) return(list(points = matrix(0, 1, 0), weights = 1))
  steps <- pmin(1, 0.9 / slopes) / sqrt(1 + events * pmin(1, slopes^2))
  # An expected count weights the nodes by exp(effect), which moves their mass outwards.
  reach <- 4.6 + min(3, max(slopes)) + 2 * (events > 0)
  ball <- pi^(length(slopes) / 2) / gamma(length(slopes) / 2 + 1)
  if (ball * prod(reach / steps) > most) return(NULL)
  axes <- lapply(steps, function(step) step * seq(-floor(reach / step), floor(reach / step)))
  points <- as.matrix(expand.grid(axes))
  points <- points[rowSums(points^2) <= reach^2, , drop = FALSE]
  density <- exp(-rowSums(points^2) / 2)
  list(points = points, weights = density / sum(density))
}

# Halton's points of some numbers, which fill the unit cube evenly.
halton_points <- function(numbers, dimensions) {
  is_prime <- function(value) all(value %% seq_len(floor(sqrt(value)))[-1] > 0)
  bases <- Filter(is_prime, seq(2, 12 * dimensions))[seq_len(dimensions)]
  do.call(cbind, lapply(bases, function(base) {
    point <- 0
    for (digit in seq_len(floor(log(max(numbers), base) + 1.001))) {
      point <- point + (numbers %/% base^(digit - 1) %% base) / base^digit
    }
    point
  }))
}

# The paths of some rows, each of which has `risks` by transition, `covariances` and a share.
#   risks, weights, rows  each path's risks, its weight, and the place of its row
#   factors               its risks over those of its row
new_paths <- function(risks, covariances, shares, most, events = 0) {
  key <- as.vector(covariances %*% (2 + sin(seq_len(ncol(covariances)))))
  alike <- split(seq_along(key), match(key, key))
  nodes <- Map(function(own, skip) {
    covariance <- matrix(covariances[own[1], ], ncol(risks))
    found <- effect_nodes(covariance, length(own), most, events, skip)
    c(found, list(rows = rep(own, each = length(found$weights) / length(own))))
  }, alike, cumsum(lengths(alike)) - lengths(alike))
  joined <- function(field) unlist(lapply(nodes, `[[`, field), use.names = FALSE)
  rows <- joined("rows")
  factors <- exp(do.call(rbind, lapply(nodes, `[[`, "effects")))
  list(
    risks = risks[rows, , drop = FALSE] * factors, weights = shares[rows] * joined("weights"),
    rows = rows, factors = factors
  )
}
