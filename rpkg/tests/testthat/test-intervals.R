test_that("fixed effects get Wald intervals", {
  fit <- simple_fit()
  expect_close(confint(fit, level = 0.9), fixef(fit) + qnorm(c(0.05, 0.95)) * sqrt(c(vcov(fit))))
  expect_equal(rownames(confint(fit, effects = "all")), c("x", "sd_Intercept|g"))
})

test_that("a standard deviation's limits lie on the dense profile", {
  d <- grouped_data()
  best <- dense_maximum(d, d$x, indicators(d$g))[3]
  for (solver in solvers) {
    limits <- confint(simple_fit(d, solver = solver), effects = "random")
    drops <- vapply(
      limits, function(sd) best - dense_laplace(d, d$x, sd * indicators(d$g))$integrated, 0
    )
    expect_close(2 * drops, rep(qchisq(0.95, 1), 2), 2e-3)
  }
})

test_that("the limit is 0 where the data allow it", {
  limits <- confint(simple_fit(grouped_data(sd = 0)), effects = "random")
  expect_identical(limits[1], 0)
  expect_gt(limits[2], 0.05)
})

test_that("with several parameters, the others are maximised out", {
  d <- grouped_data(30, 20, slope_sd = 0.5)
  go <- function(...) coxme(Surv(time, status) ~ x + (1 + x | g), d, solver = "fast", ...)
  fit <- go()
  limits <- confint(fit, effects = "random")
  expect_equal(rownames(limits), c("sd_Intercept|g", "cor_x.Intercept|g", "sd_x|g"))
  for (k in 1:3) for (limit in limits[k, ]) {
    held <- go(vfixed = replace(rep(NA, 3), k, if (k == 2) limit else limit^2))
    expect_close(2 * (fit$loglik[[2]] - held$loglik[[2]]), qchisq(0.95, 1), 5e-3)
  }
})

test_that("profile() gives the likelihood at each value, and has a plot", {
  path <- profile(simple_fit(solver = "fast"))
  held <- simple_fit(vfixed = path$value[2]^2, solver = "fast")
  expect_close(path$loglik[2], held$loglik[[2]], 1e-5)
  expect_gt(min(abs(range(path$zeta))), qnorm(0.995))
  withr::local_pdf(NULL)
  expect_silent(plot(path))
})
