test_that("both solvers equal a dense Laplace fit over ties, strata, weights and entry", {
  for (seed in 1:6) for (solver in solvers) {
    d <- awkward_data(seed)
    ties <- c("efron", "breslow")[1 + seed %% 2]
    fit <- awkward_fit(d, vfixed = 0.49, ties = ties, solver = solver, eps = 1e-11)
    dense <- dense_laplace(d, cbind(d$x, d$z), 0.7 * indicators(d$g), d$o, ties, full = TRUE)
    expect_close(fit$loglik[[2]], dense$integrated)
    expect_close(c(ranef(fit)$g, fixef(fit)), c(0.7 * dense$u, dense$beta))
    expect_close(vcov(fit), dense$vcov)
    expect_close(diag(fit$variance), diag(dense$inverse) * rep(c(0.49, 1), c(12, 2)))
    expect_close(fit$df[2], dense$df)
    expect_close(fit$u, numeric(14), 1e-5)
  }
})

test_that("score and information at the start equal those of coxph", {
  for (seed in 1:4) for (ties in c("efron", "breslow")) {
    d <- awkward_data(seed)
    fit <- awkward_fit(d, vfixed = 2, ties = ties, init = c(0.3, -0.2), iter.max = 0)
    d$all <- cbind(indicators(d$g), d$x, d$z)
    plain <- coxph(
      Surv(start, time, status) ~ all + offset(o) + strata(s), d, weights = w, ties = ties,
      init = c(numeric(12), 0.3, -0.2), iter.max = 0, robust = FALSE
    )
    detail <- coxph.detail(plain)
    root <- as.matrix(fit$hmat)
    information <- root %*% (diag(fit$hmat) * t(root)) - diag(rep(c(0.5, 0), c(12, 2)))
    expect_close(fit$u, colSums(detail$score))
    expect_close(information, apply(detail$imat, 1:2, sum))
    expect_close(fit$loglik[[3]], plain$loglik[1])
  }
})

test_that("the classic solver drops the entries between sparse groups, and no others", {
  d <- grouped_data(60, 4)
  fit <- simple_fit(d, vfixed = 0.5, eps = 1e-11, iter.max = 50)
  z <- indicators(d$g)
  kept <- diag(crossprod(z, dense_likelihood(d, predict(fit))$information %*% z)) + 2
  expect_close(fit$loglik[[2]], fit$loglik[[3]] - sum(log(0.5 * kept)) / 2)
  expect_s4_class(fit$hmat, "gchol.bdsmatrix")
  expect_equal(fit$variance@blocksize, rep(1L, 60))
  expect_equal(dim(matrix(1, 2, 12) %*% fit$hmat[1:12, 1:12]), c(2, 12))
})

test_that("the searches end at the dense maximum, by ML and by REML", {
  d <- grouped_data()
  x <- cbind(d$x, d$z)
  for (criterion in c("integrated", "restricted")) {
    best <- dense_maximum(d, x, indicators(d$g), criterion)
    go <- function(...) {
      estimates(
        coxme(Surv(time, status) ~ x + z + (1 | g), d, reml = criterion != "integrated", ...)
      )
    }
    expect_close(go(solver = "fast"), best, 5e-4)
    expect_close(go(solver = "classic"), best, 5e-3)
  }
})

test_that("forced bins stay within 0.05 of the exact determinant", {
  for (seed in 1:3) {
    d <- awkward_data(seed, groups = 60, size = 5)
    d$time <- d$time + runif(300, 0, 0.1)
    exact <- dense_laplace(d, cbind(d$x, d$z), sqrt(0.6) * indicators(d$g), d$o, full = TRUE)
    fit <- awkward_fit(d, vfixed = 0.6, bins = 24)
    expect_equal(fit$solver, "fast")
    expect_close(fit$loglik[[2]], exact$integrated, 0.05)
    expect_gt(abs(fit$loglik[[2]] - exact$integrated), 1e-7)
    expect_close(vcov(fit), exact$vcov)
  }
})

