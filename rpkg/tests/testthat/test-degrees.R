# Whole groups get `arm`. Nobody is censored, so groups of one size have about one information.
tank_data <- function(sizes = rep(30, 8), sd = 0.6, effect = 0, seed = 1) {
  set.seed(seed)
  g <- rep(seq_along(sizes), sizes)
  n <- length(g)
  d <- data.frame(g, arm = g %% 2, x = rnorm(n), h = sample(5, n, TRUE), w = runif(n, 0.5, 2))
  d$f <- factor(g %% 3)
  eta <- effect * d$arm + 0.4 * d$x + rnorm(length(sizes), sd = sd)[g]
  transform(d, time = rexp(n, exp(eta)), status = 1, y = eta + rnorm(5, sd = 0.4)[d$h] + rnorm(n))
}

tank_fit <- function(d, formula = Surv(time, status) ~ arm + x + (1 | g), ...) {
  do.call(coxme, list(formula, d, ddf = "satterthwaite", ...))
}

df_of <- function(fit) summary(fit)$coefficients[, "df"]

# The method with dense matrices, for Sigma and its derivatives.
dense_df <- function(d, x, z, sigma, derivatives) {
  at <- dense_laplace(d, x, z %*% matrix_root(sigma))
  w <- function(left, right) crossprod(left, at$information %*% right)
  shrunk <- solve(diag(ncol(z)) + w(z, z) %*% sigma)
  a <- shrunk %*% w(z, x) %*% at$vcov
  m <- shrunk %*% w(z, z) - a %*% solve(at$vcov, t(a))
  information <- outer(derivatives, derivatives, Vectorize(function(k, l) {
    sum(diag(m %*% k %*% m %*% l)) / 2
  }))
  slopes <- vapply(derivatives, function(k) colSums(a * (k %*% a)), numeric(ncol(x)))
  2 * diag(at$vcov)^2 / rowSums(slopes %*% solve(information) * slopes)
}

test_that("equal groups give their number less 2, whatever the variance", {
  expect_close(df_of(tank_fit(tank_data()))[["arm"]], 6, 0.1)
  at_zero <- tank_fit(tank_data(sd = 0, seed = 2), solver = "fast")
  expect_lt(VarCorr(at_zero)$g, 1e-8)
  # The groups' expected events then differ by chance.
  expect_close(df_of(at_zero)[["arm"]], 6, 0.4)
  expect_gt(df_of(at_zero)[["x"]], 100)
})

test_that("random probes serve a model that is too large for exact traces", {
  fit <- tank_fit(tank_data(rep(200, 150)), solver = "fast")
  expect_close(df_of(fit)[["arm"]] / 148, 1, 0.03)
})

test_that("the fit is that by REML, with t in place of z", {
  d <- tank_data(c(8, 15, 30, 50, 12, 25), effect = 1)
  fit <- tank_fit(d)
  plain <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, reml = TRUE, ddf = "none")
  expect_equal(estimates(fit), estimates(plain))
  df <- dense_df(d, cbind(d$arm, d$x), indicators(d$g), diag(VarCorr(fit)$g, 6), list(diag(6)))
  expect_close(df_of(fit) / df, c(1, 1), 1e-4)
  errors <- sqrt(diag(vcov(plain)))
  expect_close(summary(fit)$coefficients[, "p"], 2 * pt(-abs(fixef(plain)) / errors, df))
  expect_close(confint(fit)[, 2], fixef(plain) + qt(0.975, df) * errors, 1e-5)
  expect_output(print(fit), "se\\(coef\\) +df +t +p")
})

test_that("a held parameter adds no uncertainty", {
  d <- tank_data(rep(c(20, 40), 4))
  expect_equal(unname(df_of(tank_fit(d, vfixed = 0.3))), c(Inf, Inf))
  fit <- tank_fit(d, Surv(time, status) ~ arm + x + (1 + x | g), vfixed = list(c(NA, 0.5, 0.2)))
  variance <- VarCorr(fit)$g[1, 1]
  covariance <- 0.5 * sqrt(0.2 * variance)
  of_groups <- function(...) kronecker(matrix(c(...), 2), diag(8))
  df <- dense_df(
    d, cbind(d$arm, d$x), cbind(indicators(d$g), indicators(d$g) * d$x),
    of_groups(variance, covariance, covariance, 0.2),
    list(of_groups(variance, covariance / 2, covariance / 2, 0))
  )
  expect_close(df_of(fit) / df, c(1, 1), 1e-3)
})

