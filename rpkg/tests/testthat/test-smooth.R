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
  bends <- residuals(lm(unclass(basis) %*% penalty$vectors[, kept] ~ d$x, weights = d$status))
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

u_shaped_data <- function() {
  d <- grouped_data(20, 20)
  d <- with_outcomes(d[c("g", "x", "z")], 0.5 * d$x^2 + rnorm(20, sd = 0.4)[d$g])
  transform(d, id = seq_len(nrow(d)), time = ceiling(4 * d$time) / 4)
}

test_that("splitting or repeating rows changes nothing in a smooth", {
  d <- transform(u_shaped_data(), w = 1 + id %% 2)
  fit_to <- function(formula, d, ...) coxme(formula, d, ties = "breslow", ...)
  whole <- coxme(Surv(time, status) ~ pspline(x) + (1 | g), d, w, ties = "breslow")
  repeated <- d[rep(d$id, d$w), ]
  split <- survSplit(Surv(time, status) ~ ., repeated, cut = 1:8 / 2)
  plain <- fit_to(Surv(tstart, time, status) ~ pspline(x) + (1 | g), split)
  expect_close(c(estimates(plain), vcov(plain)), c(estimates(whole), vcov(whole)), 1e-4)
})

test_that("cox.zph tests the whole curve, as for coxph", {
  d <- u_shaped_data()
  fit <- coxme(Surv(time, status) ~ z + pspline(x, theta = 0.6) + (1 | g), d, eps = 1e-11)
  plain <- offset_fit(fit, d, Surv(time, status) ~ z + pspline(x, theta = 0.6) + offset(b))
  expect_close(cox.zph(fit)$table[, "chisq"], cox.zph(plain)$table[, "chisq"], 1e-4)
  d$curve <- predict(fit, type = "terms")[, 2]
  one_column <- offset_fit(
    fit, d, Surv(time, status) ~ z + curve + offset(b), init = c(fixef(fit)[1], 1), iter.max = 0
  )
  expect_close(cox.zph(fit, singledf = TRUE)$table, cox.zph(one_column)$table, 1e-4)
  expect_close(cox.zph(fit)$table[, "df"], c(1, fit$smooth$df, 1 + fit$smooth$df))
})

test_that("tests and contrasts cover the whole curve, with the fit's own kind of variance", {
  for (package in c("car", "emmeans")) skip_if_not_installed(package)
  d <- u_shaped_data()
  formula <- Surv(time, status) ~ pspline(x, theta = 0.6) + z
  bends <- 1:12
  for (robust in c(FALSE, TRUE)) {
    fit <- coxme(update(formula, ~ . + (1 | g)), d, vfixed = 0, robust = robust, eps = 1e-11)
    plain <- coxph(formula, d, x = TRUE, eps = 1e-11)
    covariance <- plain$var
    if (robust) {
      penalty <- matrix(0, 13, 13)
      penalty[bends, bends] <- 0.6 / 0.4 * attr(pspline(d$x, theta = 0.6), "pparm")
      columns <- coxph(plain$y ~ plain$x, init = coef(plain), iter.max = 0)
      expected <- d$status - residuals(columns)
      centred <- sweep(plain$x, 2, colSums(expected * plain$x) / sum(expected))
      leverage <- expected * rowSums(centred %*% covariance * centred)
      scores <- residuals(columns, "score") / (1 - pmin(0.75, leverage))
      covariance <- covariance %*% (crossprod(scores) + penalty) %*% covariance
    }
    statistic <- coef(plain)[bends] %*% solve(covariance[bends, bends], coef(plain)[bends])
    expect_close(unlist(car::Anova(fit)[1, c("Chisq", "Df")]), c(statistic, plain$df[1]), 1e-3)
    if (robust) expect_close(drop1(fit, test = "Chisq")$Chisq[2], statistic, 1e-3)
    means <- emmeans::emmeans(fit, ~x, at = list(x = d$x[1:2]))
    contrast <- c(plain$x[1, bends] - plain$x[2, bends], 0)
    expect_close(
      unlist(summary(pairs(means))[c("estimate", "SE")]),
      c(contrast %*% coef(plain), sqrt(contrast %*% covariance %*% contrast)), 1e-5
    )
  }
  line <- coxme(Surv(time, status) ~ x + z + (1 | g), d, vfixed = 0, robust = TRUE, solver = "fast")
  expect_close(unlist(anova(line, fit)[2, 2:3]), c(fit$smooth$statistic, fit$smooth$df - 1), 1e-4)
  expect_warning(car::linearHypothesis(fit, c(1, 0)), class = "coxmej_smooth_warning")
  expect_silent(car::linearHypothesis(fit, "z = 0"))
  expect_equal(tidy(fit)$p.value[2], fit$smooth$p.value)
})

test_that("the plots of a smooth show what predict() gives", {
  d <- u_shaped_data()
  fit <- coxme(Surv(time, status) ~ pspline(x) + z + (1 | g), d)
  withr::local_pdf(NULL)
  at <- function(x) predict(fit, data.frame(x, z = 0), re.form = NA, se.fit = TRUE)
  curve <- plot(fit, what = "smooth")
  expect_close(c(curve$estimate, curve$std.error), unlist(at(curve$x)))
  points <- at(quantile(d$x, c(0.1, 0.5, 0.9), type = 1))$fit
  expect_close(plot(fit, what = "forest")$estimate[1:3], exp(points - points[2]))
  expect_equal(unique(plot(fit)$group), "g")
})

test_that("a df is reached for a covariate of the groups, or a warning says that it is not", {
  for (seed in 1:4) {
    d <- transform(grouped_data(15, 20, sd = 0.5, seed = seed), volume = round(rlnorm(15, 4))[g])
    fit <- coxme(Surv(time, status) ~ pspline(volume) + (1 | g), d, ddf = "none")
    expect_close(fit$smooth$df, 4, 0.1)
  }
  expect_warning(coxme(Surv(time, status) ~ pspline(h) + (1 | g), d), "and not the 4")
})

test_that("refits tune a smooth as the plain call does", {
  d <- transform(u_shaped_data(), q = x^2 + rnorm(400, sd = 0.3))
  fit <- coxme(Surv(time, status) ~ pspline(x) + (1 | g), d)
  larger <- update(fit, . ~ . + q)
  row <- refit_each(fit, d["q"])
  expect_close(c(row$estimate, row$logLik), c(fixef(larger)[["q"]], larger$loglik[[2]]))
  expect_close(drop1(larger, ~q)$AIC, c(AIC(larger), AIC(fit)))
  expect_close(add1(fit, ~ . + q)$AIC, c(AIC(fit), AIC(larger)))
})

test_that("emmeans finds a smooth's variable for the fitted rows alone", {
  skip_if_not_installed("emmeans")
  d <- u_shaped_data()
  d$z[3] <- NA
  fit <- coxme(Surv(time, status) ~ pspline(x) + z + (1 | g), d, subset = g > 2 | id < 9)
  grid <- summary(emmeans::ref_grid(fit))
  expect_close(grid$x, mean(d[rownames(model.frame(fit)), "x"]))
})
