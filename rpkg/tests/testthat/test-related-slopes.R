family <- family_data(25, 4)
g <- matrix(c(0.8, 0.24, 0.24, 0.45), 2)
held <- c(0.8, 0.4, 0.45)

test_that("a Cox fit has the dense likelihood under G x K, and predicts a relative", {
  d <- transform(family$d, sex = factor(id %% 2))
  for (term in c(quote((1 + x | id)), quote((sex | id)))) {
    z <- if (deparse(term) == "(sex | id)") indicators(d$sex) else cbind(1, d$x)
    root <- matrix_root(kronecker(g, family$k))
    whole <- cbind(diag(z[, 1]), diag(z[, 2])) %*% root
    dense <- dense_laplace(d[-1, ], d$x[-1], whole[-1, ])
    for (solver in solvers) {
      fit <- coxme(
        eval(bquote(Surv(time, status) ~ x + .(term))), d[100:2, ], varlist = family$k,
        vfixed = held, solver = solver, eps = 1e-11
      )
      expect_close(c(fit$loglik[2], fixef(fit)), c(dense$integrated, dense$beta), 1e-5)
      expect_close(VarCorr(fit)$id[-2], held)
      expect_close(ranef(fit)$id, matrix(root %*% dense$u, 100)[-1, ], 1e-5)
      row <- c(whole[1, ], d$x[1])
      expected <- c(sum(row * c(dense$u, dense$beta)), sqrt(row %*% dense$inverse %*% row))
      expect_close(unlist(predict(fit, d[1, ], se.fit = TRUE)), expected, 1e-5)
    }
  }
})

test_that("an identity matrix changes no estimate, under either integral and for lmekin", {
  d <- grouped_data(slope_sd = 0.5)
  for (integration in c("laplace", "accurate")) {
    fit_with <- function(...) {
      coxme(
        Surv(time, status) ~ x + (1 + x | g), d, solver = "fast", integration = integration, ...
      )
    }
    expect_close(estimates(fit_with(varlist = diag(16))), estimates(fit_with()), 1e-3)
  }
  linear <- function(...) estimates(lmekin(y ~ x + (1 + x | g), d, ...))
  expect_close(linear(varlist = diag(16)), linear(), 1e-5)
})

test_that("lmekin has the dense likelihood", {
  d <- family$d
  fit <- lmekin(y ~ x + (1 + x | id), d, varlist = family$k, vfixed = held)
  z <- cbind(diag(100), diag(d$x))
  root <- chol(diag(100) + z %*% kronecker(g, family$k) %*% t(z))
  whitened <- solve(t(root), cbind(d$y, 1, d$x))
  oracle <- lm(whitened[, 1] ~ 0 + whitened[, -1])
  expect_close(c(fixef(fit), fit$loglik), c(coef(oracle), logLik(oracle) - sum(log(diag(root)))))
  expect_refused(lmekin(y ~ (1 + x | id), d, varlist = list(family$k, family$k)), "one matrix")
})
