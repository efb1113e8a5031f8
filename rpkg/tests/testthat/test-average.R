# Average risks, and survival at given times.

trial_data <- function(...) {
  d <- grouped_data(...)
  d$arm <- factor(d$g %% 2, 0:1, c("old", "new"))
  d$age <- exp(d$z / 4) * 50
  d
}

arms <- list(arm = c("old", "new"))

# The mean of survfit()'s curves, which has a curve for each row.
mean_of_curves <- function(fit, rows, times, weights = rep(1, nrow(rows)), ...) {
  curves <- survfit(fit, rows, se.fit = FALSE, ...)
  chances <- matrix(summary(curves, times, extend = TRUE)$surv, length(times))
  1 - drop(chances %*% weights) / sum(weights)
}

test_that("without a variance the averages and errors are those of coxph", {
  d <- trial_data()
  fit <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, vfixed = 1e-12, solver = "fast")
  plain <- coxph(Surv(time, status) ~ arm + x, d)
  found <- average_risk(fit, arms, c(2, 0.5))
  expect_named(found, c("time", "arm", "estimate", "std.error", "conf.low", "conf.high"))
  expect_equal(found$time, c(0.5, 2, 0.5, 2))
  expect_equal(found$arm, rep(arms$arm, each = 2))
  wanted <- sapply(arms$arm, function(one) mean_of_curves(plain, replace(d, "arm", one), c(0.5, 2)))
  expect_equal(found$estimate, c(wanted), tolerance = 1e-6)
  one <- summary(survfit(plain, d[1, ], conf.type = "log-log"), c(0.5, 2))
  found <- average_risk(fit, times = c(0.5, 2), newdata = d[1, ])
  expect_equal(found$std.error, one$std.err, tolerance = 1e-5)
  expect_equal(c(found$conf.low, found$conf.high), 1 - c(one$upper, one$lower), tolerance = 1e-5)
})

test_that("many rows with a random slope give the mean of their curves, and of their areas", {
  d <- trial_data(20, 40, slope_sd = 0.3)
  d$x <- d$x / 3
  fit <- coxme(Surv(time, status) ~ arm + x + (1 + x | g), d)
  curves <- survfit(fit, replace(d, "arm", "new"), se.fit = FALSE, marginal = TRUE)
  found <- function(measure) average_risk(fit, list(arm = "new"), c(1, 3), measure)$estimate
  expect_equal(found("risk"), 1 - rowMeans(summary(curves, c(1, 3))$surv), tolerance = 1e-7)
  heights <- utils::head(c(1, rowMeans(curves$surv)), -1)
  area <- function(end) sum(diff(pmin(end, c(0, curves$time))) * heights)
  expect_equal(found("rmst"), c(area(1), area(3)), tolerance = 1e-7)
})

test_that("the error of many rows is that of predict()'s sum", {
  d <- trial_data()
  fit <- coxme(Surv(time, status) ~ arm + x + (z | 1), d, vfixed = 0.1, integration = "accurate")
  rows <- replace(d, c("arm", "time"), list("new", 1.5))
  sum <- predict(fit, rows, "survival", se.fit = TRUE, collapse = rep(1, nrow(d)))
  found <- average_risk(fit, list(arm = "new"), 1.5)
  expect_equal(found$std.error, unname(sum$se.fit) / nrow(d), tolerance = 1e-7)
})

test_that("in pairs without covariates both averages are Kaplan and Meier's", {
  d <- grouped_data(1500, 2, sd = 1)
  fit <- suppressWarnings(coxme(Surv(time, status) ~ (1 | g), d), "coxmej_laplace_warning")
  wanted <- 1 - summary(survfit(Surv(time, status) ~ 1, d), 1:2)$surv
  # The risk at the fitted effects is 0.05 too high.
  for (marginal in c(TRUE, FALSE)) {
    found <- average_risk(fit, times = 1:2, marginal = marginal)
    expect_lt(max(abs(found$estimate - wanted)), 0.006)
  }
})

test_that("a group that is set has its own risk, once its effect is well known", {
  d <- trial_data(4, 600)
  fit <- coxme(Surv(time, status) ~ x + (1 | g), d)
  found <- average_risk(fit, list(g = c(3, 1)), 1, marginal = FALSE)
  plain <- coxph(Surv(time, status) ~ x + factor(g), d)
  chances <- function(g) predict(plain, replace(d, c("g", "time"), list(g, 1)), "survival")
  expect_equal(found$estimate, 1 - c(mean(chances(3)), mean(chances(1))), tolerance = 0.005)
})

