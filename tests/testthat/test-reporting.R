# The packages that tabulate and plot a fit, under both of its classes. Debian lacks most of them,
# so R CMD check cannot run these tests.
source(in_checkout("rpkg", "tests", "testthat", "helper-data.R"), local = TRUE)
d <- grouped_data()
fit <- coxme(Surv(time, status) ~ x + f + (1 | g), d)
linear <- lmekin(y ~ x + f + (1 | g), d)
both <- list(fit, structure(fit, class = "coxme"))
deviation <- sqrt(VarCorr(fit)$g[[1]])
errors <- sqrt(diag(vcov(fit)))

test_that("parameters gives z tests and Wald limits", {
  for (package in c("parameters", "lme4", "lmtest")) skip_if_not_installed(package)
  for (model in c(both, list(linear))) {
    table <- suppressMessages(parameters::model_parameters(model))[seq_along(fixef(model)), ]
    expect_close(table$Coefficient, fixef(model))
    expect_close(c(table$CI_low, table$CI_high), confint(model))
    expect_close(table$p, 2 * pnorm(-abs(fixef(model)) / sqrt(diag(vcov(model)))))
  }
})

test_that("parameters gives the standard deviations, and the effects by group", {
  skip_if_not_installed("parameters", "0.28")
  random <- function(model, ...) parameters::model_parameters(model, effects = "random", ...)
  for (model in both) expect_close(random(model)$Coefficient[1], deviation)
  expect_close(random(linear)$Coefficient, c(sqrt(VarCorr(linear)$g), sigma(linear)))
  expect_close(random(fit, group_level = TRUE)$Coefficient, ranef(fit)$g)
})

test_that("modelsummary has the row for the standard deviation", {
  skip_if_not_installed("modelsummary")
  for (model in both) {
    table <- modelsummary::modelsummary(model, output = "data.frame", fmt = 5)
    expect_close(as.double(table[grep("^SD.*Intercept", table$term), 4]), deviation, 1e-5)
  }
})

test_that("gtsummary has the row for the standard deviation", {
  skip_if_not_installed("gtsummary")
  for (model in both) {
    table <- suppressMessages(gtsummary::tbl_regression(model, exponentiate = TRUE))$table_body
    expect_close(na.omit(table$estimate), c(exp(fixef(fit)), deviation))
  }
})

test_that("sjPlot draws the hazard ratios", {
  skip_if_not_installed("sjPlot")
  drawn <- suppressWarnings(sjPlot::get_model_data(fit, "est"))
  expect_close(drawn$conf.low, exp(confint(fit)[, 1]))
})

test_that("insight predicts risks with their limits", {
  skip_if_not_installed("insight")
  link <- predict(fit, d[1:3, ], se.fit = TRUE)
  for (model in both) {
    table <- as.data.frame(insight::get_predicted(model, data = d[1:3, ], ci = 0.9))
    expect_close(table$Predicted, exp(link$fit))
    expect_close(table$CI_high, exp(link$fit + qnorm(0.95) * link$se.fit))
  }
  no_group <- insight::get_predicted(fit, data = data.frame(x = 2, f = "a"), predict = "link")
  expect_close(no_group, 2 * fixef(fit)[1])
  expect_close(insight::get_predicted(linear), fitted(linear))
})

test_that("marginaleffects recovers the coefficients and their errors", {
  skip_if_not_installed("marginaleffects")
  for (model in both) {
    table <- marginaleffects::avg_comparisons(model, type = "lp")
    expect_close(c(table$estimate, table$std.error), c(fixef(fit)[c(2, 3, 1)], errors[c(2, 3, 1)]))
  }
  chances <- marginaleffects::avg_predictions(fit)
  expect_close(chances$estimate, mean(predict(fit, d, type = "survival")))
  slope <- marginaleffects::avg_slopes(linear, variables = "x")
  expect_close(c(slope$estimate, slope$std.error), coef(summary(linear))[2, 1:2], 1e-4)
})

test_that("ggeffects gives risks relative to the reference level", {
  skip_if_not_installed("ggeffects")
  if (!exists("get_predictions", asNamespace("ggeffects"), inherits = FALSE)) {
    for (model in list(fit, linear)) expect_refused(ggeffects::ggpredict(model, "f"), "too old")
    return(expect_close(diff(log(ggeffects::ggemmeans(fit, "f")$predicted))[1], fixef(fit)[2]))
  }
  for (model in both) {
    table <- ggeffects::ggpredict(model, "f", verbose = FALSE)
    expect_close(table$predicted, exp(c(0, fixef(fit)[2:3])))
    expect_close(table$conf.low, exp(c(0, confint(fit)[2:3, 1])))
  }
  groups <- ggeffects::ggpredict(fit, "g [2,5]", type = "random", verbose = FALSE)
  expect_close(log(groups$predicted), ranef(fit)$g[c(2, 5)])
  expect_close(diff(ggeffects::ggpredict(linear, "x [0,1]")$predicted), fixef(linear)[2])
})

