d <- illness_data()
joint <- joint_data()
frail <- states_fit("x + (1 | id)", joint, recurrent = "ill", across = "scaled")
untreated <- data.frame(x = 0)

test_that("without covariates the curves and their errors are Aalen and Johansen's", {
  plain <- survfit(Surv(start, stop, state) ~ 1, d, id = id)
  curves <- survfit(states_fit("(1 | g)", d, vfixed = 0))
  for (time in c(0.3, 1, 2.5)) {
    place <- findInterval(time, plain$time)
    expect_close(state_at(curves, "pstate", time), plain$pstate[place, ], 0.004)
    expect_close(state_at(curves, "std.err", time) / plain$std.err[place, ], rep(1, 3), 0.05)
  }
  marginal <- survfit(update(frail, . ~ . - x), marginal = TRUE)
  last <- joint[!duplicated(joint$id, fromLast = TRUE), ]
  alive <- survfit(Surv(stop, state == "dead") ~ 1, last)
  times <- joint$stop[joint$state == "ill" & joint$stop <= 3]
  count <- sum(summary(alive, sort(times))$surv / colSums(outer(last$stop, sort(times), ">=")))
  expect_close(state_at(marginal, "pstate", 3)[1], summary(alive, 3)$surv, 0.01)
  expect_close(state_at(marginal, "cumhaz", 3)[1] / count, 1, 0.02)
})

test_that("marginal curves, later starts and histories are sums over a fine grid of effects", {
  typical <- survfit(frail, untreated, se.fit = FALSE)
  steps <- diff(rbind(0, cbind(typical$cumhaz[, 1, 1], typical$cumhaz[, 1, 2])))
  # The mean count of the typical person allows for death, and the baseline does not.
  steps[, 1] <- steps[, 1] / typical$pstate[, 1, 1]
  within <- function(from, to) steps[typical$time > from & typical$time <= to, , drop = FALSE]
  z <- seq(-7, 7, 0.1)
  risks <- exp(outer(z * sqrt(VarCorr(frail)$id[1]), c(1, frail$loadings$id)))
  expect_mean <- function(curves, from, weights) {
    found <- c(state_at(curves, "pstate", 3)[1], state_at(curves, "cumhaz", 3)[1])
    outlook <- joint_outlook(within(from, 3), risks)
    expect_close(found, colSums(weights * outlook) / sum(weights), 2e-3)
  }
  expect_mean(survfit(frail, untreated, marginal = TRUE), 0, dnorm(z))
  alive <- dnorm(z) * joint_outlook(within(0, 1), risks)[, 1]
  expect_mean(survfit(frail, untreated, marginal = TRUE, start.time = 1), 1, alive)
  history <- data.frame(start = c(0, 0.2, 0.7), stop = c(0.2, 0.7, 1), x = 0)
  history$state <- factor(c("ill", "ill", "none"), levels(joint$state))
  likelihood <- alive * risks[, 1]^2 * exp(-risks[, 1] * sum(within(0, 1)[, 1]))
  expect_mean(survfit(frail, history = history), 1, likelihood)
})

test_that("errors are those of a single outcome where the two must agree", {
  first <- transform(d[d$start == 0, ], state = factor(state != "none"))
  fit <- coxme(Surv(stop, state) ~ x + (1 | g), first, id = id, ddf = "none")
  single <- coxme(
    Surv(stop, state == TRUE) ~ x + (1 | g), first, integration = "accurate", ddf = "none"
  )
  settings <- list(
    list(data.frame(x = 1)), list(data.frame(x = 1, g = 3)), list(data.frame(x = 1, g = 99)),
    list(data.frame(x = 1), marginal = TRUE),
    list(data.frame(x = 1), marginal = TRUE, start.time = 0.5)
  )
  for (own in settings) {
    curves <- do.call(survfit, c(list(fit), own))
    plain <- summary(do.call(survfit, c(list(single), own)), 1.5)
    expect_close(state_at(curves, "pstate", 1.5)[1], plain$surv, 1e-4)
    expect_close(state_at(curves, "std.err", 1.5)[1] / plain$std.err, 1, 0.01)
    expect_close(state_at(curves, "lower", 1.5)[1], plain$lower, 0.003)
  }
  for (measure in c("risk", "rmst")) for (marginal in c(TRUE, FALSE)) {
    averaged <- function(fit) average_risk(fit, NULL, 1:2, measure, marginal = marginal)[1:2, ]
    expect_close(averaged(fit)$estimate, averaged(single)$estimate, 1e-3)
    expect_close(averaged(fit)$std.error / averaged(single)$std.error, c(1, 1), 0.02)
  }
})

