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

test_that("tidy stacks several kinds of effect, with profile limits for the variances", {
  table <- tidy(fit, c("fixed", "ran_pars"), conf.int = TRUE, exponentiate = TRUE)
  expect_equal(table$effect, rep(c("fixed", "ran_pars"), c(3, 1)))
  expect_close(table$estimate, c(exp(fixef(fit)), sqrt(VarCorr(fit)$g)))
  expect_close(table$conf.low, c(exp(confint(fit)[, 1]), confint(fit, effects = "random")[1]))
})

test_that("emmeans gives hazard ratios, and emmip their plot's values", {
  skip_if_not_installed("emmeans")
  ratios <- summary(pairs(emmeans::emmeans(fit, ~f), type = "response"))$ratio
  expect_close(ratios[1:2], exp(-fixef(fit)[2:3]))
  skip_if_not_installed("ggplot2")
  lines <- emmeans::emmip(fit, ~f, type = "response", plotit = FALSE)
  expect_close(lines$yvar, exp(c(0, fixef(fit)[2:3]) - sum(fixef(fit)[2:3] * fit$means[2:3])))
})

test_that("car's likelihood ratio tests respect marginality", {
  skip_if_not_installed("car")
  crossed <- update(fit, . ~ . + x:f)
  table <- car::Anova(crossed, test.statistic = "LR")
  expected <- c(drop1(fit, test = "Chisq")$LRT[-1], anova(fit, crossed)$Chisq[2])
  expect_close(table$`LR Chisq`, expected)
})

test_that("lmtest gives z tests", {
  skip_if_not_installed("lmtest")
  table <- lmtest::coeftest(fit)
  expect_close(table[, "Pr(>|z|)"], pchisq(vapply(1:3, wald, 0), 1, lower.tail = FALSE))
  expect_close(lmtest::coefci(fit), confint(fit))
})

test_that("an lmekin fit gives lme4's tests in emmeans, car, multcomp and lmtest", {
  for (package in c("lme4", "emmeans", "car", "multcomp", "lmtest")) skip_if_not_installed(package)
  ours <- lmekin(log(y + 9) ~ x * f + (1 | g), d)
  theirs <- lme4::lmer(log(y + 9) ~ x * f + (1 | g), d, REML = FALSE)
  tests <- function(fit) {
    means <- suppressMessages(emmeans::emmeans(fit, ~f, lmer.df = "asymptotic", type = "response"))
    pairs <- suppressWarnings(multcomp::glht(fit, multcomp::mcp(f = "Tukey")))
    c(
      summary(means)$response, summary(means)$SE, car::Anova(fit)$Chisq / 100,
      car::Anova(fit, type = 3)$Chisq[-1] / 100, car::linearHypothesis(fit, "fb = fc")$Chisq[2],
      car::deltaMethod(fit, "fb / x")$SE, coef(pairs), sqrt(diag(vcov(pairs)))
    )
  }
  expect_close(tests(ours), tests(theirs), 1e-3)
  expect_close(lmtest::coeftest(ours)[, 1:2], coef(summary(theirs))[, 1:2], 1e-5)
})
