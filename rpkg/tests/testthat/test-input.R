d <- grouped_data()
clean <- estimates(simple_fit(d))
with_value <- function(column, value) replace(d, column, list(replace(d[[column]], 5, value)))

test_that("bad data get an error that names the cause, and the next fit works", {
  expect_refused(simple_fit(d[0, ]) |> suppressWarnings(), "no rows")
  expect_refused(simple_fit(transform(d, status = 0)), "no events")
  for (value in c(Inf, -Inf)) {
    expect_refused(simple_fit(with_value("time", value)), "Surv\\(time, status\\)")
    expect_refused(simple_fit(with_value("x", value)), "`x`")
    bad <- with_value("h", value)
    expect_refused(coxme(Surv(time, status) ~ x + (1 | g), bad, weights = h), "weights")
    expect_refused(coxme(Surv(time, status) ~ x + offset(h) + (1 | g), bad), "offset")
    expect_refused(coxme(Surv(time, status) ~ x + (h | g), bad), "`h`")
    expect_refused(lmekin(y ~ x + (1 | g), with_value("y", value)), "`y`")
  }
  for (value in c(0, -1)) {
    expect_refused(
      coxme(Surv(time, status) ~ x + (1 | g), with_value("h", value), weights = h), "above 0"
    )
  }
  expect_equal(estimates(simple_fit(d)), clean)
})

test_that("unsupported models are refused by name", {
  refusals <- list(
    "\"left\"" = Surv(time, status, type = "left") ~ x + (1 | g),
    "needs `id`" = Surv(time, f) ~ x + (1 | g),
    "Surv object" = time ~ x + (1 | g),
    "penalised" = Surv(time, status) ~ frailty(h) + (1 | g),
    "frailty" = Surv(time, status) ~ frailty(h) + (1 | g),
    "no random term" = Surv(time, status) ~ x,
    "only be added" = Surv(time, status) ~ x * (1 | g),
    "outside parentheses" = Surv(time, status) ~ x + 1 | g,
    "second bar" = Surv(time, status) ~ x + (z + (1 | h) | g),
    "invalid grouping" = Surv(time, status) ~ x + (1 | g * h),
    "'absent' not found" = Surv(time, status) ~ absent + (1 | g)
  )
  for (cause in names(refusals)) expect_refused(coxme(refusals[[cause]], d), cause)
  expect_refused(coxme(Surv(time, status) ~ x + (1 | g), d, h | g), "taken as `weights`")
  expect_refused(coxme(Surv(time, status) ~ x, d, h | g), "taken as `weights`")
})

test_that("doubtful fits warn with the cause", {
  d$early <- -rank(d$time)
  d$same <- 10 * d$g
  for (solver in c("auto", "fast")) {
    warnings_of <- function(formula, ...) capture_warnings(coxme(formula, d, solver = solver, ...))
    expect_match(warnings_of(Surv(time, status) ~ early + (1 | g)), "infinite.*early", all = FALSE)
    expect_match(
      warnings_of(Surv(time, status) ~ x + (1 | g) + (1 | same)), "told apart", all = FALSE
    )
    expect_match(
      warnings_of(Surv(time, status) ~ x + (1 | g), vfixed = 3, iter.max = 2), "converge"
    )
    noisy <- warnings_of(Surv(time, status) ~ x + (1 | g), refine.n = 50, refine.method = "direct")
    expect_match(noisy, "too noisy")
  }
})

test_that("row order, units and origins change nothing", {
  for (solver in solvers) {
    same <- function(data, unit = 1) {
      fit <- expect_silent(simple_fit(data, solver = solver))
      expect_close(estimates(fit) * c(unit, 1, 1), estimates(simple_fit(d, solver = solver)), 1e-5)
      expect_close(residuals(fit)[rownames(d)], residuals(simple_fit(d, solver = solver)), 1e-5)
    }
    same(d[sample(nrow(d)), ])
    same(transform(d, x = x + 1e9))
    same(transform(d, x = x * 1e9), 1e9)
    same(transform(d, x = x * 1e-9), 1e-9)
    same(transform(d, g = factor(g, 0:40)))
  }
})

test_that("times that differ by rounding error are tied", {
  d$time <- ceiling(d$time * 5) / 10
  blurred <- transform(d, time = (time + g / 7) - g / 7)
  expect_false(identical(blurred$time, d$time))
  expect_equal(estimates(simple_fit(blurred)), estimates(simple_fit(d)))
})

test_that("a stratum without events adds nothing", {
  more <- rbind(transform(d, s = 1), transform(d[1:30, ], s = 2, status = 0))
  for (solver in solvers) {
    fit <- coxme(Surv(time, status) ~ x + strata(s) + (1 | g), more, solver = solver)
    expect_close(estimates(fit), estimates(simple_fit(d, solver = solver)), 1e-5)
    expect_equal(range(survfit(fit, data.frame(x = 0, s = 2))$surv), c(1, 1))
  }
})

test_that("other kinds of table and column give the clean result", {
  skip_if_not_installed("haven")
  skip_if_not_installed("data.table")
  scripts <- paste0(c("\u00e9", "\u6771", "\u0416", "\U0001f600"), d$g)[match(d$g, d$g)]
  accented <- paste0("\u00e9", d$g)
  mixed <- ifelse(d$h == 1, iconv(accented, "UTF-8", "latin1"), accented)
  tables <- list(
    tibble::as_tibble(d), data.table::as.data.table(d), as.list(d),
    transform(d, g = haven::labelled(g, c(first = 1)), x = haven::labelled(x, label = "dose")),
    transform(d, status = status == 1, time = as.difftime(time, units = "days")),
    transform(d, x = as.Date("2020-01-01") + x, g = as.Date("2020-01-01") + g),
    transform(d, x = as.difftime(x, units = "weeks")),
    transform(d, g = scripts), transform(d, g = mixed)
  )
  for (table in tables) {
    fit <- simple_fit(table)
    expect_close(estimates(fit), clean, 1e-5)
    expect_close(predict(fit, table), predict(fit))
  }
})

test_that("decimal commas change nothing", {
  withr::local_options(OutDec = ",")
  expect_equal(estimates(simple_fit(d)), clean)
  previous <- Sys.getlocale("LC_NUMERIC")
  skip_if(suppressWarnings(Sys.setlocale("LC_NUMERIC", "de_DE.UTF-8")) == "", "no German locale")
  withr::defer(suppressWarnings(Sys.setlocale("LC_NUMERIC", previous)))
  expect_equal(estimates(simple_fit(d)), clean)
})

test_that("a variance that the data cannot show is not reported in silence", {
  expect_warning(simple_fit(transform(d, g = 1)), "apart from the baseline hazard")
  expect_warning(coxme(Surv(time, status) ~ x + strata(g) + (1 | g), d), "apart from the strata")
  expect_warning(lmekin(y ~ x + (1 | time), d), "apart from the residuals")
})

test_that("lmekin takes variables far from 0", {
  far <- expect_silent(lmekin(y ~ x + (1 | g), transform(d, x = x + 1e9, y = y + 1e9)))
  expect_close(estimates(far)[-1], estimates(lmekin(y ~ x + (1 | g), d))[-1], 1e-4)
})
