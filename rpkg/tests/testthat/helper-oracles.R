# Independent answers, by dense matrices and a loop over the event times.

indicators <- function(g) 1 * outer(g, sort(unique(g)), "==")

matrix_root <- function(k) {
  parts <- eigen(k, symmetric = TRUE)
  parts$vectors %*% (sqrt(pmax(0, parts$values)) * t(parts$vectors))
}

# The log partial likelihood with its score and information in eta. The columns `start`, `s` and
# `w` of `d` count if `full` is set.
dense_likelihood <- function(d, eta, ties = "efron", full = FALSE) {
  if (!full) d[c("start", "s", "w")] <- list(-Inf, 1, 1)
  events <- which(d$status == 1)
  loglik <- sum((d$w * eta)[events])
  shares <- matrix(0, nrow(d), length(events))
  weights <- numeric(length(events))
  for (k in seq_along(events)) {
    i <- events[k]
    tied <- d$status == 1 & d$time == d$time[i] & d$s == d$s[i]
    at_risk <- d$start < d$time[i] & d$time >= d$time[i] & d$s == d$s[i]
    gone <- if (ties == "efron") sum(which(tied) < i) / sum(tied) else 0
    risk <- d$w * exp(eta) * (at_risk - gone * tied)
    weights[k] <- mean(d$w[tied])
    loglik <- loglik - weights[k] * log(sum(risk))
    shares[, k] <- risk / sum(risk)
  }
  expected <- drop(shares %*% weights)
  list(
    loglik = loglik, score = d$w * d$status - expected,
    information = diag(expected) - shares %*% (weights * t(shares))
  )
}

# The Laplace approximation for eta = offset + a u + x beta, where u is standard normal.
dense_laplace <- function(d, x, a, offset = 0, ...) {
  columns <- cbind(a, x)
  random <- seq_len(ncol(a))
  penalty <- diag(1 * (seq_len(ncol(columns)) <= ncol(a)))
  coefficients <- numeric(ncol(columns))
  repeat {
    at <- dense_likelihood(d, drop(columns %*% coefficients) + offset, ...)
    hessian <- crossprod(columns, at$information %*% columns) + penalty
    step <- drop(solve(hessian, crossprod(columns, at$score) - penalty %*% coefficients))
    if (max(abs(step)) < 1e-10) break
    coefficients <- coefficients + step / max(1, abs(step))
  }
  penalized <- at$loglik - sum(coefficients[random]^2) / 2
  log_det <- function(m) c(determinant(m)$modulus)
  inverse <- solve(hessian)
  c(at[c("score", "information")], list(
    beta = unname(coefficients[-random]), u = unname(coefficients[random]), columns = columns,
    inverse = inverse, vcov = inverse[-random, -random],
    df = ncol(columns) - sum(inverse * penalty),
    integrated = penalized - log_det(hessian[random, random]) / 2,
    restricted = penalized - log_det(hessian) / 2
  ))
}

# As estimates() gives them, at the best multiple of `a`.
dense_maximum <- function(d, x, a, criterion = "integrated") {
  value <- function(sd) dense_laplace(d, x, sd * a)[[criterion]]
  best <- optimize(value, c(0, 3), maximum = TRUE, tol = 1e-6)
  c(dense_laplace(d, x, best$maximum * a)$beta, best$maximum^2, best$objective)
}

# The same for a normal response whose variance is proportional to I + ratio * k.
dense_linear_maximum <- function(y, x, k) {
  at <- function(ratio) {
    inverse <- solve(diag(length(y)) + ratio * k)
    beta <- solve(crossprod(x, inverse %*% x), crossprod(x, inverse %*% y))
    variance <- mean((y - x %*% beta) * (inverse %*% (y - x %*% beta)))
    loglik <- (determinant(inverse)$modulus - length(y) * (log(2 * pi * variance) + 1)) / 2
    c(beta, ratio * variance, loglik)
  }
  at(optimize(function(ratio) rev(at(ratio))[1], c(0, 30), maximum = TRUE, tol = 1e-7)$maximum)
}

# coxph with the effects of `g` as an offset. It has the fit's coefficients and residuals.
offset_fit <- function(fit, d, formula = Surv(time, status) ~ x + offset(b), ...) {
  d$b <- ranef(fit)$g[as.character(d$g)]
  do.call(coxph, list(formula, d, model = TRUE, eps = 1e-11, ...))
}

awkward_offset_fit <- function(fit, d, ...) {
  formula <- Surv(start, time, status) ~ x + z + offset(o + b) + strata(s)
  offset_fit(fit, d, formula, weights = quote(w), robust = FALSE, ...)
}

# The integrated log-likelihood of eta = offset + z b, and the posterior means and deviations of b,
# on a grid over two or three effects. The times must have no ties.
dense_integral <- function(d, offset, z, sigma) {
  axis <- seq(-5.5, 5.5, by = 0.2)
  u <- as.matrix(expand.grid(rep(list(axis), ncol(z))))
  b <- u %*% matrix_root(sigma)
  log_density <- rowSums(dnorm(u, log = TRUE)) + ncol(z) * log(0.2)
  at_risk <- 0
  for (i in order(d$time, decreasing = TRUE)) {
    eta <- offset[i] + drop(b %*% z[i, ])
    at_risk <- at_risk + exp(eta)
    if (d$status[i] == 1) log_density <- log_density + eta - log(at_risk)
  }
  weights <- exp(log_density - max(log_density))
  mean <- colSums(weights * b) / sum(weights)
  list(
    loglik = max(log_density) + log(sum(weights)), mean = mean,
    sd = sqrt(colSums(weights * b^2) / sum(weights) - mean^2)
  )
}
