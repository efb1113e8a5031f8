# The iterative solver against the direct one, which its own tests hold to dense answers.

# Sibships of `size` whose markers also relate everyone a little. Half have a later `entry`.
marker_study <- function(n = 360, size = 1, markers = 150, seed = 1) {
  set.seed(seed)
  family <- ceiling(seq_len(n) / size)
  draw <- function(count) matrix(rnorm(count * markers), count)
  genotypes <- sqrt(0.5) * (draw(max(family))[family, ] + draw(n))
  k <- tcrossprod(genotypes) / markers
  dimnames(k) <- list(seq_len(n), seq_len(n))
  d <- data.frame(id = seq_len(n), x = rnorm(n), g = sample(9, n, TRUE), s = 1:2, w = 1:3, family)
  eta <- 0.4 * d$x + drop(genotypes %*% rnorm(markers, sd = sqrt(0.6 / markers)))
  d <- with_outcomes(d, eta + rnorm(9, sd = 0.4)[d$g])
  list(k = k, d = transform(d, entry = time * runif(n, 0, 0.5) * (d$id %% 2)))
}

study <- marker_study()
k <- study$k
d <- study$d
usual <- Surv(time, status) ~ x + (1 | id)
iterative <- coxme(usual, d, varlist = k, solver = "iterative")
many <- update(iterative, probes = 96)
direct <- coxme(usual, d, varlist = k, integration = "accurate")

# The variances and the likelihood lie within four Monte Carlo errors, besides the method's own.
expect_like_direct <- function(fit, direct) {
  errors <- fit$monte.carlo
  expect_lte(errors$relative, 0.25)
  variances <- unlist(VarCorr(direct))
  gaps <- abs(unlist(VarCorr(fit)) - variances)
  expect_lte(max(gaps - 4 * errors$variances - 0.02 * variances - 0.002), 0)
  loglik <- function(fit) fit$loglik[[min(2, length(fit$loglik))]]
  expect_close(loglik(fit), loglik(direct), 4 * errors$loglik + 0.1)
  deviations <- sqrt(diag(vcov(direct)))
  expect_close((fixef(fit) - fixef(direct)) / deviations, 0 * deviations, 0.1)
  expect_close(sqrt(diag(vcov(fit))) / deviations, 1 + 0 * deviations, 0.03)
  expect_gt(cor(unlist(ranef(fit)), unlist(ranef(direct))), 0.999)
}

test_that("a singular matrix of markers gives the direct accurate fit", {
  expect_like_direct(iterative, direct)
  expect_output(print(iterative), "iterative, with 12 probes")
  expect_like_direct(many, direct)
  expect_lt(many$monte.carlo$loglik, iterative$monte.carlo$loglik / 1.5)
})

test_that("the fit is the same on any number of threads, and leaves R's random numbers alone", {
  set.seed(1)
  before <- .Random.seed
  fits <- lapply(c(1, 3), function(threads) update(iterative, threads = threads))
  expect_identical(fits[[1]][c("loglik", "frail")], fits[[2]][c("loglik", "frail")])
  expect_identical(.Random.seed, before)
})

test_that("it takes relatives, strata, entry, ties, weights, further rows, matrices and terms", {
  sibs <- marker_study(size = 3)
  rows <- transform(sibs$d, time = ceiling(8 * time) / 8)
  rows <- survSplit(Surv(entry, time, status) ~ ., rows, cut = 0.5)
  shared <- Matrix::Matrix(outer(sibs$d$family, sibs$d$family, "==") + 0, sparse = TRUE)
  dimnames(shared) <- dimnames(sibs$k)
  both <- function(...) {
    fit <- coxme(..., integration = "accurate", ddf = "none")
    expect_like_direct(coxme(..., solver = "iterative"), fit)
  }
  formula <- Surv(entry, time, status) ~ x + strata(s) + (1 | id)
  both(formula, rows, varlist = list(sibs$k, shared), reml = TRUE)
  both(update(formula, ~ . + (1 | g)), rows, varlist = list(coxmeMlist(sibs$k), coxmeFull()))
  weighted <- function(...) coxme(usual, d, w, varlist = k, robust = FALSE, vfixed = 0.4, ...)
  expect_like_direct(weighted(solver = "iterative"), weighted(integration = "accurate"))
})

