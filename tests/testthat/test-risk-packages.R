# The packages that average and score risks. They need so many others that R CMD check goes without.
source(in_checkout("rpkg", "tests", "testthat", "helper-data.R"), local = TRUE)
d <- grouped_data()
d$arm <- factor(d$g %% 2, 0:1, c("old", "new"))
arms <- list(arm = c("old", "new"))

test_that("without a variance the averages and contrasts are riskRegression's", {
  skip_if_not_installed("riskRegression")
  fit <- coxme(Surv(time, status) ~ arm + x + strata(h) + (1 | g), d, vfixed = 1e-12)
  plain <- coxph(Surv(time, status) ~ arm + x + strata(h), d, x = TRUE)
  wanted <- riskRegression::ate(
    plain, treatment = "arm", data = d, times = c(0.5, 2), se = FALSE, verbose = FALSE
  )
  found <- function(contrast) average_risk(fit, arms, c(0.5, 2), contrast = contrast)$estimate
  expect_equal(found("none"), wanted$meanRisk$estimate, tolerance = 1e-6)
  expect_equal(found("difference"), wanted$diffRisk$estimate, tolerance = 1e-5)
  expect_equal(found("ratio"), wanted$ratioRisk$estimate, tolerance = 1e-6)
})

test_that("Score and pec give a fit without variance the Brier scores of coxph", {
  skip_if_not_installed("pec")
  fits <- list(
    mixed = coxme(Surv(time, status) ~ arm + x + (1 | g), data = d, vfixed = 1e-12),
    plain = coxph(Surv(time, status) ~ arm + x, data = d, x = TRUE)
  )
  # Both packages look for Hist() from the formula.
  Hist <- prodlim::Hist # nolint: object_name_linter.
  for (split in c("none", "cv3")) {
    scores <- riskRegression::Score(
      fits, Hist(time, status) ~ 1, d, times = 1:2, metrics = "brier", se.fit = FALSE,
      split.method = split, seed = 1, progress.bar = NULL, verbose = 0
    )$Brier$score
    by_model <- split(scores$Brier, scores$model)
    expect_equal(by_model$mixed, by_model$plain, tolerance = 1e-6)
  }
  errors <- pec::pec(
    fits, Surv(time, status) ~ 1, d, times = 1:2, exact = FALSE, reference = FALSE, verbose = FALSE
  )$AppErr
  expect_equal(errors$mixed, errors$plain, tolerance = 1e-6)
})
