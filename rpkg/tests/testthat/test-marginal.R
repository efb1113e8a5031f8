# Marginal curves against the nonparametric ones, and the errors of sums over a curve.

paired_data <- function(pairs = 1500) {
  set.seed(1)
  id <- rep(seq_len(pairs), each = 2)
  onset <- rexp(2 * pairs, 0.1 * exp(rnorm(pairs)[id]))
  data.frame(id, time = pmin(ceiling(onset * 4) / 4, 6), status = +(onset <= 6))
}

recurrent_data <- function(people = 600) {
  set.seed(2)
  rates <- 0.5 * exp(rnorm(people, sd = 0.8))
  do.call(rbind, lapply(seq_len(people), function(id) {
    end <- runif(1, 2, 4)
    times <- sort(runif(rpois(1, rates[id] * end), 0, end))
    data.frame(id, g = id %% 20, start = c(0, times), time = c(times, end), status = c(times^0, 0))
  }))
}

test_that("without covariates a marginal curve is Kaplan and Meier's, also from a later start", {
  d <- paired_data()
  for (integration in c("laplace", "accurate")) for (start in list(NULL, 2.1)) {
    fit <- suppressWarnings(
      coxme(Surv(time, status) ~ (1 | id), d, integration = integration),
      classes = "coxmej_laplace_warning"
    )
    ours <- summary(survfit(fit, marginal = TRUE, start.time = start), times = 3:5, rmean = 5)
    later <- d[d$time > c(start, 0)[1], ]
    theirs <- survfit(Surv(time, status) ~ 1, later, cluster = id, robust = TRUE)
    theirs <- summary(theirs, times = 3:5)
    expect_close(ours$surv, theirs$surv, 0.01)
    expect_close(ours$std.err / theirs$std.err, rep(1, 3), 0.1)
    # No one is censored before 5, so the restricted mean is a mean.
    spent <- pmin(later$time, 5)
    error <- sqrt(sum(rowsum(spent - mean(spent), later$id)^2)) / length(spent)
    expect_close(ours$table[["se(rmean)"]] / error, 1, 0.1)
  }
})

test_that("for recurrent events the marginal cumulative hazard is the mean count", {
  d <- recurrent_data()
  theirs <- summary(survfit(Surv(start, time, status) ~ 1, d, id = id), times = 1:3)
  fit <- coxme(Surv(start, time, status) ~ (1 | id), d)
  ours <- summary(survfit(fit, marginal = TRUE), times = 1:3)
  expect_close(ours$cumhaz / theirs$cumhaz, rep(1, 3), 0.02)
  expect_close(ours$std.chaz / theirs$std.chaz, rep(1, 3), 0.15)
  firsts <- summary(survfit(Surv(time, status) ~ 1, d[d$start == 0, ]), times = 1:3)
  expect_close(ours$surv, firsts$surv, 0.03)
  later <- summary(survfit(fit, marginal = TRUE, start.time = 1), times = 3)
  expect_close(later$cumhaz, ours$cumhaz[3] - ours$cumhaz[1])
  # No grouping says who is who, but the rows still follow each other.
  by_centre <- coxme(Surv(start, time, status) ~ (1 | g), d, vfixed = 0.05)
  curve <- survfit(by_centre, marginal = TRUE)
  expect_gt(max(curve$cumhaz), -1.02 * log(min(curve$surv)))
})

test_that("a few untidy rows do not hide recurrence, and doubt gets a warning", {
  d <- recurrent_data(150)
  is_count <- function(formula, d, ...) {
    curve <- survfit(coxme(formula, d, vfixed = 0.5), marginal = TRUE, se.fit = FALSE, ...)
    max(curve$cumhaz) > -1.02 * log(min(curve$surv))
  }
  late <- which(d$start > 0)[1:3]
  overlapping <- transform(d, start = replace(start, late, start[late] / 2))
  expect_true(is_count(Surv(start, time, status) ~ (1 | id), overlapping))
  expect_true(is_count(Surv(start, time, status) ~ (1 | g), d[-(late - 1), ]))
  set.seed(1)
  years <- data.frame(g = 1:2, start = rep(0:2, c(100, 20, 20)), status = 1)
  years$time <- years$start + sample(3, 140, replace = TRUE)
  formula <- Surv(start, time, status) ~ (1 | g)
  # People enter in the first years only, though events go on.
  expect_false(expect_silent(is_count(formula, years)))
  years$time <- pmin(years$time, 3)
  expect_warning(expect_false(is_count(formula, years)), class = "coxmej_recurrent_warning")
  expect_true(is_count(formula, years, recurrent = TRUE))
  expect_refused(is_count(formula, years, start.time = 9), "after the last time")
})

