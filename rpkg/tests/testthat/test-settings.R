# What a method returns must not depend on the session's settings at the time of the call.
d <- grouped_data(slope_sd = 0.5)

answers <- function(fit, data, zph = TRUE) {
  list(
    predict(fit, data[1:9, ], se.fit = TRUE), predict(fit, type = "terms"), residuals(fit, "score"),
    survfit(fit, data[1, ])$upper, anova(fit)$loglik, drop1(fit)$AIC,
    if (zph) cox.zph(fit, terms = FALSE)$table
  ) |> unlist(use.names = FALSE)
}

test_that("contrasts are those of the fit", {
  d$two <- factor(d$s)
  fit <- withr::with_options(
    list(contrasts = c("contr.sum", "contr.poly")),
    coxme(Surv(time, status) ~ f + strata(h) + (1 + two | g), d, solver = "fast")
  )
  expected <- withr::with_options(list(contrasts = c("contr.sum", "contr.poly")), answers(fit, d))
  expect_close(expected[1:9], predict(fit)[1:9])
  expect_equal(answers(fit, d), expected)
  expect_equal(getOption("contrasts")[[1]], "contr.treatment")
  # Release 0.1.0 recorded no settings.
  fit$recipe$settings <- NULL
  expect_equal(answers(fit, d), expected)
})

test_that("number formats are those of the fit", {
  d$dose <- c(0.5, 1e5, 2e5)[d$h]
  fit <- coxme(Surv(time, status) ~ I(x * 1e5) + factor(dose) + strata(s / 4) + (1 | g), d)
  # An old cox.zph() deparses the formula itself, and stops.
  zph <- packageVersion("survival") >= "3.8"
  expected <- answers(fit, d, zph)
  withr::local_options(scipen = 100, OutDec = ",", digits = 3, na.action = "na.fail")
  expect_equal(answers(fit, d, zph), expected)
})

test_that("text keeps the order that it had in the fit", {
  d$word <- c("b", "A", "C")[d$h]
  fit <- withr::with_collate("C", coxme(Surv(time, status) ~ word + (1 | g), d))
  expected <- withr::with_collate("C", answers(fit, d))
  skip_if(suppressWarnings(withr::with_collate("en_US.UTF-8", "b" > "C")), "no English locale")
  withr::local_collate("en_US.UTF-8")
  expect_equal(answers(fit, d), expected)
  fit$recipe$settings <- NULL
  expect_equal(answers(fit, d), expected)
})

test_that("the time zone is that of the fit", {
  withr::local_timezone("UTC")
  d$when <- as.POSIXct("2020-01-01") + (d$g - 1) * 43200
  fit <- coxme(Surv(time, status) ~ x + format(when, "%H") + (1 | when), d)
  expected <- answers(fit, d)
  withr::local_timezone("Asia/Tokyo")
  expect_equal(answers(fit, d), expected)
  expect_equal(Sys.getenv("TZ"), "Asia/Tokyo")
})

test_that("a known group is found, whatever its type", {
  midnight <- as.POSIXct("2020-01-01", tz = "UTC")
  hours <- midnight + (d$g - 1) * 43200
  cases <- list(
    list(hours, midnight), list(hours, `attr<-`(midnight, "tzone", "Asia/Tokyo")),
    list(hours, as.POSIXlt(midnight)), list(hours, "2020-01-01"),
    list(as.Date("2019-12-31") + d$g, "2020-01-01"), list(as.Date("2019-12-31") + d$g, midnight),
    list(as.difftime(d$g, units = "weeks"), as.difftime(7, units = "days")),
    list(d$g * 1e5, 100000L), list(d$g * 1e5, "100000"), list(factor(d$g), 1), list(d$g, factor(1))
  )
  for (case in cases) {
    d$g <- case[[1]]
    fit <- simple_fit(d)
    new <- d[1, ]
    new$g <- case[[2]]
    expect_close(expect_silent(predict(fit, new)), predict(fit)[1])
  }
})

test_that("a covariate keeps its unit", {
  fit <- simple_fit(transform(d, x = as.difftime(x, units = "weeks")))
  expect_close(predict(fit, transform(d, x = as.difftime(7 * x, units = "days"))), predict(fit))
  dated <- simple_fit(transform(d, x = as.Date("2020-01-01") + x))
  expect_refused(predict(dated, data.frame(x = Sys.time(), g = 1)), "was a Date")
  sloped <- coxme(Surv(time, status) ~ (1 | g) + (x | g), d)
  expect_refused(predict(sloped, data.frame(x = c("1", "2"), g = 1)), "numeric")
})

test_that("a near miss is a new group, with a warning", {
  misses <- list(
    list(sprintf("%03d", d$g), 10), list(d$g, "010"), list(sprintf("C%02d", d$g), "c1"),
    list(paste0("site ", d$g), "site 1 "), list(as.Date("2020-01-01") + d$g, "2020/1/2")
  )
  for (miss in misses) {
    fit <- simple_fit(replace(d, "g", miss[1]))
    expect_warning(value <- predict(fit, data.frame(x = 0, g = miss[[2]])), "resemble known")
    expect_equal(value, 0)
    expect_silent(predict(fit, data.frame(x = 0, g = "new")))
  }
})

test_that("a known outer group counts when the inner one is absent or new", {
  fit <- coxme(Surv(time, status) ~ x + (1 | g / h), d, vfixed = c(0.2, 0.6), solver = "fast")
  crossed <- update(fit, . ~ x + (1 | g:h) + (1 | g), vfixed = list(0.2, 0.6))
  collapsed <- update(fit, varlist = coxmeFull(collapse = TRUE))
  curve <- function(fit, ...) with(survfit(fit, data.frame(x = 1, g = 3, ...)), c(surv, upper))
  for (model in list(fit, collapsed)) {
    expect_close(predict(model, data.frame(x = 0, g = 3)), ranef(crossed)$g[3], 1e-5)
    expect_close(curve(model), curve(crossed), 1e-4)
    expect_close(curve(model, h = 9), curve(crossed, h = 9), 1e-4)
  }
  expect_warning(survfit(fit, data.frame(x = 1, h = 3)), "has h but not g")
})

test_that("a grouping made with a constant from outside the data counts in a curve", {
  breaks <- c(-Inf, -1, 0, 1, Inf)
  d$band <- cut(d$y, breaks)
  made <- coxme(Surv(time, status) ~ x + (1 | cut(y, breaks)), d)
  given <- coxme(Surv(time, status) ~ x + (1 | band), d)
  expect_equal(survfit(made, d[1, ])$surv, survfit(given, d[1, ])$surv)
})