test_that("variables are set inside transformations, strata, offsets and slopes", {
  d <- transform(trial_data(), w = 1 + (z > 0), o = 1 + runif(240), age = runif(240, 30, 70))
  fit <- coxme(
    Surv(time, status) ~ relevel(f, "b") + log(age) + I(x * z) + poly(z, 2) + strata(s, h) +
      offset(log(o)) + (1 + x | g),
    d, weights = w, robust = FALSE
  )
  for (at in list(list(f = "c", age = 40), list(x = 1, s = 2), list(z = 1, o = 2))) {
    rows <- transform(replace(d, names(at), at), f = factor(f, levels(d$f)))
    chances <- predict(fit, rows, "survival", times = 1, marginal = TRUE)
    wanted <- 1 - sum(d$w * chances) / sum(d$w)
    expect_equal(average_risk(fit, at, 1)$estimate, wanted, tolerance = 1e-6)
    found <- average_risk(fit, at, 1, marginal = FALSE)
    lacking <- d[setdiff(names(d), c(names(at), "time"))]
    again <- average_risk(fit, at, 1, newdata = lacking, marginal = FALSE, weights = d$w)
    expect_equal(again, found)
  }
  d$z <- rev(d$z)
  expect_error(average_risk(fit, list(x = 1), 1), "gone or changed", class = "coxmej_error")
  expect_no_error(average_risk(fit, list(age = 40), 1))
})

test_that("several variables give every combination, and the first is compared", {
  d <- trial_data()
  fit <- coxme(Surv(time, status) ~ arm * f + x + (1 | g), d)
  at <- list(x = 0, f = c("c", "a", "b"), arm = factor(c("new", "old")))
  each <- average_risk(fit, at, 1, "rmst")
  ratios <- average_risk(fit, at, 1, "rmst", "ratio")
  expect_equal(paste(ratios$f, ratios$arm), c("a new", "b new", "a old", "b old"))
  expect_equal(ratios$estimate, each$estimate[c(2, 3, 5, 6)] / each$estimate[c(1, 1, 4, 4)])
  expect_equal(ratios$conf.low * ratios$conf.high, ratios$estimate^2)
  expect_equal(unlist(average_risk(fit, times = 0), use.names = FALSE), numeric(5))
  expect_true(is.na(average_risk(fit, arms, 0, contrast = "ratio")$estimate))
})

test_that("split rows give the same in batches, and with pooled times", {
  d <- trial_data(8, 10)
  fit <- coxme(
    Surv(time, status) ~ arm + tt(x) + strata(s) + (1 | g), d,
    tt = function(x, t, ...) x * log(t), tt.times = 5
  )
  whole <- average_risk(fit, list(x = c(0, 1)), c(0.7, 2), "rmst", "difference")
  rmean <- function(x) {
    curves <- survfit(fit, replace(d, "x", x), se.fit = FALSE, marginal = TRUE)
    mean(summary(curves, rmean = 2)$table[, "rmean"])
  }
  expect_equal(whole$estimate[2], rmean(1) - rmean(0), tolerance = 1e-6)
  local_constant("most_cells", 70)
  parts <- average_risk(fit, list(x = c(0, 1)), c(0.7, 2), "rmst", "difference")
  expect_equal(parts, whole)
})

test_that("what has no answer is refused, and what may mislead is warned of", {
  d <- transform(trial_data(), twin = 2 * x, time = pmin(time, c(1, 3)[s]))
  fit <- coxme(Surv(time, status) ~ arm + rank(age) + z + strata(s) + (1 | g), d)
  refuses <- function(message, ...) expect_error(average_risk(...), message, class = "coxmej_error")
  refuses("beyond the end of follow-up, which is at 3", fit, arms, 3.1)
  refuses("`times` must be", fit, arms, c(1, NA))
  refuses("`times` must be", fit, arms, -1)
  refuses("`at` must be a list", fit, "arm", 1)
  refuses("no variable of the model", fit, list(dose = 1), 1)
  refuses("among old, new", fit, list(arm = "other"), 1)
  refuses("none missing", fit, list(z = NA), 1)
  refuses("in `at`.*'z'", fit, list(z = "a"), 1)
  refuses("depends on the other rows", fit, list(age = 50), 1)
  refuses("needs marginal = FALSE", fit, list(g = 1), 1)
  refuses("no effect of their own", fit, list(g = 99), 1, marginal = FALSE)
  refuses("at least two values", fit, list(arm = "new"), 1, contrast = "ratio")
  refuses("at least one row", fit, arms, 1, newdata = d[0, ])
  refuses("variables of strata", fit, arms, 1, newdata = d[c("age", "z")])
  refuses("rows 2 of `newdata`", fit, arms, 1, newdata = transform(d, z = replace(z, 2, NA)))
  refuses("`weights` must be", fit, arms, 1, weights = 1:3)
  refuses("a fit of coxme", coxph(Surv(time, status) ~ x, d))
  expect_warning(average_risk(fit, arms, 2), "1 in s=1", class = "coxmej_times_warning")
  expect_no_warning(average_risk(fit, list(s = 2), 2))
  aliased <- suppressWarnings(coxme(Surv(time, status) ~ arm + x + twin + (1 | g), d))
  refuses("aliased coefficient of twin", aliased, list(x = 1), 1)
  expect_equal(
    average_risk(aliased, arms, 1), average_risk(update(aliased, . ~ . - twin), arms, 1),
    tolerance = 1e-5
  )
  recurrent <- coxme(Surv(tstart, tstop, status) ~ treat + (1 | id), survival::cgd)
  expect_warning(average_risk(recurrent, times = 100), class = "coxmej_rows_warning")
})