test_that("a slope's df do not depend on its covariate's origin", {
  d <- transform(grouped_data(10, 30, slope_sd = 0.5), arm = g %% 2)
  formula <- Surv(time, status) ~ arm + x + (1 + x | g)
  near <- df_of(tank_fit(d, formula, solver = "fast"))
  expect_lt(near[["x"]], 15)
  expect_close(df_of(tank_fit(transform(d, x = x + 2000), formula, solver = "fast")), near, 0.05)
})

test_that("an existing fit takes ddf", {
  d <- tank_data()
  for (fitter in c("coxme", "lmekin")) {
    formula <- if (fitter == "coxme") Surv(time, status) ~ arm + x + (1 | g) else y ~ arm + (1 | g)
    plain <- do.call(fitter, list(formula, d, ddf = "none"))
    small <- do.call(fitter, list(formula, d, ddf = "satterthwaite"))
    for (method in list(function(...) summary(...)$coefficients, confint, anova, tidy)) {
      expect_message(given <- method(plain, ddf = "satterthwaite"), "refitting by REML")
      expect_equal(given, method(small))
    }
    expect_equal(colnames(coef(summary(small, ddf = "none"))), colnames(coef(summary(plain))))
  }
})

test_that("lmekin's df and F tests are lmerTest's", {
  skip_if_not_installed("lmerTest")
  d <- tank_data(c(8, 15, 30, 50, 12, 25, 20, 40, 10))
  d$y <- d$y + rnorm(9, sd = 0.4)[d$g] * d$x
  compare <- function(random, d, ...) {
    formula <- reformulate(c("f", "x * arm", random), "y")
    fit <- do.call(lmekin, list(formula, d, ddf = "satterthwaite", ...))
    theirs <- suppressMessages(do.call(lmerTest::lmer, list(formula, d, ...)))
    expect_close(df_of(fit) / coef(summary(theirs))[, "df"], rep(1, 6), 0.01)
    columns <- c("NumDF", "DenDF", "F value")
    wanted <- as.matrix(anova(theirs, type = 1)[columns])
    # A statistic may be 0, so one under 1 is compared by its difference.
    expect_close((as.matrix(anova(fit)[columns]) - wanted) / pmax(1, wanted), rep(0, 12), 0.01)
    expect_close(drop1(fit)$`Pr(>F)`, drop1(theirs)$`Pr(>F)`, 1e-3)
  }
  for (random in c("(1 | g)", "(1 | g/h)", "(1 | g) + (1 | h)", "(1 + x | g)")) compare(random, d)
  compare("(1 | g)", d, weights = quote(w))
  compare("(1 | g)", transform(d, y = y - ave(y, g)))
})

test_that("two fits are compared by the F test of what the larger adds", {
  d <- tank_data(rep(20, 9))
  larger <- tank_fit(d, Surv(time, status) ~ x + f + (1 | g))
  smaller <- tank_fit(d, Surv(time, status) ~ x + (1 | g))
  table <- anova(smaller, larger)
  own <- c("f1", "f2")
  statistic <- sum(fixef(larger)[own] * solve(vcov(larger)[own, own], fixef(larger)[own])) / 2
  expect_close(unlist(table[2, c("NumDF", "F value")]), c(2, statistic))
  expect_close(table$DenDF[2], 6, 0.2)
  expect_refused(anova(larger, tank_fit(d)), "all the fixed effects of the other")
  expect_named(anova(smaller, tank_fit(d, Surv(time, status) ~ x + (1 | g) + (1 | h)))[2], "Chisq")
})

test_that("aliased coefficients, and none at all, leave the other tests alone", {
  d <- transform(tank_data(), twice = 2 * arm)
  formula <- Surv(time, status) ~ arm + twice + x + (1 | g)
  expect_warning(fit <- tank_fit(d, formula), class = "coxmej_aliased_warning")
  expect_equal(df_of(fit)[-2], df_of(tank_fit(d)))
  expect_equal(anova(fit)$NumDF, c(1, 0, 1))
  expect_equal(anova(fit)$DenDF[-2], anova(tank_fit(d))$DenDF)
  for (robust in c(FALSE, TRUE)) {
    empty <- tank_fit(d, Surv(time, status) ~ (1 | g), robust = robust)
    expect_equal(c(nrow(confint(empty)), nrow(anova(empty))), c(0, 0))
  }
})