test_that("the fast solver is exact with many small strata and crossed terms", {
  d <- awkward_data(3, groups = 20)
  d$s <- sample(40, nrow(d), replace = TRUE)
  formula <- Surv(start, time, status) ~ x + strata(s) + (1 | h) + (z | g) + (1 | g)
  fit <- coxme(formula, d, w, robust = FALSE, vfixed = list(0.25, 0.09, 0.49), solver = "fast")
  a <- cbind(0.5 * indicators(d$h), 0.3 * d$z * indicators(d$g), 0.7 * indicators(d$g))
  expect_close(fit$loglik[[2]], dense_laplace(d, d$x, a, full = TRUE)$integrated)
})

test_that("risks over many orders of magnitude do not cancel under delayed entry", {
  d <- awkward_data(2)
  d$o <- -25 * d$start + d$o
  dense <- dense_laplace(d, cbind(d$x, d$z), indicators(d$g), d$o, full = TRUE)
  for (solver in solvers) {
    fit <- awkward_fit(d, vfixed = 1, solver = solver, eps = 1e-11, iter.max = 60)
    expect_close(fit$loglik[[2]], dense$integrated, 1e-5)
  }
})

test_that("the result does not depend on the number of threads", {
  d <- grouped_data(300, 20)
  for (solver in solvers) {
    go <- function(threads) {
      fit <- coxme(
        Surv(time, status) ~ x + (1 | g) + (1 | h), d, solver = solver, threads = threads
      )
      fit[c("coefficients", "frail", "vcoef", "loglik", "variance")]
    }
    expect_identical(go(1), go(2))
  }
})

test_that("both refinements recover the integral that quadrature gives", {
  d <- grouped_data(2, 6, seed = 4)
  contrast <- function(u) {
    dnorm(u) * exp(vapply(u, function(u) dense_likelihood(d, 2 * u * (d$g == 1))$loglik, 0))
  }
  exact <- log(integrate(contrast, -8, 8, rel.tol = 1e-9, abs.tol = 0)$value)
  for (solver in solvers) for (method in c("control", "direct")) {
    set.seed(1)
    fit <- coxme(
      Surv(time, status) ~ (1 | g), d, vfixed = 2, solver = solver, refine.n = 1e5,
      refine.method = method, refine.detail = TRUE
    )
    expect_close(fit$loglik[[2]] + fit$refine[[1]], exact, 4 * fit$refine[["std"]])
    expect_gt(abs(fit$loglik[[2]] - exact), 4 * fit$refine[["std"]] * (method == "control"))
    first <- fit$refine.detail$bmat[d$g, 1]
    expect_close(fit$refine.detail$loglik[1], dense_likelihood(d, first)$loglik)
  }
})

test_that("automatic bins follow effects that spread widely", {
  d <- grouped_data(300, 10, sd = 3)
  for (options in list(list(), list(vfixed = 9))) {
    go <- function(...) do.call(simple_fit, c(list(d, solver = "fast", ...), options))$loglik[[2]]
    expect_close(go(), go(bins = Inf), 0.05)
  }
})

test_that("the fast solver does not stop at variances of 0 with the wrong correlation", {
  d <- grouped_data(5, 25, 0.3, 0.3, seed = 15)
  z <- indicators(d$g)
  rank_one <- function(v) dense_laplace(d, d$x, z * (v[1] + v[2] * d$x))$integrated
  best <- optim(c(0.2, -0.2), rank_one, control = list(fnscale = -1))$value
  for (start in c(-0.9, 0, 0.9)) {
    formula <- Surv(time, status) ~ x + (1 + x | g)
    fit <- coxme(formula, d, solver = "fast", corinit = start, ddf = "none")
    expect_gt(fit$loglik[[2]], best - 1e-4)
  }
})

test_that("a last step that overshoots still gives the determinant of its point", {
  d <- grouped_data()
  fit <- simple_fit(d, vfixed = 0.5, init = 3, iter.max = 1)
  z <- indicators(d$g)
  # The fit holds the point halfway back to the start.
  reached <- dense_likelihood(d, drop(z %*% (2 * ranef(fit)$g)) + (2 * fixef(fit) - 3) * d$x)
  expect_lt(reached$loglik, dense_likelihood(d, 3 * d$x)$loglik)
  log_det <- determinant(diag(16) + 0.5 * crossprod(z, reached$information %*% z))$modulus
  expect_close(fit$loglik[[2]], fit$loglik[[3]] - log_det / 2)
})
