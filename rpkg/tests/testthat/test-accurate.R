accurate_fit <- function(formula, d, ...) {
  do.call(coxme, list(formula, d, integration = "accurate", ...))
}

test_that("the likelihood and the posterior equal brute-force quadrature", {
  d <- grouped_data(3, 14, sd = 1.2, seed = 3)
  z <- indicators(d$g)
  related <- matrix(c(1, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 1), 3, dimnames = list(1:3, 1:3))
  cases <- list(
    list(formula = Surv(time, status) ~ x + (1 | g), z = z, sigma = diag(0.3, 3), vfixed = 0.3),
    list(
      formula = Surv(time, status) ~ x + (1 | g), z = z, sigma = 0.4 * related, vfixed = 0.4,
      varlist = related
    ),
    list(
      formula = Surv(time, status) ~ x + (z | g), z = z * d$z, sigma = diag(0.5, 3), vfixed = 0.5
    )
  )
  for (case in cases) {
    fit <- accurate_fit(case$formula, d, vfixed = case$vfixed, varlist = case$varlist)
    exact <- dense_integral(d, fixef(fit) * d$x, case$z, case$sigma)
    expect_close(fit$loglik[2], exact$loglik, 0.01)
    expect_close(unlist(ranef(fit)), exact$mean, 0.02)
    without_beta <- accurate_fit(
      update(case$formula, ~ . - x + offset(known)), cbind(d, known = fixef(fit) * d$x),
      vfixed = case$vfixed, varlist = case$varlist
    )
    expect_close(attr(ranef(without_beta, condVar = TRUE)$g, "se") / exact$sd, rep(1, 3), 0.02)
  }
})

test_that("it removes an error that Laplace's approximation makes in small groups", {
  set.seed(1)
  fit <- function(...) coxme(Surv(time, status) ~ trt + (1 | id), diabetic, vfixed = 2, ...)
  accurate <- fit(integration = "accurate", refine.n = 200, refine.method = "anneal")
  expect_lt(abs(accurate$refine[["correction"]]), 0.02 + 3 * accurate$refine[["std"]])
  expect_lt(accurate$refine[["std"]], 0.05)
  expect_gt(accurate$loglik[2] - fit(solver = "fast")$loglik[2], 3)
})

test_that("integer weights equal repeated rows under Breslow's rule", {
  d <- awkward_data(groups = 30, size = 4)
  d$w <- sample(3, nrow(d), replace = TRUE)
  copies <- transform(d[rep(seq_len(nrow(d)), d$w), ], w = 1)
  fits <- lapply(list(d, copies), awkward_fit, integration = "accurate", ties = "breslow")
  expect_close(estimates(fits[[1]]), estimates(fits[[2]]), 1e-4)
  expect_close(vcov(fits[[1]]), vcov(fits[[2]]), 1e-5)
})

test_that("a variance of 0 gives the ordinary Cox fit", {
  d <- awkward_data()
  for (ties in c("efron", "breslow")) {
    plain <- coxph(
      Surv(start, time, status) ~ x + z + offset(o) + strata(s), d, weights = w, ties = ties,
      robust = FALSE
    )
    fit <- awkward_fit(d, integration = "accurate", ties = ties, vfixed = 1e-12)
    expect_close(c(fixef(fit), fit$loglik[2]), c(coef(plain), plain$loglik[2]))
    expect_close(vcov(fit), vcov(plain))
  }
  d <- grouped_data(sd = 0, seed = 2)
  fit <- simple_fit(d, integration = "accurate")
  expect_equal(VarCorr(fit)$g[[1]], 0)
  expect_close(vcov(fit), vcov(coxph(Surv(time, status) ~ x, d)))
})

test_that("the variance maximises it, and vcov adds what the variance's error passes to beta", {
  d <- grouped_data(150, 2, sd = 1)
  fit <- simple_fit(d, integration = "accurate")
  held <- lapply(VarCorr(fit)$g * exp(c(-0.05, 0, 0.05)), function(variance) {
    simple_fit(d, integration = "accurate", vfixed = variance)
  })
  loglik <- vapply(held, function(one) one$loglik[[2]], 0)
  expect_close(loglik[2], fit$loglik[2])
  expect_lt(abs(loglik[3] - loglik[1]), 0.1 * (loglik[2] - loglik[1]))
  added <- ((fixef(held[[3]]) - fixef(held[[1]])) / 2)^2 / -diff(diff(loglik))
  expect_close((vcov(fit) - vcov(held[[2]])) / added, 1, 0.02)

  predicted <- lapply(c(held, list(fit)), predict, d[1:20, ], se.fit = TRUE)
  added <- ((predicted[[3]]$fit - predicted[[1]]$fit) / 2)^2 / -diff(diff(loglik))
  expect_close(predicted[[4]]$se.fit^2 - predicted[[2]]$se.fit^2, added, 0.02 * max(added))

  # A curve takes the mean shift of the baseline hazard for that at its own time.
  hazards <- lapply(c(held, list(fit)), function(one) {
    curves <- summary(survfit(one, d[1:20, ], conf.type = "log-log"), times = 1)
    log(-log(cbind(c(curves$upper), c(curves$lower))))
  })
  added <- (rowMeans(hazards[[3]] - hazards[[1]]) / 2)^2 / -diff(diff(loglik))
  of_log <- lapply(hazards, function(one) ((one[, 2] - one[, 1]) / (2 * qnorm(0.975)))^2)
  expect_close(of_log[[4]] - of_log[[2]], added, 0.2 * max(added))
})