test_that("a history of no events is a later start", {
  first <- transform(d[d$start == 0, ], start = 0)
  fit <- states_fit("x + (1 | g)", first)
  history <- data.frame(start = 0, stop = 1, x = 1, state = factor("none", levels(d$state)))
  given <- survfit(fit, history = history)
  later <- survfit(fit, data.frame(x = 1), marginal = TRUE, start.time = 1)
  expect_close(given$pstate, later$pstate, 1e-4)
  expect_close(state_at(given, "std.err", 2) / state_at(later, "std.err", 2), rep(1, 3), 0.01)
})

test_that("averages are the means of the rows' curves", {
  fit <- states_fit("x + strata(s) + (1 | g)", d, across = "scaled", vfixed = c(0.3, 0.5, 1))
  new <- data.frame(x = c(-1, 0, 2), s = c("a", "b", "b"))
  curves <- lapply(1:3, function(row) survfit(fit, new[row, ], marginal = TRUE, se.fit = FALSE))
  mean_of <- function(of) rowMeans(sapply(curves, of))
  averaged <- function(...) average_risk(fit, NULL, 2, ..., newdata = new)$estimate
  expect_close(averaged("probability"), mean_of(function(own) state_at(own, "pstate", 2)), 1e-4)
  area <- function(own) {
    colSums(rbind(own$p0, own$pstate[own$time < 2, 1, ]) * diff(c(0, own$time[own$time < 2], 2)))
  }
  expect_close(averaged("rmst"), mean_of(area), 1e-4)
  expect_close(averaged("risk"), averaged("count"), 1e-8)
  expect_gt(averaged("risk")[1], averaged("probability")[2] + 0.1)
  from_illness <- survfit(fit, new[1, ], marginal = TRUE, p0 = "ill")
  expect_close(
    average_risk(fit, NULL, 2, "probability", newdata = new[1, ], from = "ill")$estimate,
    state_at(from_illness, "pstate", 2), 1e-4
  )
  crossed <- survfit(fit, new["x"], marginal = TRUE, se.fit = FALSE)
  expect_close(crossed$pstate[-seq_len(crossed$strata[1]), 3, ], curves[[3]]$pstate)
})

test_that("draws follow the marginal curves, and their refits recover the fit", {
  draws <- simulate(frail, 30, seed = 1, newdata = data.frame(x = 0, id = -(1:200)), censor = 3)
  events <- rowMeans(sapply(draws, function(draw) tabulate(draw$y[, 3], 2))) / 200
  counts <- average_risk(frail, list(x = 0), 3, "count")$estimate
  expect_close(events / counts, c(1, 1), 0.05)
  statistic <- function(fit) c(fixef(fit), fit$loadings$id)
  for (type in c("model", "groups")) {
    found <- bootstrap_fit(frail, statistic, 20, type, seed = 1)
    expect_lt(max(abs(colMeans(found$t) - found$t0) / apply(found$t, 2, sd)), 0.8)
  }
})

test_that("survival's methods take the curves", {
  withr::local_pdf(NULL)
  curves <- survfit(frail, data.frame(x = 0:1), marginal = TRUE)
  expect_equal(curves$states, c("(s0)", "dead"))
  expect_close(summary(curves, times = 2)$pstate, state_at(curves, "pstate", 2))
  expect_close(curves[2, "dead"]$pstate, curves$pstate[, 2, 2])
  expect_close(plot(curves[1, "dead"])$y[1], curves$pstate[length(curves$time), 1, 2])
})

test_that("tied times do not cap a person's recurrent events", {
  coarse <- transform(joint, start = ceiling(2 * start), stop = ceiling(2 * stop))
  coarse <- coarse[coarse$start < coarse$stop, ]
  fit <- states_fit("x + (1 | id)", coarse, recurrent = "ill", across = "common", vfixed = 1.5)
  draw <- simulate(fit, seed = 1, newdata = data.frame(x = numeric(20000)), censor = 6)[[1]]
  count <- average_risk(fit, list(x = 0), 6, "count")$estimate[1]
  expect_close(sum(draw$y[, 3] == 1) / 20000 / count, 1, 0.04)
})