test_that("AICcmodavg ranks and averages fits", {
  skip_if_not_installed("AICcmodavg")
  fits <- list(small = update(fit, . ~ . - f), large = fit)
  size <- c(2, 4)
  aicc <- -2 * vapply(fits, function(fit) fit$loglik[[2]], 0) + 2 * size * 240 / (239 - size)
  weights <- exp((min(aicc) - aicc) / 2) / sum(exp((min(aicc) - aicc) / 2))
  expect_close(AICcmodavg::aictab(fits, sort = FALSE)$AICc, aicc)
  expect_equal(AICcmodavg::bictab(fits, sort = FALSE)$K, size)
  beta <- vapply(fits, function(fit) fixef(fit)[["x"]], 0)
  expect_close(AICcmodavg::modavg(fits, "x")$Mod.avg.beta, sum(weights * beta))
  expect_close(AICcmodavg::importance(fits, "fb")$w.plus, weights[2])
})

test_that("marginaleffects' errors are those of predict(), for known and for new groups", {
  skip_if_not_installed("marginaleffects")
  bent <- coxme(Surv(time, status) ~ pspline(z) + x + strata(s) + (1 + x | g), d, solver = "fast")
  new <- transform(d[c(1, 50, 90, 130), ], g = c(1, 4, 98, 99), time = c(0.2, 1, 2, 1))
  for (type in c("lp", "survival")) {
    ours <- predict(bent, new, type, se.fit = TRUE)
    table <- marginaleffects::predictions(bent, newdata = new, type = type)
    expect_close(table$estimate, ours$fit)
    expect_close(table$std.error / ours$se.fit, rep(1, 4), 0.02)
  }
  summed <- predict(bent, d, "survival", se.fit = TRUE, collapse = rep(1, 240))$se.fit
  expect_close(marginaleffects::avg_predictions(bent)$std.error * 240 / summed, 1, 0.02)
  slope <- marginaleffects::comparisons(bent, variables = "x", newdata = new[4, ], type = "lp")
  expect_close(slope$std.error, sqrt(vcov(bent)["x", "x"] + VarCorr(bent)$g[2, 2]), 1e-4)
  expect_close(marginaleffects::hypotheses(fit)$std.error, errors, 1e-5)
  doubled <- marginaleffects::avg_slopes(fit, variables = "x", type = "lp", vcov = 4 * vcov(fit))
  expect_close(doubled$std.error, 2 * errors[1], 1e-4)
  expect_warning(marginaleffects::predictions(linear), class = "coxmej_uncertainty_warning")
  unused <- update(fit, data = transform(d, g = factor(g, 1:40)))
  two <- transform(d[1:2, ], g = factor(g, 1:40))
  expect_silent(marginaleffects::predictions(unused, two, type = "lp"))
  many <- transform(d[1:20, ], g = 100 + 1:20)
  expect_warning(marginaleffects::predictions(fit, many), class = "coxmej_uncertainty_warning")
})

test_that("parameters puts the effects beside their groups under the bare class too", {
  skip_if_not_installed("parameters", "0.28")
  shuffled <- structure(update(fit, data = d[order(d$x), ]), class = "coxme")
  table <- parameters::model_parameters(shuffled, effects = "grouplevel")
  expect_close(table$Coefficient, ranef(fit)$g[as.character(table$Level)])
  expect_close(table$SE, tidy(fit, "ran_vals")$std.error)
})

test_that("ggeffects holds a number that the formula makes a factor at its first level", {
  skip_if_not_installed("ggeffects", "2.0")
  d$s <- 2 + 3 * (d$z > 0)
  for (formula in c(time ~ x + factor(s) + (1 | g), time ~ x * strata(s) + (1 | g))) {
    linear <- lmekin(formula, d)
    table <- ggeffects::ggpredict(linear, "x [1]", verbose = FALSE)
    expect_close(table$predicted, sum(fixef(linear)[1:2]))
    expect_equal(as.character(attr(table, "constant.values")$s), "2")
  }
  cox <- coxme(Surv(time, status) ~ x * strata(s) + (1 | g), d)
  risks <- ggeffects::ggpredict(cox, "x [0,1]", verbose = FALSE)$predicted
  expect_close(diff(log(risks)), fixef(cox)[[1]])
  risks <- ggeffects::ggpredict(cox, c("x [0,1]", "s"), verbose = FALSE)
  expect_close(diff(log(risks$predicted[risks$group == 5])), sum(fixef(cox)))
})
