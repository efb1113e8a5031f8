d <- grouped_data()
fit <- coxme(Surv(time, status) ~ x + f + strata(s) + (1 | g), d)
wald <- function(places) {
  drop(fixef(fit)[places] %*% solve(vcov(fit)[places, places], fixef(fit)[places]))
}

test_that("the frame, matrix and terms are those that coxph has", {
  plain <- coxph(Surv(time, status) ~ x + f + strata(s), d, x = TRUE)
  expect_equal(model.matrix(fit), plain$x, ignore_attr = TRUE)
  expect_equal(labels(terms(fit)), labels(terms(plain)))
  expect_equal(model.frame(fit)[c("x", "f", "g")], d[c("x", "f", "g")])
  expect_equal(c(nobs(fit), df.residual(fit)), sum(d$status) - c(0, 3))
})

test_that("broom reads a fit", {
  skip_if_not_installed("broom")
  table <- broom::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_close(as.matrix(table[c("conf.low", "conf.high")]), exp(confint(fit)))
  expect_close(table$statistic^2, vapply(1:3, wald, 0))
  expect_close(tidy(fit, "ran_pars")$estimate, sqrt(VarCorr(fit)$g))
  expect_close(tidy(fit, "ran_vals")$estimate, ranef(fit)$g)
  expect_equal(broom::glance(fit)$AIC, AIC(fit))
  added <- broom::augment(fit, d)
  expect_close(c(added$.fitted, added$.resid), c(predict(fit), residuals(fit)))
})

test_that("mice pools by Rubin's rules", {
  skip_if_not_installed("mice")
  d$x[1:30] <- NA
  imputed <- mice::mice(d[c("time", "status", "x", "z", "g")], m = 3, printFlag = FALSE, seed = 1)
  fits <- with(imputed, coxme(Surv(time, status) ~ x + (1 | g)))
  pooled <- mice::pool(fits)$pooled
  beta <- vapply(fits$analyses, fixef, 0)
  expect_close(pooled$estimate, mean(beta))
  expect_close(pooled$t, mean(vapply(fits$analyses, vcov, 0)) + 4 / 3 * var(beta))
})

test_that("emmeans gives contrasts, with and without strata", {
  skip_if_not_installed("emmeans")
  for (model in list(fit, update(fit, . ~ . - strata(s)))) {
    table <- as.data.frame(pairs(emmeans::emmeans(model, "f")))
    expect_close(table$estimate[1:2], -fixef(model)[2:3])
    expect_close(table$SE[1:2], sqrt(diag(vcov(model)))[2:3])
  }
})

test_that("car gives Wald tests by term", {
  skip_if_not_installed("car")
  table <- car::Anova(update(fit, . ~ . - strata(s)))
  expect_equal(table$Df, 1:2)
  expect_close(car::Anova(fit)[c("x", "f"), "Chisq"], c(wald(1), wald(2:3)))
})

test_that("multcomp tests contrasts", {
  skip_if_not_installed("multcomp")
  tests <- multcomp::glht(fit, multcomp::mcp(f = "Tukey"))
  expect_close(coef(tests), c(fixef(fit)[2:3], diff(fixef(fit)[2:3])))
  expect_close(diag(vcov(tests))[1:2], diag(vcov(fit))[2:3])
})

test_that("parameters tabulates a fit", {
  skip_if_not_installed("parameters")
  table <- parameters::model_parameters(fit)
  expect_close(c(table$Coefficient, table$SE), c(fixef(fit), sqrt(diag(vcov(fit)))))
  expect_close(table$p, pchisq(vapply(1:3, wald, 0), 1, lower.tail = FALSE), 1e-3)
})
