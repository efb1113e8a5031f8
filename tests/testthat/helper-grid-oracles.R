# Dense fits of a plain design at given variances. Each gives the `coefficients`, their
# `covariance`, and the `loglik` that the variances maximise.

# A column for each event. Under Efron's rule the j-th of d tied events has (j - 1) / d of each of
# them taken from its risk set, and `fails` shares it among them.
event_table <- function(rows, ties) {
  events <- rows[rows$status == 1, ]
  same <- outer(rows$s, events$s, "==")
  tied <- same & rows$status == 1 & outer(rows$time, events$time, "==")
  fails <- sweep(tied, 2, colSums(tied), "/")
  before <- (ave(events$time, events$time, events$s, FUN = seq_along) - 1) * (ties == "efron")
  present <- same & outer(rows$start, events$time, "<") & outer(rows$time, events$time, ">=")
  list(
    time = events$time, s = events$s, at_risk = present - sweep(fails, 2, before, "*"),
    fails = rows$w * fails, weight = colSums(rows$w * fails)
  )
}

# The partial likelihood at `eta`, with each event's `hazard` and each row's `shares` in it.
partial_likelihood <- function(rows, events, eta) {
  risk <- rows$w * exp(eta) * events$at_risk
  totals <- colSums(risk)
  shares <- risk / rep(totals, each = nrow(risk))
  expected <- drop(shares %*% events$weight)
  list(
    loglik = sum(rows$w * rows$status * eta) - sum(events$weight * log(totals)), eta = eta,
    hazard = events$weight / totals, shares = shares, expected = expected,
    score = rows$w * rows$status - expected,
    information = function(columns) {
      crossprod(sqrt(expected) * columns) -
        crossprod(sqrt(events$weight) * crossprod(shares, columns))
    }
  )
}

log_determinant <- function(square) c(determinant(square)$modulus)

# The maximum of the penalised likelihood, in standard effects.
penalised_mode <- function(rows, events, columns, is_random, offset, start = 0 * is_random) {
  for (iteration in 1:100) {
    at <- partial_likelihood(rows, events, drop(columns %*% start) + offset)
    hessian <- at$information(columns) + diag(1 * is_random)
    step <- drop(solve(hessian, crossprod(columns, at$score) - is_random * start))
    if (max(abs(step)) < 1e-8) return(c(at, list(mode = start, hessian = hessian)))
    start <- start + step / max(1, abs(step))
  }
  stop("the dense fit did not converge")
}

# The mean, variance and log mean of exp() of each u ~ N(centre, spread) after Poisson counts.
tilted_moments <- function(centre, spread, count, exposure) {
  nodes <- seq(-9, 9, by = 0.15)
  u <- centre + sqrt(spread) %o% nodes
  log_density <- count * u - exposure * exp(u) - rep(nodes^2 / 2, each = nrow(u))
  weights <- exp(log_density - log_density[cbind(seq_along(centre), max.col(log_density, "first"))])
  weights <- weights / rowSums(weights)
  mean <- rowSums(weights * u)
  list(variance = rowSums(weights * (u - mean)^2), lift = log(rowSums(weights * exp(u - mean))))
}

# Expectation propagation, as docs/integration.md defines it. Rows with the same random columns form
# a `site`. It adds the `lift` to their offset, and an effect of variance `scatter` to their errors.
propagated_mode <- function(rows, events, columns, is_random, at) {
  key <- do.call(paste, as.data.frame(round(columns[, is_random], 9)))
  site <- match(key, unique(key))
  z <- columns[!duplicated(site), is_random, drop = FALSE]
  count <- c(rowsum(rows$w * rows$status, site))
  precision <- c(rowsum(at$expected, site))
  lift <- 0 * count
  for (sweep in 1:300) {
    expected <- c(rowsum(at$expected, site))
    mean <- drop(z %*% at$mode[is_random])
    variance <- rowSums(z %*% solve(crossprod(sqrt(precision) * z) + diag(ncol(z))) * z)
    spread <- pmax(1e-8, 1 / (1 / variance - precision))
    centre <- mean - spread * (count - expected)
    tilted <- tilted_moments(centre, spread, count, expected / exp(mean + lift))
    change <- max(abs(tilted$lift - lift))
    precision <- pmax(1e-10, 1 / tilted$variance - 1 / spread)
    lift <- tilted$lift
    at <- penalised_mode(rows, events, columns, is_random, rows$o + lift[site], at$mode)
    if (change < 1e-6) {
      scatter <- ifelse(expected > 1e-9, pmax(0, 1 / precision - 1 / expected), 0)
      given_baseline <- solve(crossprod(sqrt(precision) * z) + diag(ncol(z)))
      return(c(at, list(
        site = site, lift = lift[site], scatter = scatter, given_baseline = given_baseline
      )))
    }
  }
  stop("the dense propagation did not converge")
}

