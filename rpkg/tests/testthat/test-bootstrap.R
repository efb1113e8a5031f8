# The grid compares the refits of every kind of fit with plain calls.

test_that("the refits follow set.seed on any number of threads", {
  fit <- simple_fit()
  for (type in c("model", "groups")) {
    run <- function(threads) {
      set.seed(3)
      bootstrap_fit(fit, estimates, 12, type, threads = threads)$t
    }
    expect_identical(run(1), run(2))
    expect_equal(anyDuplicated(run(2)), 0)
  }
})

test_that("a bootstrap of groups is boot's, with nested groups and strata following", {
  skip_if_not_installed("boot")
  d <- grouped_data(10, 18)
  nested <- function(d) coxme(Surv(time, status) ~ x + (1 | g / h), d, solver = "fast")
  by_hand <- function(groups, chosen, fitter) {
    copies <- Map(function(g, k) replace(d[d$g == g, ], "g", k), chosen, seq_along(chosen))
    estimates(fitter(do.call(rbind, copies)))
  }
  theirs <- withr::with_seed(1, boot::boot(1:10, by_hand, 30, fitter = nested))
  ours <- bootstrap_fit(nested(d), estimates, 30, "groups", seed = 1)
  expect_close(ours$t, theirs$t, 2e-3)
  limits <- function(result) suppressWarnings(boot::boot.ci(result, 0.8, "bca"))$bca[4:5]
  expect_close(limits(ours), limits(theirs), 2e-3)

  fit_to <- function(d) coxme(Surv(time, status) ~ z + strata(g) + (x | g), d, solver = "fast")
  theirs <- withr::with_seed(1, boot::boot(1:10, by_hand, 2, fitter = fit_to))
  expect_close(bootstrap_fit(fit_to(d), estimates, 2, "groups", seed = 1)$t, theirs$t, 2e-3)
})

test_that("a statistic may use the methods of a fit", {
  d <- grouped_data()
  figures <- function(fit) {
    curve <- survfit(fit, d[1, ], se.fit = FALSE)
    predicted <- predict(fit, d[1, ], se.fit = TRUE)
    unlist(c(summary(curve, 1)$surv, ranef(fit, condVar = TRUE), predicted, AIC(fit)))
  }
  d$outcome <- simulate(simple_fit(d), seed = 1)$sim_1
  plain <- coxme(outcome ~ x + (1 | g), d, solver = "fast")
  expect_close(bootstrap_fit(simple_fit(d), figures, 1, seed = 1)$t, figures(plain), 1e-3)
})

test_that("failures are counted and left out", {
  d <- grouped_data(6)
  d$rare <- d$g == 1
  fit <- coxme(Surv(time, status) ~ rare + (1 | g), d, ddf = "none")
  expect_warning(
    result <- bootstrap_fit(fit, nsim = 20, type = "groups", seed = 1),
    "refits failed.*cannot estimate rareTRUE", class = "coxmej_refits_warning"
  )
  lacks <- withr::with_seed(1, rowSums(matrix(sample.int(6, 120, TRUE), 20) == 1) == 0)
  expect_equal(is.na(result$t[, 1]), lacks)
  expect_output(print(result), paste("6 groups: 20 refits, of which", sum(lacks), "failed"))
  picky <- function(again) if (fixef(again) > fixef(fit)) stop("too large") else fixef(again)
  expect_warning(result <- bootstrap_fit(fit, picky, 10, seed = 1), "`statistic`: too large")
  expect_equal(result$failures, sum(bootstrap_fit(fit, nsim = 10, seed = 1)$t > fixef(fit)))
})

test_that("what cannot be resampled is refused", {
  d <- grouped_data()
  fit <- simple_fit(d)
  expect_refused(bootstrap_fit(lm(y ~ x, d)), "`fit`")
  expect_refused(bootstrap_fit(fit, "fixef"), "a function")
  expect_refused(bootstrap_fit(fit, summary), "one or more numbers")
  expect_refused(bootstrap_fit(fit, R = 5), "further arguments")
  by_groups <- function(formula) bootstrap_fit(coxme(formula, d), type = "groups")
  expect_refused(by_groups(Surv(time, status) ~ x + (1 | g) + (1 | h)), "crossed")
  expect_refused(by_groups(Surv(time, status) ~ x + (z + s | 1)), "no groups")
  expect_refused(by_groups(Surv(time, status) ~ factor(h) + (x | factor(h))), "a covariate too")
  expect_refused(bootstrap_fit(awkward_fit(awkward_data())), "part of one")
})