test_that("a constant in the matrix, which the baseline absorbs, changes nothing", {
  expect_like_direct(coxme(usual, d, varlist = k + 0.1, solver = "iterative"), direct)
})

test_that("lmekin's fit is that of the direct solver", {
  for (method in c("ML", "REML")) {
    fit <- lmekin(y ~ x + (1 | id), d, w, varlist = k, method = method, solver = "iterative")
    exact <- lmekin(y ~ x + (1 | id), d, w, varlist = k, method = method)
    expect_like_direct(fit, exact)
    expect_close(fit$rvar / exact$rvar, 1, 0.1)
  }
})

test_that("at held variances, what follows a fit is the direct solver's", {
  genotypes <- matrix(rbinom(360 * 10, 2, 0.3), 360, dimnames = list(1:360, 1:10))
  rows <- data.frame(id = c(1, 2, 360), x = 1)
  cox <- lapply(c("iterative", "fast"), function(solver) {
    fit <- coxme(usual, d[-360, ], varlist = k, vfixed = 0.6, solver = solver, integration = "acc")
    curves <- summary(survfit(fit, rows), times = 0.5)
    list(
      predict(fit, rows, se.fit = TRUE), curves[c("surv", "std.err")],
      coxme_scan(fit, genotypes, "id")[c("beta", "se")], sandwich = residuals(fit, "dfbeta")[1:5]
    )
  })
  expect_close(unlist(cox[[1]]), unlist(cox[[2]]), 0.004)
  linear <- lapply(c("iterative", "auto"), function(solver) {
    fit <- lmekin(y ~ x + (1 | id), d[-360, ], varlist = k, vfixed = 0.6, solver = solver)
    list(
      predict(fit, rows), coxme_scan(fit, genotypes, "id")[c("beta", "se")],
      tidy(fit, "ran_vals")$std.error
    )
  })
  expect_close(unlist(linear[[1]]), unlist(linear[[2]]), 1e-4)
  errors <- function(fit) attr(ranef(fit, condVar = TRUE)$id, "se")
  expect_close(errors(iterative) / errors(direct), rep(1, 360), 0.08)
})

test_that("intervals and tests of the variance are near the direct ones", {
  expect_close(confint(many, effects = "all"), confint(direct, effects = "all"), 0.03)
  expect_close(heterogeneity(many)$icc, heterogeneity(direct)$icc, 0.02)
  expect_close(anova(iterative)$Chisq[2], anova(direct)$Chisq[2], 0.2)
})

test_that("a large matrix is taken by it, or a message names it", {
  local_constant("least_iterative_order", 300)
  expect_message(fit <- update(direct), "taking solver = \"iterative\"")
  expect_equal(fit$loglik, iterative$loglik)
  expect_message(laplace <- coxme(usual, d, varlist = k), "is far quicker")
  expect_null(laplace$monte.carlo)
  expect_message(simulate(fit), "needs a factorisation")
})

test_that("what it cannot take is refused", {
  by_products <- function(..., varlist = k) coxme(..., varlist = varlist, solver = "iterative")
  expect_refused(by_products(usual, d, integration = "laplace"), "only the accurate integral")
  expect_refused(by_products(usual, d, refine.n = 10, refine.method = "anneal"), "refine.n")
  expect_refused(by_products(usual, d, probes = 2), "`probes`")
  expect_refused(by_products(usual, d, varlist = replace(k, c(5, 1441), NA)), "missing")
  contrary <- k - 0.01 * tcrossprod(rep(c(-1, 1), 180))
  expect_refused(by_products(usual, d, varlist = contrary), "not non-negative definite")
  expect_warning(coxme(Surv(time, status) ~ (1 | g), d, solver = "iterative"), "has none")
})
