# The grid compares the draws of every kind of fit with a dense model.

status_share <- function(draws) mean(vapply(draws, function(y) mean(y[, "status"]), 0))

# The mean of the draws lies within four of its standard errors of the `truth`, besides a `bias`.
expect_centred <- function(draws, truth, bias = 0) {
  error <- apply(draws, 2, sd) / sqrt(nrow(draws))
  expect_lte(max(abs(colMeans(draws) - truth) - 4 * error - bias), 0)
}

test_that("simulate keeps the conventions of stats::simulate", {
  d <- grouped_data()
  d$x[3] <- NA
  for (fit in list(simple_fit(d), lmekin(y ~ x + (1 | g), d))) {
    set.seed(5)
    before <- .Random.seed
    draws <- simulate(fit, 2, seed = 7)
    expect_identical(.Random.seed, before)
    expect_identical(attr(draws, "seed"), attr(simulate(lm(y ~ x, d), seed = 7), "seed"))
    expect_identical(dimnames(draws), dimnames(simulate(lm(y ~ x, d), 2)))
    set.seed(7)
    before <- .Random.seed
    expect_identical(simulate(fit, 2), structure(draws, seed = before))
    expect_false(identical(simulate(fit, 2)[[1]], draws[[1]]))
  }
  draws <- simulate(simple_fit(d, na.action = na.exclude))
  expect_equal(which(is.na(draws$sim_1)), 3)
  expect_identical(draws$sim_1, Surv(draws$sim_1[, 1], draws$sim_1[, 2]))
})

test_that("refitting the draws recovers the fit", {
  d <- grouped_data(40, 10, slope_sd = 0.5)
  d$start <- d$time * runif(400, 0, 0.5) * (d$h == 1)
  formula <- Surv(start, time, status) ~ x + strata(s) + (1 | g) + (x | g)
  fit <- coxme(formula, d, reml = TRUE)
  figures <- function(fit) c(fixef(fit), sqrt(unlist(VarCorr(fit))))
  draws <- t(vapply(simulate(fit, 40, 1), function(y) {
    d$outcome <- y
    figures(coxme(outcome ~ x + strata(s) + (1 | g) + (x | g), d, reml = TRUE, solver = "fast"))
  }, numeric(3)))
  expect_centred(draws, figures(fit), bias = c(0, 0.02, 0.02))
  expect_close(sd(draws[, 1]) / sqrt(vcov(fit)), 1, 0.35)
})

test_that("refitting recovers an effect that changes with time", {
  d <- grouped_data(10, 15)
  d$time <- ceiling(4 * d$time)
  trend <- function(x, t, ...) x * log(t)
  fit <- coxme(Surv(time, status) ~ x + tt(x) + (1 | g), d, tt = trend)
  fit$coefficients[] <- c(0.8, -0.6)
  expect_centred(bootstrap_fit(fit, nsim = 100, seed = 1)$t, c(0.8, -0.6), bias = 0.05)
})

test_that("pairs have the data's survival, which Laplace's baseline would miss", {
  d <- grouped_data(600, 2, sd = 1.2)
  fit <- suppressWarnings(coxme(Surv(time, status) ~ (1 | g), d))
  pooled <- do.call(c, unname(simulate(fit, 20, 1)))
  at <- function(y) summary(survfit(y ~ 1), times = c(0.3, 1, 3))$surv
  expect_close(at(pooled), at(Surv(d$time, d$status)), 0.012)
  censoring <- function(y) at(Surv(y[, 1], 1 - y[, 2]))
  expect_close(censoring(pooled), censoring(Surv(d$time, d$status)), 0.03)
})

test_that("censoring is the data's, or the user's", {
  d <- grouped_data()
  fit <- simple_fit(d)
  y <- simulate(fit, seed = 1)$sim_1
  both <- d$status == 0 & y[, "status"] == 0
  expect_equal(y[both, "time"], d$time[both])
  expect_true(all((y[, "time"] <= d$time)[d$status == 0]))
  expect_equal(anyDuplicated(y[y[, "status"] == 1, "time"]), 0)
  for (y in simulate(fit, 2, censor = function(n) rep(c(0.5, Inf), n / 2))) {
    expect_equal(c(tapply(y[, "time"], rep(1:2, 120), max)), c(`1` = 0.5, `2` = max(d$time)))
  }
  expect_refused(simulate(fit, censor = 1:2), "one time, 240 times")
  expect_refused(simulate(fit, censor = function(n) NA), "`censor`")
  expect_refused(simulate(fit, 0), "`nsim`")
  expect_refused(simulate(fit, seed = "a"), "`seed`")
  expect_refused(simulate(fit, recurrent = TRUE), "start, stop")
})