test_that("the bootstrap shows its progress", {
  withr::local_options(coxmej.progress = TRUE)
  local_constant("quiet_seconds", 0)
  shown <- capture_messages(bootstrap_fit(simple_fit(), nsim = 4))
  expect_match(shown, "\\[ +\\] 0 of 4 refits", all = FALSE)
})

# As a user's script would call it.
limits_of <- function(...) do.call(confint, list(..., method = "boot"), envir = globalenv())

test_that("in a balanced linear model the bootstrap gives the exact t interval and F test", {
  # They agree where the variance is never estimated as 0.
  d <- grouped_data(6, 8)
  d$y <- d$y + c(6, -2, 0, 3, 5, -4)[d$g]
  d$arm <- d$g %% 2
  fit <- lmekin(y ~ arm + (1 | g), d)
  means <- lm(y ~ arm, aggregate(y ~ g + arm, d, mean))
  exact <- confint(means, level = 0.8)
  expect_close(limits_of(fit, level = 0.8, nsim = 1500, seed = 1), exact, 0.1 * diff(exact[2, ]))
  test <- anova(lmekin(y ~ (1 | g), d), fit, test = "boot", nsim = 600, seed = 1)
  expect_close(test[2, "P(>|Chi|)"], anova(means)[1, "Pr(>F)"], 0.06)
})

test_that("percentile limits are boot.ci's, for the chosen parameters", {
  skip_if_not_installed("boot")
  fit <- coxme(Surv(time, status) ~ x + (1 | g) + (1 | h), grouped_data(), vfixed = list(h = 0.1))
  limits <- limits_of(fit, effects = "all", nsim = 39, seed = 1, interval = "percentile")
  expect_equal(dimnames(limits), dimnames(confint(fit, effects = "all")))
  result <- bootstrap_fit(fit, function(fit) c(fixef(fit), sqrt(VarCorr(fit)$g)), 39, seed = 1)
  theirs <- function(k) suppressWarnings(boot::boot.ci(result, type = "perc", index = k))$percent
  expect_close(limits, rbind(theirs(1), theirs(2))[, 4:5])
  expect_equal(rownames(limits_of(fit, "g", nsim = 39)), "sd_Intercept|g")
  expect_warning(limits_of(fit, nsim = 5), "too few", class = "coxmej_refits_warning")
  expect_refused(limits_of(fit, "h"), "`parm`")
})

test_that("the test of a variance has the mixture of 0 and chi-square as its null", {
  d <- grouped_data(40, 6, sd = 0.3)
  plain <- coxph(Surv(time, status) ~ x, d)
  table <- anova(simple_fit(d), plain, test = "boot", nsim = 400, seed = 1)
  usual <- anova(plain, simple_fit(d))
  expect_close(table$Chisq[2], usual$Chisq[2], 0.01)
  expect_close(mean(attr(table, "simulated")[[1]] < 1e-3), 0.57, 0.1)
  expect_close(table[2, "P(>|Chi|)"], usual[2, "P(>|Chi|)"] / 2, 0.07)
  expect_refused(anova(update(plain, . ~ z), simple_fit(d), test = "boot"), "without some terms")
  expect_refused(anova(simple_fit(d), simple_fit(d), test = "boot"), "more parameters")
  reversed <- coxme(Surv(time, status) ~ (1 | g), d[240:1, ])
  expect_refused(anova(reversed, simple_fit(d), test = "boot"), "same order")
  expect_warning(anova(simple_fit(d), nsim = 5), "`nsim` is not used")
})

test_that("one fit has a bootstrap test of each term in sequence", {
  fit <- coxme(Surv(time, status) ~ x + z + (1 | g), grouped_data(), reml = TRUE)
  expect_message(table <- anova(fit, test = "boot", nsim = 199, seed = 1), "with ML")
  usual <- anova(update(fit, reml = FALSE))
  expect_equal(dimnames(table), dimnames(usual))
  expect_close(table[-1, 4], usual[-1, 4], 0.1)
})