test_that("the plot holds every band", {
  fit <- coxme(Surv(time, status) ~ arm + x + (1 | g), trial_data())
  withr::local_pdf(NULL)
  for (table in list(average_risk(fit, arms), average_risk(fit, arms, 1, "rmst", "difference"))) {
    plot(table)
    limits <- graphics::par("usr")
    expect_true(all(table$conf.low >= limits[3] & table$conf.high <= limits[4]))
    expect_true(all(table$time >= limits[1] & table$time <= limits[2]))
  }
  expect_error(plot(table[1:2]), "all its columns", class = "coxmej_error")
})

test_that("survival at given times is a matrix of survfit()'s values, with gaps for missing rows", {
  d <- trial_data()
  d$x[3] <- NA
  fit <- coxme(Surv(time, status) ~ arm + x + strata(s) + (1 + z | g), d, na.action = na.exclude)
  for (marginal in c(FALSE, TRUE)) {
    found <- predict(fit, type = "survival", times = c(2, 0, 1), marginal = marginal, se.fit = TRUE)
    expect_equal(dim(found$fit), c(nrow(d), 3))
    expect_true(all(is.na(found$fit[3, ])))
    wanted <- summary(survfit(fit, d[20, ], marginal = marginal), c(1, 2))
    expect_equal(unname(found$fit[20, ]), c(wanted$surv[2], 1, wanted$surv[1]))
    expect_equal(unname(found$se.fit[20, ]), c(wanted$std.err[2], 0, wanted$std.err[1]))
    rows <- d[1:4, c("arm", "x", "s", "z", if (!marginal) "g")]
    new <- predict(fit, rows, "survival", times = c(2, 0, 1), marginal = marginal)
    # The step of the integral over the effects, which gives six digits, depends on all the rows.
    expect_equal(new, found$fit[1:4, ], tolerance = 1e-6)
  }
  expect_warning(predict(fit, d[1, ], "survival", times = 9), class = "coxmej_times_warning")
  expect_error(predict(fit, times = 1), "type = \"survival\"", class = "coxmej_error")
  expect_error(predict(fit, type = "survival", marginal = TRUE), "needs `times`")
})

test_that("the limits of predictions are coxph's without a variance", {
  d <- trial_data()
  fit <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, vfixed = 1e-12, solver = "fast")
  plain <- coxph(Surv(time, status) ~ arm + x, d)
  row <- replace(d[1, ], "time", 1)
  limits <- function(...) unname(unlist(predict(fit, row, ..., conf.level = 0.9)[4:5]))
  curve <- summary(survfit(plain, row, conf.type = "log-log", conf.int = 0.9), 1)
  chances <- c(curve$lower, curve$upper)
  expect_equal(limits("survival"), chances, tolerance = 1e-5)
  expect_equal(limits("survival", times = 1), chances, tolerance = 1e-5)
  expect_equal(limits("expected", collapse = 1), -log(rev(chances)), tolerance = 1e-5)
  linear <- predict(plain, row, se.fit = TRUE, reference = "zero")
  risks <- exp(linear$fit + qnorm(c(0.05, 0.95)) * linear$se.fit)
  expect_equal(limits("risk"), risks, tolerance = 1e-5)
})

test_that("with ddf every limit is t's", {
  d <- trial_data(8, 100)
  fit <- coxme(Surv(time, status) ~ arm + (1 | g), d, ddf = "satterthwaite")
  row <- data.frame(arm = c("new", NA), time = 1, status = 0)
  terms <- predict(fit, row, "terms", re.form = NA, conf.level = 0.95)
  expect_equal(c(terms$conf.low[1], terms$conf.high[1]), c(confint(fit)), tolerance = 1e-4)
  expect_true(is.na(terms$df[2]))
  # Eight equal groups in two arms leave six df, to which the baseline's own noise adds a little.
  one <- predict(fit, row, "survival", re.form = NA, conf.level = 0.95)
  expect_equal(one$df[[1]], 6, tolerance = 0.1)
  curve <- summary(survfit(fit, row[1, ], conf.type = "log-log"), 1)
  limits <- c(one$conf.low[[1]], one$conf.high[[1]])
  expect_equal(c(curve$lower, curve$upper), limits, tolerance = 1e-3)
  for (marginal in c(TRUE, FALSE)) {
    found <- average_risk(fit, arms, 1, contrast = "difference", marginal = marginal)
    margin <- found$conf.high - found$estimate
    expect_equal(margin / found$std.error, qt(0.975, 6), tolerance = 0.01)
  }
  marginal <- summary(survfit(fit, row[1, ], marginal = TRUE, conf.type = "log-log"), 1)
  found <- average_risk(fit, list(arm = "new"), 1)
  expect_equal(1 - marginal$upper, found$conf.low, tolerance = 1e-3)
})