# `columns` has those of the coefficients, and in an accurate fit then those of the sites' effects,
# which `covariance` covers too. `penalty` is the part of its inverse that comes from the prior.
dense_cox <- function(spec, design, parameters, with_errors = TRUE) {
  rows <- design$rows
  events <- event_table(rows, tie_rule(spec))
  columns <- design$columns(rows)
  scale <- standard_scale(design, parameters)
  is_random <- !seq_along(design$owner) %in% design$fixed
  at <- penalised_mode(rows, events, columns %*% scale, is_random, rows$o)
  integrated <- is_random | is_restricted(spec)
  penalised <- at$loglik - sum(at$mode[is_random]^2) / 2
  loglik <- penalised - log_determinant(at$hessian[integrated, integrated]) / 2
  if (is_propagated(spec)) at <- propagated_mode(rows, events, columns %*% scale, is_random, at)
  coefficients <- drop(scale %*% at$mode)
  if (!with_errors) return(list(coefficients = coefficients, loglik = loglik))
  if (is_propagated(spec)) {
    sites <- outer(at$site, seq_along(at$scatter), "==") * sqrt(at$scatter)[at$site]
    columns <- cbind(columns, sites)
    scale <- as.matrix(Matrix::bdiag(scale, diag(ncol(sites))))
    at$hessian <- at$information(columns %*% scale) + diag(c(is_random, rep(1, ncol(sites))))
  }
  inverse <- chol2inv(chol(at$hessian))
  own <- seq_along(is_random)
  list(
    coefficients = coefficients, covariance = scale %*% inverse %*% scale, loglik = loglik,
    at = at, events = events, columns = columns, standard = inverse[own, own],
    df = length(own) - sum(diag(inverse)[own][is_random])
  )
}

# Generalised least squares by Henderson's equations, with the residual `variance` at its maximum.
dense_linear <- function(spec, design, parameters, with_errors = TRUE) {
  rows <- design$rows
  scale <- standard_scale(design, parameters)
  is_random <- !seq_along(design$owner) %in% design$fixed
  columns <- design$columns(rows)
  standard <- sqrt(rows$w) * columns %*% scale
  y <- sqrt(rows$w) * (rows$y - rows$o)
  hessian <- crossprod(standard) + diag(1 * is_random)
  mode <- drop(solve(hessian, crossprod(standard, y)))
  integrated <- is_random | is_restricted(spec)
  size <- nrow(rows) - sum(integrated & !is_random)
  variance <- (sum((y - standard %*% mode)^2) + sum(mode[is_random]^2)) / size
  deviance <- size * (log(2 * pi * variance) + 1) - sum(log(rows$w)) +
    log_determinant(hessian[integrated, integrated])
  list(
    coefficients = drop(scale %*% mode), covariance = variance * scale %*% solve(hessian, scale),
    loglik = -deviance / 2, variance = variance, columns = columns
  )
}

dense_fit <- function(spec, ...) (if (is_cox(spec)) dense_cox else dense_linear)(spec, ...)

# The accurate log-likelihood of the same model as a ridge on explicit columns of the plain rows.
ridge_loglik <- function(spec, design, parameters) {
  rows <- design$rows
  columns <- design$columns(rows) %*% standard_scale(design, parameters)
  rows$fixed <- columns[, design$fixed]
  rows$random <- columns[, -design$fixed][, colSums(columns[, -design$fixed]^2) > 1e-12]
  formula <- Surv(start, time, status) ~ fixed + offset(o) + strata(s) + (random | 1)
  do.call(coxme, list(
    formula, rows, weights = quote(w), robust = FALSE, ties = tie_rule(spec), vfixed = 1,
    integration = "accurate", reml = is_restricted(spec)
  ))$loglik[[2]]
}
