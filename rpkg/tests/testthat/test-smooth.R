bent_data <- function(groups = 20, size = 25) {
  d <- grouped_data(groups, size)
  with_outcomes(d[c("g", "x", "z")], sin(2 * d$x) + 0.3 * d$z + rnorm(groups, sd = 0.6)[d$g])
}

test_that("a given df or theta is coxph's when the other variance is 0", {
  d <- bent_data()
  new <- data.frame(x = c(-9, -1, 0.5, 2), z = c(0, 1, 2, 0))
  for (terms in c(~ z + pspline(x), ~ pspline(x, df = 6) + pspline(z, theta = 0.7, degree = 2))) {
    formula <- update(terms, Surv(time, status) ~ .)
    ours <- coxme(update(formula, ~ . + (1 | g)), d, vfixed = 0)
    theirs <- coxph(formula, d)
    expect_close(ours$smooth$df, tail(theirs$df, nrow(ours$smooth)), 1e-4)
    curve <- function(fit) lapply(predict(fit, new, type = "terms", se.fit = TRUE), `[`, , 2)
    expect_close(unlist(curve(ours)), unlist(curve(theirs)), 1e-4)
    expect_close(survfit(ours, new[2:3, ])$surv, survfit(theirs, new[2:3, ])$surv, 1e-5)
    expect_close(tail(anova(ours)$loglik, 1), theirs$loglik[2], 1e-4)
  }
})

test_that("df = 0 maximises the integrated likelihood, by a dense calculation", {
  d <- bent_data(10, 20)
  fit <- coxme(Surv(time, status) ~ pspline(x, df = 0) + (1 | g), d)
  basis <- pspline(d$x, df = 0)
  penalty <- eigen(attr(basis, "pparm"), symmetric = TRUE)
  kept <- seq_len(ncol(basis) - 1)
  bends <- residuals(lm(unclass(basis) %*% penalty$vectors[, kept] ~ d$x))
  bends <- bends %*% diag(penalty$values[kept]^-0.5)
  at <- function(v) dense_laplace(d, d$x, cbind(sqrt(v[1]) * indicators(d$g), sqrt(v[2]) * bends))
  variances <- unlist(VarCorr(fit))
  best <- at(variances)
  expect_close(c(fit$loglik[2], fixef(fit)), c(best$integrated, best$beta), 1e-5)
  for (factor in c(0.9, 1.1)) expect_lt(at(variances * c(1, factor))$integrated, best$integrated)
})

test_that("termplot() and the other methods follow the true curve, under both integrals", {
  d <- bent_data()
  withr::local_pdf(NULL)
  for (integration in c("laplace", "accurate")) {
    fit <- coxme(
      Surv(time, status) ~ z + pspline(x, df = 0) + (1 | g), d, integration = integration
    )
    expect_equal(termplot(fit, se = TRUE), 2)
    curve <- termplot(fit, se = TRUE, plot = FALSE)$x
    truth <- sin(2 * curve$x) - mean(sin(2 * d$x))
    expect_gt(mean(abs(curve$y - truth) < 2.5 * curve$se), 0.9)
    expect_lt(fit$smooth$p.value, 1e-6)
    saved <- unserialize(serialize(fit, NULL))
    expect_close(predict(saved, d[1:5, ]), predict(fit)[1:5])
    expect_close(predict(fit, d, re.form = NA), predict(fit) - ranef(fit)$g[d$g])
    expect_close(sum(residuals(fit)), 0)
    expect_output(print(summary(fit)), "Nonlinear")
  }
})

test_that("what pspline() cannot do is refused", {
  d <- bent_data()
  expect_refused(coxme(Surv(time, status) ~ pspline(x):z + (1 | g), d), "interaction")
  expect_refused(coxme(Surv(time, status) ~ (pspline(x) | g), d), "among the fixed effects")
  expect_refused(coxme(Surv(time, status) ~ ridge(x, z) + (1 | g), d), "ridge")
  expect_refused(lmekin(y ~ pspline(x) + (1 | g), d), "lmekin has no pspline")
})
