# Seeded data sets.

solvers <- c("classic", "fast")

with_outcomes <- function(d, eta) {
  onset <- rexp(nrow(d)) / exp(eta)
  end <- runif(nrow(d), 0, 5)
  cbind(d, time = pmin(onset, end), status = as.integer(onset <= end), y = eta + rnorm(nrow(d)))
}

grouped_data <- function(groups = 16, size = 15, sd = 0.8, slope_sd = 0, seed = 1) {
  set.seed(seed)
  n <- groups * size
  d <- data.frame(
    g = rep(seq_len(groups), each = size), h = rep_len(1:3, n), x = rnorm(n), z = rnorm(n),
    f = gl(3, 1, n, c("a", "b", "c"))[sample(n)], s = sample(2, n, replace = TRUE)
  )
  effect <- function(sd) rnorm(groups, sd = sd)[d$g]
  with_outcomes(d, effect(sd) + (0.5 + effect(slope_sd)) * d$x + effect(slope_sd) * d$z)
}

# Ties, strata, weights, offsets and delayed entry at once.
awkward_data <- function(seed = 1, groups = 12, size = 10) {
  d <- grouped_data(groups, size, seed = seed)
  d$time <- ceiling(d$time * 8) / 8
  d$start <- floor(8 * d$time * runif(nrow(d), 0, 0.7)) / 8
  d$w <- runif(nrow(d), 0.5, 2)
  d$o <- rnorm(nrow(d), sd = 0.3)
  d[sample(nrow(d)), ]
}

# Families whose members all have the relatedness `r`, in the matrix `k`.
family_data <- function(families = 30, size = 4, r = 0.5, seed = 1) {
  set.seed(seed)
  n <- families * size
  d <- data.frame(id = seq_len(n), family = rep(seq_len(families), each = size), x = rnorm(n))
  k <- r * outer(d$family, d$family, "==") + diag(1 - r, n)
  dimnames(k) <- list(d$id, d$id)
  list(d = with_outcomes(d, 0.5 * d$x + drop(matrix_root(k) %*% rnorm(n))), k = k)
}

simple_fit <- function(d = grouped_data(), ...) coxme(Surv(time, status) ~ x + (1 | g), d, ...)

awkward_fit <- function(d, ...) {
  formula <- Surv(start, time, status) ~ x + z + offset(o) + strata(s) + (1 | g)
  do.call(coxme, list(formula, d, weights = quote(w), robust = FALSE, ...))
}

estimates <- function(fit) {
  unname(c(fixef(fit), unlist(VarCorr(fit)), fit$loglik[min(2, length(fit$loglik))]))
}

expect_close <- function(actual, expected, within = 1e-6) {
  expect_equal(length(actual), length(expected))
  expect_lte(max(abs(as.vector(actual) - as.vector(expected))), within)
}

expect_refused <- function(call, cause) expect_error(call, cause, class = "coxmej_input_error")

# Gives one of the package's constants another value until the calling test ends.
local_constant <- function(name, value, test = parent.frame()) {
  usual <- utils::getFromNamespace(name, "coxmej")
  withr::defer(utils::assignInNamespace(name, usual, "coxmej"), test)
  utils::assignInNamespace(name, value, "coxmej")
}
