# Figures that the coxme package publishes or prints for the data of survival.

cgd_fit <- function(...) coxme(Surv(tstart, tstop, status) ~ treat + age + (1 | id), cgd, ...)
colon_fit <- function(...) {
  coxme(Surv(time, status) ~ rx + nodes + extent + strata(etype) + (1 | id), colon, ...)
}

test_that("cgd has the published variance, and the fast solver its maximum", {
  fit <- cgd_fit()
  expect_equal(fit$solver, "classic")
  expect_close(VarCorr(fit)$id, 0.565079, 1e-6)
  expect_close(fit$loglik[[2]], -324.8786, 1e-4)
  expect_close(estimates(cgd_fit(solver = "fast"))[3:4], c(0.5704, -324.8552), 0.002)
})

test_that("colon keeps its digits and warns that they are not the maximum", {
  expect_warning(
    expect_warning(fit <- colon_fit(), "solver = \"fast\"", class = "coxmej_convergence_warning"),
    class = "coxmej_laplace_warning"
  )
  expect_equal(VarCorr(fit)$id[[1]], 7.593587, tolerance = 1e-5)
  expect_warning(best <- colon_fit(solver = "fast"), class = "coxmej_laplace_warning")
  expect_close(best$loglik[[2]], -5244.478, 0.002)
  expect_close(VarCorr(best)$id, 13.54, 0.01)
})

test_that("the accurate maxima are those of a dense prototype", {
  colon <- colon_fit(integration = "accurate")
  expect_close(c(VarCorr(colon)$id, colon$loglik[2]), c(17.15, -5190.415), 0.01)
  expect_close(estimates(cgd_fit(integration = "accurate"))[-2], c(-1.0875, 0.638, -324.594), 0.001)
})

test_that("the fast solver reaches a variance of exactly 0", {
  fit <- coxme(Surv(time, status) ~ age + (ph.ecog | 1) + (wt.loss | 1), lung, solver = "fast")
  expect_close(estimates(fit)[-1], c(0.1677, 0, -667.9003), 0.002)
  expect_identical(VarCorr(fit)[[2]][[1]], 0)
})

test_that("print and summary show the fit, and name only the fast solver", {
  printed <- capture.output(print(cgd_fit()))
  expect_equal(printed[1:4], c(
    "Cox mixed-effects model fit by maximum likelihood", "  Data: cgd", "  events, n = 76, 203",
    "  Iterations= 10 54 "
  ))
  expect_false(any(grepl("Solver", printed)))
  expect_output(print(cgd_fit(solver = "fast")), "Solver: fast")
  expect_output(print(cgd_fit(), rcoef = TRUE, digits = 3), "id.135 ")
  expect_output(print(summary(cgd_fit())), "id Intercept 0.751717.*Fixed effects:.*treatrIFN-g")
  expect_output(print(summary(coxme(Surv(time, status) ~ (1 | inst), lung))), "Integrated loglik")
})
