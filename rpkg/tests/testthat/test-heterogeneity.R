drop_95 <- qchisq(0.95, 1) / 2

test_that("a Cox fit has the stated formulas, profile limits and boundary test", {
  d <- transform(grouped_data(), h = g %% 5 + h)
  fit_with <- function(...) {
    coxme(Surv(time, status) ~ x + (1 | g) + (1 | h), d, solver = "fast", ...)
  }
  fit <- fit_with()
  table <- heterogeneity(fit)
  v <- unname(unlist(VarCorr(fit)))
  expect_close(table$median_hr, exp(sqrt(2 * v) * qnorm(0.75)))
  expect_close(table$icc, v / (sum(v) + pi^2 / 6))
  expect_close(as.matrix(table[c("sd.low", "sd.high")]), confint(fit, effects = "random"), 1e-4)
  statistic <- 2 * (fit$loglik[[2]] - fit_with(vfixed = list(g = 0))$loglik[[2]])
  expect_close(table$statistic[1], statistic, 1e-4)
  expect_equal(table$p.value[1], pchisq(statistic, 1, lower.tail = FALSE) / 2, tolerance = 1e-3)
  odds <- table$icc.high[1] / (1 - table$icc.high[1])
  tied <- function(other) fit_with(vfixed = list(odds * (other + pi^2 / 6), other))$loglik[[2]]
  expect_close(optimize(tied, c(0, 1), maximum = TRUE)$objective, fit$loglik[2] - drop_95, 1e-2)
  held <- heterogeneity(fit_with(vfixed = list(h = 0)))
  expect_equal(c(held$sd[2], held$sd.low[2]), c(0, NA))
})

test_that("a linear fit has the limits of its dense likelihood", {
  family <- family_data(40)
  d <- family$d
  fit <- lmekin(y ~ x + (1 | id), d, varlist = family$k)
  table <- heterogeneity(fit)
  loglik <- function(variance, residual) {
    root <- chol(variance * family$k + diag(residual, nrow(d)))
    whitened <- solve(t(root), cbind(d$y, 1, d$x))
    sum(dnorm(lm.fit(whitened[, -1], whitened[, 1])$residuals, log = TRUE) - log(diag(root)))
  }
  best <- function(f) optimize(f, c(1e-6, 5), maximum = TRUE, tol = 1e-7)$objective
  for (sd in table[c("sd.low", "sd.high")]) {
    expect_close(best(function(residual) loglik(sd^2, residual)), fit$loglik - drop_95, 1e-3)
  }
  at_icc <- function(total) loglik(total * table$icc.low, total * (1 - table$icc.low))
  expect_close(best(at_icc), fit$loglik - drop_95, 1e-3)
  halved <- heterogeneity(lmekin(y ~ x + (1 | id), d, varlist = family$k / 2))
  expect_equal(halved, table, tolerance = 5e-3)
})

test_that("performance gives the same correlation", {
  skip_if_not_installed("performance")
  d <- grouped_data()
  for (fit in list(simple_fit(d), lmekin(y ~ x + (1 | g), d))) {
    expect_close(performance::icc(fit)$ICC_adjusted, heterogeneity(fit)$icc)
  }
})

test_that("a fit without groups is refused", {
  expect_refused(
    heterogeneity(coxme(Surv(time, status) ~ (x + z | 1), grouped_data())), "no random intercept"
  )
})