test_that("a grouping and a singular, dense or sparse matrix of the same covariance agree", {
  d <- family_data(40, 3, r = 1)
  grouped <- accurate_fit(Surv(time, status) ~ x + (1 | family), d$d)
  # Each person is then a site, and the sites of a family are perfectly correlated.
  singular <- accurate_fit(Surv(time, status) ~ x + (1 | id), d$d, varlist = d$k)
  expect_close(estimates(singular), estimates(grouped), 0.1)
  d <- family_data(40, 3)
  fits <- lapply(list(d$k, Matrix::Matrix(d$k, sparse = TRUE)), function(k) {
    accurate_fit(Surv(time, status) ~ x + (1 | id), d$d, varlist = k)
  })
  expect_close(estimates(fits[[1]]), estimates(fits[[2]]), 1e-4)
})

test_that("several variances pass their errors to beta together", {
  d <- grouped_data(120, 5, sd = 1, slope_sd = 0.8)
  formula <- Surv(time, status) ~ x + (1 | g) + (x | g)
  fit <- accurate_fit(formula, d)
  held <- function(log_variances) accurate_fit(formula, d, vfixed = as.list(exp(log_variances)))
  top <- unname(log(unlist(VarCorr(fit))))
  loss <- function(at) -held(at)$loglik[2]
  curvature <- optimHess(top, loss, control = list(ndeps = c(0.05, 0.05)))
  slope <- apply(diag(0.05, 2), 1, function(by) fixef(held(top + by)) - fixef(held(top - by))) / 0.1
  expect_close((vcov(fit) - vcov(held(top))) / sum(slope * solve(curvature, slope)), 1, 0.05)
})

test_that("REML integrates beta out", {
  d <- grouped_data(60, 3)
  fits <- lapply(c(FALSE, TRUE), function(reml) {
    simple_fit(d, integration = "accurate", vfixed = 0.7, reml = reml)
  })
  expect_close(fits[[2]]$loglik[2] - fits[[1]]$loglik[2], log(vcov(fits[[1]])) / 2)
})

test_that("residuals and curves use the posterior mean of the risk", {
  d <- grouped_data(100, 2, sd = 1)
  fit <- simple_fit(d, integration = "accurate")
  # The equations that the posterior means and beta solve.
  martingale <- residuals(fit)
  expect_close(rowsum(martingale, d$g), ranef(fit)$g / VarCorr(fit)$g[[1]], 1e-4)
  expect_close(sum(residuals(fit, "score")), 0, 1e-4)
  # Given the baseline hazard, one group's posterior is a one-dimensional integral.
  rows <- which(d$g == 1)
  hazard <- predict(fit, d[rows, ], type = "expected", re.form = NA)
  b <- seq(-12, 12, by = 0.01)
  density <- dnorm(b, sd = sqrt(VarCorr(fit)$g[[1]])) *
    exp(sum(d$status[rows]) * b - sum(hazard) * exp(b))
  expect_close(ranef(fit)$g[[1]], weighted.mean(b, density), 1e-5)
  expect_close(martingale[rows], d$status[rows] - hazard * weighted.mean(exp(b), density), 1e-5)
  expect_close(predict(fit, d, type = "expected"), d$status - martingale)
  curve <- summary(survfit(fit, d[1, ], conf.type = "log-log"), times = d$time[1], extend = TRUE)
  expect_close(-log(curve$surv), hazard[1] * weighted.mean(exp(b), density), 1e-5)
  expect_close(mean(log(-log(c(curve$lower, curve$upper)))), log(hazard[1]) + ranef(fit)$g[[1]])
  expect_close(predict(fit, transform(d[rows, ], g = 0), type = "expected"), hazard)
})