test_that("a robust variance of equal clusters is corrected as that of a t test is", {
  d <- tank_data(sd = 0.2, seed = 3)
  formula <- Surv(time, status) ~ arm + (1 | g)
  fit <- tank_fit(d, formula, cluster = quote(g), vfixed = 0)
  plain <- coxph(Surv(time, status) ~ arm, d, cluster = g)
  # A t test has 8 / 6 and 6 df. The baseline hazard absorbs a little more than a mean does.
  expect_close(vcov(fit) / vcov(plain), 8 / 6, 0.08)
  expect_close(summary(fit)$coefficients[, "df"], 6, 0.3)
})

test_that("a robust test of the only treated cluster is not falsely sure", {
  d <- transform(tank_data(), arm = g == 1)
  fit <- tank_fit(d, cluster = quote(g))
  expect_gt(vcov(fit)[1, 1] / fit$naive.var[1, 1], 0.7)
  expect_lt(df_of(fit)[[1]], 3)
})

test_that("a default fit warns just where a significant coefficient has under 12 df", {
  outcomes <- vapply(1:30, FUN.VALUE = c(warns = NA, is_due = NA), function(seed) {
    set.seed(seed)
    sizes <- 3 + round(rgamma(sample(6:22, 1), 1) * 15)
    d <- tank_data(sizes, sd = c(0, 0.3, 1)[seed %% 3 + 1], effect = 1, seed = seed)
    formula <- Surv(time, status) ~ arm + x + (1 | g)
    warnings <- capture_warnings(fit <- coxme(formula, d, solver = solvers[seed %% 2 + 1]))
    count <- length(sizes)
    df <- dense_df(
      d, cbind(d$arm, d$x), indicators(d$g), diag(VarCorr(fit)$g, count), list(diag(count))
    )
    c(any(grepl("ddf = \"satterthwaite\"", warnings)), any(df < 12 & tidy(fit)$p.value < 0.05))
  })
  expect_equal(outcomes["warns", ], outcomes["is_due", ])
  expect_true(all(table(factor(outcomes["is_due", ], c(FALSE, TRUE))) >= 8))
})

test_that("the warning covers matrices and lmekin, and is silent where groups are enough", {
  d <- transform(tank_data(effect = 2), id = seq_along(g))
  blocks <- outer(d$g, d$g, "==") + diag(0.01, nrow(d))
  warns <- function(call) expect_warning(call, "arm", class = "coxmej_few_groups_warning")
  warns(coxme(Surv(time, status) ~ arm + (1 | id), d, varlist = blocks))
  warns(lmekin(y ~ arm + (1 | g), d))
  warns(lmekin(y ~ arm + (1 | id), d, varlist = blocks))
  expect_silent({
    fit <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, ddf = "none")
    drop1(fit)
    coxme(Surv(time, status) ~ x + (1 | g), d)
    lmekin(I(y + 10) ~ x + (1 | g), d)
    coxme(Surv(tstart, tstop, status) ~ treat + (1 | center / id), cgd)
    coxme(Surv(time, status) ~ rx + (1 | litter), rats)
    coxme(Surv(time, status) ~ age + sex + ph.ecog + (1 | inst), lung)
  })
})

test_that("ddf is checked", {
  d <- tank_data()
  expect_refused(simple_fit(d, ddf = "kenward-roger"), "ddf")
  expect_refused(simple_fit(d, ddf = "satterthwaite", reml = FALSE), "needs REML")
  expect_refused(lmekin(y ~ x + (1 | g), d, ddf = "Satterthwaite", method = "ML"), "needs REML")
  expect_refused(drop1(simple_fit(d), test = "F"), "satterthwaite")
})

test_that("Wald's test of two fits allows for their offsets", {
  d <- tank_data(rep(10, 40))
  held <- Surv(time, status) ~ arm + offset(0.3 * x) + (1 | g)
  wald <- function(fit) (fixef(fit)[["x"]] - 0.3)^2 / vcov(fit)["x", "x"]
  larger <- tank_fit(d)
  expect_close(anova(tank_fit(d, held), larger)$`F value`[2], wald(larger))
  robust <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, cluster = g)
  expect_close(anova(coxme(held, d, cluster = g), robust)$Chisq[2], wald(robust))
  other <- tank_fit(d, Surv(time, status) ~ arm + offset(w) + (1 | g))
  expect_refused(anova(other, larger), "all the fixed effects of the other")
  expect_equal(tidy(tank_fit(d, vfixed = 0.3))$df, c(Inf, Inf))
})
