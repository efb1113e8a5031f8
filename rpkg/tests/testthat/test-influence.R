few <- grouped_data(8, 12)

loop_over <- function(groups, fit_on, d = few) {
  lapply(split(seq_len(nrow(d)), groups), function(rows) fit_on(d[-rows, ]))
}

test_that("leaving each group out gives the plain calls' estimates, under both solvers", {
  for (solver in solvers) {
    fit_on <- function(d) coxme(Surv(time, status) ~ x + z + (1 | g), d, solver = solver)
    fit <- fit_on(few)
    found <- expect_silent(influence(fit))
    plain <- loop_over(few$g, fit_on)
    change <- t(sapply(plain, fixef) - fixef(fit))
    expect_equal(dimnames(dfbeta(found)), dimnames(change))
    expect_close(dfbeta(found), change, 1e-3)
    errors <- t(sqrt(sapply(plain, function(one) diag(vcov(one)))))
    expect_close(dfbetas(found), change / errors, 5e-3)
    expect_close(cooks.distance(found), mahalanobis(change, 0, vcov(fit)) / 2, 2e-3)
    expect_close(found$`var.cov.comps[-g]`, unlist(lapply(plain, VarCorr)), 5e-3)
  }
  expect_equal(dfbeta(fit), dfbeta(found))
  expect_equal(cooks.distance(fit, "g"), cooks.distance(found))
  expect_output(print(found, most = 3), "each g is left out, the largest 3 of 8")
})

test_that("a linear fit has lme4's changes, and its distance but for lme4's factor", {
  skip_if_not_installed("lme4")
  d <- grouped_data(8, 12, slope_sd = 0.8, seed = 2)
  theirs <- influence(lme4::lmer(y ~ x + (1 + x | g), d, REML = FALSE), "g", data = d)
  ours <- influence(lmekin(y ~ x + (1 + x | g), d, ddf = "none"), "g")
  expect_equal(names(ours)[1:9], names(theirs)[1:9])
  expect_close(dfbeta(ours), dfbeta(theirs), 1e-3)
  expect_close(dfbeta(ours, "var.cov"), dfbeta(theirs, "var.cov"), 0.01)
  expect_close(cooks.distance(ours) * (8 - 2) / 8, cooks.distance(theirs), 2e-3)
})

test_that("groups may be another column, several, or values for the rows of the data", {
  d <- replace(few, "x", list(replace(few$x, 5, NA)))
  fit <- coxme(Surv(time, status) ~ x + (1 | g), d, subset = g != 3)
  plain <- loop_over(d$h, function(d) coxme(Surv(time, status) ~ x + (1 | g), d[d$g != 3, ]), d)
  expect_close(dfbeta(fit, "h"), sapply(plain, fixef) - fixef(fit))
  expect_equal(dfbeta(fit, d$h), dfbeta(fit, "h"))
  expect_equal(influence(fit, c("h", "s"))$deleted, paste0(rep(1:3, each = 2), ".", 1:2))
  expect_refused(influence(fit, "absent"), "names no column")
  expect_refused(influence(fit, 1:3), "a value for each row")
  expect_refused(influence(fit, replace(d$h, 1, NA)), "missing values")
  expect_refused(influence(fit, rep(1, 96)), "at least two")
  expect_refused(influence(coxme(Surv(time, status) ~ (x + z | 1), few)), "no grouping")
})

test_that("a level that leaves with a group gives NA, and never another contrast", {
  d <- transform(few, kind = ifelse(g == 1, "a", ifelse(g == 2, "d", c("b", "c"))))
  for (fit in list(
    coxme(Surv(time, status) ~ kind + x + (1 | g), d, ddf = "none"),
    lmekin(y ~ kind + x + (1 | g), d, ddf = "none")
  )) {
    expect_warning(found <- influence(fit), "0 failed and 2 had another problem")
    lost <- is.na(dfbeta(found))
    expect_equal(names(which(!lost[1, ])), "x")
    expect_equal(names(which(lost[2, ])), "kindd")
    expect_equal(unname(is.na(cooks.distance(found))), 1:8 <= 2)
    expect_close(found$`fixed.effects[-g]`[1, "x"], fixef(update(fit, subset = g != 1))["x"], 1e-4)
  }
  sloped <- lmekin(y ~ x + (1 + first | g), transform(few, first = (g == 1) * z), ddf = "none")
  expect_warning(changes <- dfbeta(sloped, which = "var.cov"), "a random slope")
  expect_equal(unname(is.na(changes[, 1])), 1:8 == 1)
})

test_that("a column that was aliased all along does not count", {
  fit <- suppressWarnings(coxme(Surv(time, status) ~ x + I(2 * x) + (1 | g), few))
  expect_close(expect_silent(cooks.distance(fit)), cooks.distance(simple_fit(few)))
})

test_that("a fit that fails is counted, and its row is NA", {
  fit <- simple_fit(transform(few, status = status * (g <= 2)), vfixed = 0.2, ddf = "none")
  expect_warning(found <- influence(fit, pmax(2, few$g)), "of the 7 fits without a group, 1 failed")
  expect_equal(unname(found$converged), 1:7 > 1)
  expect_equal(unname(is.na(dfbeta(found)[, 1])), 1:7 == 1)
})
