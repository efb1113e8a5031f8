d <- grouped_data(slope_sd = 0.5)

test_that("lmekin equals nlme, by ML and REML", {
  for (method in c("ML", "REML")) {
    fit <- lmekin(y ~ x + f + (1 | g), d, method = method)
    other <- nlme::lme(y ~ x + f, d, ~ 1 | g, method = method)
    expect_close(
      c(fixef(fit), sigma(fit), vcov(fit)), c(fixef(other), other$sigma, vcov(other)), 1e-4
    )
    expect_close(c(logLik(fit), AIC(fit)), c(logLik(other), AIC(other)), 1e-5)
    expect_close(fitted(fit), fitted(other), 1e-4)
    expect_close(residuals(fit), residuals(other), 1e-4)
    expect_close(predict(fit, d[3:9, ], re.form = NA), predict(other, d[3:9, ], level = 0), 1e-4)
    expect_equal(nobs(fit), nrow(d))
  }
})

test_that("weights, offsets, crossed terms and correlations equal those of lme4", {
  skip_if_not_installed("lme4")
  d$w <- exp(d$z / 2)
  formula <- y ~ x + offset(z) + (1 + x | g) + (1 | f)
  d$y <- d$y + as.integer(d$f)
  fit <- lmekin(formula, d, weights = w)
  other <- lme4::lmer(formula, d, weights = w, REML = FALSE)
  expect_close(logLik(fit), logLik(other), 1e-4)
  covariance <- lme4::VarCorr(other)$g
  expect_close(VarCorr(fit)$g[c(1, 4, 2)], c(diag(covariance), cov2cor(covariance)[2]), 2e-3)
  expect_close(predict(fit, d[1:40, ]), predict(other, d[1:40, ]), 2e-3)
  expect_close(confint(fit), confint(other, "beta_", method = "Wald"), 5e-3)
})

test_that("anova and summary give likelihood ratio and Wald tests", {
  fit <- lmekin(y ~ x + (1 | g), d)
  by_nlme <- function(formula) logLik(nlme::lme(formula, d, ~ 1 | g, method = "ML"))
  ratio <- 2 * (by_nlme(y ~ x) - by_nlme(y ~ 1))
  expect_close(anova(lmekin(y ~ (1 | g), d), fit)$Chisq[2], ratio, 1e-4)
  expect_message(table <- anova(update(fit, method = "REML")), "ML")
  expect_close(table$Chisq[2], ratio, 1e-4)
  expect_close(coef(summary(fit))[, "z"], fixef(fit) / sqrt(diag(vcov(fit))))
  expect_output(print(summary(fit)), "AIC")
})

test_that("na.exclude pads, and variables may live in a function", {
  d$x[2] <- NA
  fit <- lmekin(y ~ x + (1 | g), d, na.action = na.exclude)
  for (values in list(residuals(fit), fitted(fit), predict(fit))) {
    expect_equal(unname(is.na(values)), is.na(d$x))
  }
  inside <- function(u, v, w) lmekin(u ~ v + (1 | w))
  expect_close(fixef(inside(d$y, d$x, d$g)), fixef(fit))
})

test_that("a relative outside the data gets the best linear prediction", {
  family <- family_data()
  seen <- family$d[-1, ]
  fit <- lmekin(y ~ x + (1 | id), seen, varlist = family$k)
  k <- VarCorr(fit)$id * family$k
  fixed <- cbind(1, family$d$x) %*% fixef(fit)
  best <- fixed[1] + k[1, -1] %*% solve(k[-1, -1] + diag(sigma(fit)^2, 119), seen$y - fixed[-1])
  expect_close(predict(fit, family$d[1, ]), best)
})

test_that("forty fixed columns keep their covariance", {
  d$m <- matrix(rnorm(40 * nrow(d)), ncol = 40)
  other <- nlme::lme(y ~ m, d, ~ 1 | g, method = "REML")
  expect_close(vcov(lmekin(y ~ m + (1 | g), d, method = "REML")), vcov(other), 1e-4)
})

test_that("the maximum is lme4's at variance ratios from 1e-4 to 1e6", {
  skip_if_not_installed("lme4")
  control <- lme4::lmerControl("bobyqa", calc.derivs = FALSE, check.conv.singular = "ignore")
  for (ratio in 10^c(-4, -2, 0, 2, 2.6, 4, 6)) {
    d <- grouped_data(15, 20, seed = round(log(ratio)))
    effect <- function(group) rnorm(max(group), sd = sqrt(ratio))[group]
    d$t <- sample(0:10, nrow(d), replace = TRUE)
    d$year <- 2000 + d$t
    d$w <- 1e4 * d$h
    d$y <- d$x + effect(d$g) + rnorm(nrow(d))
    d$sloped <- d$y + effect(d$g) * d$t / 5
    d$nested <- d$y + effect(3 * d$g + d$h)
    # lme4 gets the year from 2000 on, which is the same model.
    pairs <- list(
      c(y ~ x + (1 | g)), c(nested ~ x + (1 | g / h)),
      c(sloped ~ year + (1 + year | g), sloped ~ t + (1 + t | g))
    )
    for (pair in pairs) for (method in c("ML", "REML")) {
      ours <- expect_silent(lmekin(pair[[1]], d, weights = w, method = method))
      theirs <- lme4::lmer(rev(pair)[[1]], d, method == "REML", control, weights = h)
      expect_gt(ours$loglik, logLik(theirs) - 2e-4)
      expect_lt(ours$loglik, logLik(theirs) + 0.01)
      expect_close(fitted(ours), fitted(theirs), 0.01)
      expect_close(predict(ours, d), fitted(ours), 1e-6)
    }
  }
})

test_that("a residual variance of 0 is reached, and not overshot into rounding error", {
  family <- family_data(40, 4)
  d <- family$d
  d$y <- d$x + drop(matrix_root(family$k) %*% rnorm(160))
  fit <- expect_silent(lmekin(y ~ x + (1 | id), d, varlist = family$k))
  limit <- nlme::gls(y ~ x, d, nlme::corCompSymm(0.5, ~ 1 | family, fixed = TRUE), method = "ML")
  expect_close(estimates(fit), c(coef(limit), limit$sigma^2, logLik(limit)), 1e-3)
  expect_warning(lmekin(family ~ x + (1 | factor(family)), d), class = "coxmej_unbounded_warning")
})

test_that("a fit has the columns, tables and deletions of lme4's", {
  skip_if_not_installed("lme4")
  d <- grouped_data()
  ours <- lmekin(y ~ x + f + (1 | g), d)
  theirs <- lme4::lmer(y ~ x + f + (1 | g), d, REML = FALSE)
  expect_equal(model.matrix(ours), model.matrix(theirs), ignore_attr = TRUE)
  deletions <- function(fit) as.matrix(drop1(fit, test = "Chisq"))[-1, ]
  expect_close(deletions(ours), deletions(theirs), 1e-4)
  expect_close(
    tidy(ours, c("fixed", "ran_pars"))$estimate,
    c(lme4::fixef(theirs), as.data.frame(lme4::VarCorr(theirs))$sdcor), 1e-3
  )
  expect_close(unlist(glance(ours)[c("AIC", "BIC")]), c(AIC(theirs), BIC(theirs)), 1e-4)
  expect_close(augment(ours)$.resid, residuals(theirs), 1e-3)
})