test_that("split rows and delayed entry are not taken for recurrent events", {
  d <- awkward_data()
  split <- survSplit(Surv(time, status) ~ ., d[c("time", "status", "g")], cut = 1:8 / 4, id = "id")
  fits <- list(
    coxme(Surv(start, time, status) ~ (1 | g), d),
    coxme(Surv(tstart, time, status) ~ (1 | g), split),
    coxme(Surv(tstart, time, status) ~ (1 | g / id), split, vfixed = c(0.3, 0.3))
  )
  for (fit in fits) {
    curve <- survfit(fit, marginal = TRUE)
    expect_close(curve$cumhaz, -log(curve$surv))
  }
})

test_that("the error of a restricted mean is the delta method's, by a dense calculation", {
  d <- grouped_data(8, 10)
  fit <- simple_fit(d, vfixed = 0.49, solver = "fast", eps = 1e-11)
  dense <- dense_laplace(d, d$x, 0.7 * indicators(d$g))
  times <- sort(d$time[d$status == 1 & d$time < 2])
  area <- function(coefficients, row, scale = 1) {
    risks <- exp(dense$columns %*% coefficients)
    jumps <- scale / vapply(times, function(time) sum(risks[d$time >= time]), 0)
    sum(diff(c(0, times, 2)) * exp(-cumsum(c(0, jumps)) * exp(sum(row * coefficients))))
  }
  slopes <- function(of, at) {
    vapply(seq_along(at), function(k) (of(replace(at, k, at[k] + 1e-6)) - of(at)) / 1e-6, 0)
  }
  at <- c(dense$u, dense$beta)
  errors <- vapply(1:2, FUN.VALUE = 0, function(g) {
    row <- c(0.7 * (1:8 == g), g - 1)
    by_coefficient <- slopes(function(moved) area(moved, row), at)
    by_jump <- slopes(function(scale) area(at, row, scale), rep(1, length(times)))
    sqrt(by_coefficient %*% dense$inverse %*% by_coefficient + sum(by_jump^2))
  })
  curves <- survfit(fit, data.frame(x = 0:1, g = 1:2))
  expect_close(summary(curves, rmean = 2)$table[, "se(rmean)"], errors, 1e-5)
  expect_close(summary(curves[2], rmean = 2, scale = 4)$table[["se(rmean)"]], errors[2] / 4, 1e-5)
  expect_output(print(curves, rmean = 2, digits = 3), format(errors, digits = 3)[1])
  bare <- survfit(fit, data.frame(x = 0), se.fit = FALSE)
  expect_equal(summary(bare, rmean = 2)$table[["se(rmean)"]], NA_real_)
})

test_that("sums of predictions allow for the effects that their rows share", {
  d <- transform(grouped_data(8, 10), start = 0)
  fit <- simple_fit(d, vfixed = 0.49, solver = "fast", eps = 1e-11)
  dense <- dense_laplace(d, d$x, 0.7 * indicators(d$g))
  sums <- rowsum(dense$columns, d$h)
  summed <- predict(fit, se.fit = TRUE, collapse = d$h)
  expect_close(summed$se.fit, sqrt(rowSums(sums %*% dense$inverse * sums)), 1e-5)
  strangers <- data.frame(x = 0, g = c(98, 99, 99))
  strangers <- predict(fit, strangers, se.fit = TRUE, collapse = c(1, 1, 1))
  expect_close(strangers$se.fit, sqrt(0.49 * (1 + 2^2)))
  # The parts of one row's follow-up add up to the whole, and so must their error.
  counting <- update(fit, Surv(start, time, status) ~ .)
  parts <- data.frame(x = 1, g = 99, start = c(0, 0.5, 1), time = c(0.5, 1, 2), status = 0)
  expect_close(
    unlist(predict(counting, parts, "expected", se.fit = TRUE, collapse = c(1, 1, 1))),
    unlist(predict(counting, transform(parts[3, ], start = 0), "expected", se.fit = TRUE))
  )
})

test_that("one of several strata's curves keeps the error of its restricted mean", {
  fit <- coxme(Surv(time, status) ~ x + strata(s) + (1 | g), grouped_data())
  new <- data.frame(x = 0:2, s = c(2, 1, 2))
  error <- function(curves) rbind(summary(curves, rmean = 2)$table)[, "se(rmean)"]
  each <- vapply(1:3, function(k) error(survfit(fit, new[k, ])), 0)
  expect_close(error(survfit(fit, new)), each)
  expect_close(error(survfit(fit, new)[3]), each[3])
  expect_close(error(survfit(fit, new["x"]))[c(2, 3, 6)], each)
  expect_close(error(survfit(fit, new["x"])[2, 3]), each[3])
})

test_that("a stratum that has ended by start.time has no curve", {
  d <- transform(grouped_data(), time = ifelse(s == 1, pmin(time, 1), time))
  fit <- coxme(Surv(time, status) ~ x + strata(s) + (1 | g), d)
  expect_message(curves <- survfit(fit, data.frame(x = 0), start.time = 1.5), "s=1")
  expect_named(curves$strata, "s=2")
  expect_close(curves$surv, survfit(fit, data.frame(x = 0, s = 2), start.time = 1.5)$surv)
  expect_refused(survfit(fit, data.frame(x = 0, s = 1:2), start.time = 1.5), "after the last")
})