test_that("tied times stay tied, as many as in the data", {
  d <- grouped_data()
  visits <- c(0.25, 1, 2.5, 6)
  d$time <- visits[findInterval(d$time, visits) + 1]
  draws <- simulate(simple_fit(d, ties = "breslow"), 200, 1, re.form = NULL)
  expect_true(all(vapply(draws, function(y) all(y[, "time"] %in% visits), NA)))
  expect_close(mean(sapply(draws, function(y) y[, "time"] == 0.25)), mean(d$time == 0.25), 0.015)
})

test_that("recurrent events fill each person's time at risk", {
  fit <- coxme(Surv(tstart, tstop, status) ~ treat + (1 | id), cgd)
  expect_message(first <- simulate(fit)$sim_1, "all.events = TRUE")
  expect_true(all(first[, "start"] == cgd$tstart & first[, "stop"] <= cgd$tstop))
  draws <- simulate(fit, 200, 1, all.events = TRUE)
  y <- draws$sim_1$y
  at_risk <- rowsum(y[, "stop"] - y[, "start"], cgd[draws$sim_1$row, "id"])
  expect_equal(at_risk, rowsum(as.double(cgd$tstop - cgd$tstart), cgd$id))
  expect_centred(cbind(vapply(draws, function(draw) sum(draw$y[, "status"]), 0)), 76, bias = 2)
  expect_centred(bootstrap_fit(fit, nsim = 100, seed = 1)$t, fixef(fit), bias = 0.03)
})

test_that("a person with several rows dies once", {
  d <- grouped_data()
  d$id <- seq_len(240)
  pieces <- survSplit(Surv(time, status) ~ ., d, cut = c(0.3, 1))
  fit <- coxme(Surv(tstart, time, status) ~ x + (1 | g), pieces)
  draws <- simulate(fit, 100, 1, id = "id")
  y <- draws$sim_1
  kept <- !is.na(y)
  expect_true(all(y[kept, "status"][duplicated(pieces$id[kept], fromLast = TRUE)] == 0))
  deaths <- vapply(draws, function(y) sum(y[, "status"], na.rm = TRUE), 0)
  expect_close(mean(deaths) / 240, status_share(simulate(simple_fit(d), 100, 1)), 0.03)
  expect_refused(simulate(fit, id = "g"), "overlap")
})

test_that("new rows need no response, and an incomplete one has none", {
  d <- grouped_data()
  fit <- coxme(Surv(time, status) ~ x + strata(s) + (1 | g / h), d)
  rows <- d[c("x", "s", "g", "h")]
  rows$g <- rows$g + 100
  expect_close(status_share(simulate(fit, 200, 1, rows)), status_share(simulate(fit, 200, 1)), 0.02)
  rows$s[2] <- rows$g[5] <- NA
  expect_equal(which(is.na(simulate(fit, newdata = rows)$sim_1)), c(2, 5))
  expect_refused(simulate(fit, newdata = d[c("x", "s", "g")]), "every grouping variable")
  expect_refused(simulate(fit, newdata = d[0, ]), "at least one row")
})

test_that("the terms in re.form keep their effects", {
  d <- grouped_data()
  fit <- lmekin(y ~ x + (1 | g) + (1 | g:h), d)
  draws <- t(simulate(fit, 2000, 1, d[c(1, 50), ], re.form = ~ (1 | g)))
  expect_centred(draws, predict(fit, d[c(1, 50), ], re.form = ~ (1 | g)))
  expect_close(apply(draws, 2, var), rep(sigma(fit)^2 + VarCorr(fit)[[2]], 2), 0.12)
})

test_that("draws and risks warn of split rows, and planned rows are followed", {
  d <- transform(grouped_data(), id = seq_along(g), entry = time * runif(240, 0, 0.3))
  formula <- Surv(entry, time, status) ~ x + on + (1 | g)
  expect_silent(simulate(coxme(formula, transform(d, on = z))))
  split <- survSplit(Surv(entry, time, status) ~ ., d, cut = 0.4)
  split$on <- split$entry >= 0.4 & split$g > 8
  fit <- coxme(formula, split)
  expect_warning(simulate(fit), "without `id`", class = "coxmej_rows_warning")
  expect_warning(simulate(fit, id = "id"), "covariates change", class = "coxmej_rows_warning")
  expect_warning(average_risk(fit, times = 0.5), class = "coxmej_rows_warning")
  planned <- data.frame(
    id = rep(1:200, each = 2), g = 9, x = 0, entry = c(0, 0.4), time = c(0.4, 1), status = 0,
    on = c(FALSE, TRUE)
  )
  y <- expect_silent(simulate(fit, newdata = planned, id = "id"))$sim_1
  expect_true(all(y[, "stop"] <= planned$time, na.rm = TRUE))
  expect_equal(is.na(y[planned$on]), y[!planned$on, "status"] == 1, ignore_attr = TRUE)
})