test_that("a slope's mean risk is the fit's own for its rows, and nearly that beside them", {
  d <- grouped_data(60, 8, slope_sd = 0.5)
  fit <- accurate_fit(Surv(time, status) ~ x + (1 + x | g), d)
  events <- d[d$status == 1, ]
  fitted <- predict(fit, events, type = "expected")
  expect_close(fitted, predict(fit, type = "expected")[d$status == 1])
  ratios <- log(predict(fit, transform(events, x = x + 1e-6), type = "expected") / fitted)
  expect_lt(mean(abs(ratios)), 0.002)
})

test_that("predictions, scans, profiles and anova agree with the fit", {
  d <- grouped_data(100, 2, sd = 1)
  d$id <- seq_len(nrow(d))
  fit <- simple_fit(d, integration = "accurate")
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  fit <- readRDS(path)
  expect_output(print(fit), "Integration: accurate")
  expect_output(print(summary(fit)), "Integration: accurate")
  held <- simple_fit(d, integration = "accurate", vfixed = VarCorr(fit)$g[[1]])
  errors <- predict(held, transform(d, x = 0), se.fit = TRUE)$se.fit
  expect_close(errors, attr(ranef(held, condVar = TRUE)$g, "se")[d$g], 1e-4)
  far <- predict(fit, transform(d[1, ], x = 1e6), se.fit = TRUE)$se.fit
  expect_close(far / 1e6, sqrt(vcov(fit)), 1e-5)

  for (limit in confint(fit, effects = "random")) {
    at_limit <- simple_fit(d, integration = "accurate", vfixed = limit^2)
    expect_close(2 * (fit$loglik[2] - at_limit$loglik[2]), qchisq(0.95, 1), 0.01)
  }

  genotypes <- simulate_genotypes(d$id, 1)
  d$variant <- genotypes[, 1]
  formula <- Surv(time, status) ~ x + variant + (1 | g)
  wider <- accurate_fit(formula, d, vfixed = VarCorr(fit)$g[[1]])
  scan <- coxme_scan(held, genotypes, id = d$id)
  expect_close(scan$z, fixef(wider)[2] / sqrt(vcov(wider)[2, 2]), 0.02)

  larger <- accurate_fit(formula, d)
  expect_close(anova(larger)$loglik[2:3], c(fit$loglik[2], larger$loglik[2]), 1e-4)
  expect_silent(anova(fit, larger))
  expect_warning(anova(simple_fit(d), larger), "integration", class = "coxmej_comparison_warning")
})

test_that("the result depends on neither the threads nor the order of the rows", {
  d <- grouped_data(300, 10, slope_sd = 0.4)
  formula <- Surv(time, status) ~ x + (1 + x | g)
  one <- accurate_fit(formula, d, threads = 1)
  expect_identical(estimates(accurate_fit(formula, d, threads = 2)), estimates(one))
  expect_close(estimates(accurate_fit(formula, d[sample(nrow(d)), ])), estimates(one), 1e-4)
})

test_that("tiny strata get a warning", {
  d <- grouped_data(100, 3)
  d$s <- sample(rep(1:75, 4))
  formula <- Surv(time, status) ~ x + strata(s) + (1 | g)
  expect_warning(accurate_fit(formula, d, vfixed = 1), class = "coxmej_strata_warning")
})

test_that("options that belong to Laplace's approximation are refused", {
  expect_refused(simple_fit(integration = "accurate", solver = "classic"), "classic solver")
  expect_refused(simple_fit(integration = "accurate", refine.n = 10), "anneal")
  expect_refused(simple_fit(integration = "exact"), "integration")
})

test_that("a list of options from release 0.1.0 keeps its meaning", {
  old <- coxme.control(bins = 20)
  old$integration <- NULL
  expect_equal(simple_fit(control = old)$solver, "fast")
})

test_that("a Laplace fit warns where its bias is several standard errors", {
  d <- grouped_data(8000, 2, sd = 1)
  for (solver in solvers) {
    expect_warning(
      fit <- simple_fit(d, solver = solver), "accurate", class = "coxmej_laplace_warning"
    )
  }
  accurate <- expect_silent(simple_fit(d, integration = "accurate"))
  at_laplace <- simple_fit(d, integration = "accurate", vfixed = VarCorr(fit)$g[[1]])
  expect_gt(sqrt(2 * (accurate$loglik[2] - at_laplace$loglik[2])), 2)
  expect_silent(coxme(Surv(tstart, tstop, status) ~ treat + (1 | id), cgd))
  expect_silent(coxme(Surv(time, status) ~ rx + (1 | litter), rats))
  expect_silent(coxme(Surv(time, status) ~ age + (1 | inst), lung))
  expect_silent(simple_fit(grouped_data(200, 80)))
})
