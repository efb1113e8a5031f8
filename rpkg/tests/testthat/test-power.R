# The chance that a t test on `df` rejects, when its statistic is centred at `shift`.
t_power <- function(shift, df) {
  cutoff <- qt(0.975, df)
  pt(-cutoff, df, shift) + pt(cutoff, df, shift, lower.tail = FALSE)
}

expect_power <- function(table, expected, bias = 0) {
  error <- sqrt(expected * (1 - expected) / attr(table, "study")$nsim)
  expect_lte(max(abs(table$power - expected) - 3 * error), bias)
}

test_that("the power of a cluster trial is that of the closed formula", {
  table <- simulate_power(
    groups = c(8, 20), size = 30, hr = 0.6, sd = 0.35, event.rate = 0.6, nsim = 400, seed = 1
  )
  # A group's log hazard has the variance sd^2 + 1 / events.
  shift <- log(0.6) / sqrt(4 * (0.35^2 + 1 / 18) / c(8, 20))
  expect_power(table, t_power(shift, c(8, 20) - 2), bias = 0.02)
  expect_close(table$events / table$rows, c(0.6, 0.6), 0.01)
  expect_close(unlist(table[1, c("conf.low", "conf.high")]), binom.test(
    round(400 * table$power[1]), 400
  )$conf.int)
})

test_that("treatment within groups has Schoenfeld's power", {
  table <- simulate_power(
    groups = 6, size = 40, hr = 0.7, sd = 0.5, event.rate = 0.5, treatment = "within", nsim = 400,
    seed = 1
  )
  expect_power(table, t_power(log(0.7) * sqrt(120 / 4), Inf), bias = 0.02)
})

test_that("the test that is counted holds its level with few groups, as the z test does not", {
  level <- function(...) {
    simulate_power(groups = 6, size = 20, hr = 1, sd = 0.6, event.rate = 0.8, nsim = 600, ...)
  }
  expect_power(level(seed = 1), 0.05)
  expect_gt(level(seed = 1, ddf = "none")$conf.low, 0.09)
})

test_that("a linear pilot gives the power of a t test of the groups' means", {
  d <- grouped_data(10, 6)
  d$arm <- d$g %% 2
  d$y <- d$y + d$arm
  pilot <- lmekin(y ~ arm + (1 | g), d, ddf = "satterthwaite")
  table <- simulate_power(pilot, groups = 16, size = 9, nsim = 300, seed = 1)
  deviation <- sqrt(VarCorr(pilot)$g + sigma(pilot)^2 / 9)
  expect_power(table, power.t.test(8, fixef(pilot)[["arm"]], deviation, strict = TRUE)$power)
  expect_equal(table$rows, 144)
})

test_that("a Cox pilot gives the power that its own error implies", {
  d <- grouped_data(20, 10, sd = 0.4)
  d$arm <- d$g %% 2
  pilot <- coxme(Surv(time, status) ~ arm + x + (1 | g), d, ddf = "satterthwaite")
  table <- simulate_power(pilot, 40, hr = 0.6, nsim = 200, seed = 1)
  expect_power(table, t_power(log(0.6) / sqrt(vcov(pilot)[1, 1] / 2), 38), bias = 0.02)
  expect_close(table$events, 2 * sum(d$status), 10)
})

test_that("a design that cannot be simulated is refused", {
  stated <- function(...) simulate_power(hr = 0.5, sd = 0.3, event.rate = 0.5, ...)
  expect_refused(simulate_power(groups = 10, size = 5, hr = 0.5), "`event.rate`")
  expect_refused(stated(size = 5), "`groups`")
  expect_refused(stated(groups = 2, size = 5), "at least 3")
  expect_refused(stated(groups = 10), "`size`")
  expect_refused(stated(groups = 10, size = 2.5), "`size`")
  expect_refused(simulate_power(simple_fit(), 10, sd = 1), "its own `sd`")
  expect_refused(simulate_power(simple_fit(), 10, term = "z"), "one of x")
  summed <- coxme(Surv(time, status) ~ C(f, sum) + (1 | g), grouped_data())
  expect_refused(simulate_power(summed, 10, hr = 0.7), "treatment contrasts")
  tanks <- coxme(Surv(time, status) ~ factor(g %% 3) + (1 | g), grouped_data(9), ddf = "none")
  expect_refused(simulate_power(tanks, 3, nsim = 4), "too small for a test")
  recurring <- coxme(Surv(tstart, tstop, status) ~ treat + (1 | id), cgd)
  expect_refused(simulate_power(recurring, 50, 3), "several rows")
})
