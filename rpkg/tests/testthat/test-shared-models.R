# A model from a file against the fit that wrote it. The engine interprets the file, and R's own
# model.frame() and spline code serve the fit, so the two answers are independent.

shared <- function(fit, ...) {
  path <- withr::local_tempfile(fileext = ".json")
  read_model(write_model(fit, path, ...))
}

file_text <- function(fit, ...) {
  path <- withr::local_tempfile(fileext = ".json")
  paste(readLines(write_model(fit, path, ...), encoding = "UTF-8"), collapse = "\n")
}

read_text <- function(text) {
  path <- withr::local_tempfile(fileext = ".json")
  writeBin(if (is.raw(text)) text else charToRaw(text), path)
  read_model(path)
}

expect_same_curves <- function(model, fit, ..., within = 1e-9) {
  ours <- survfit(model, ..., censor = FALSE)
  theirs <- survfit(fit, ..., censor = FALSE, se.fit = FALSE)
  counts <- c("n", "time", "n.risk", "n.event", "strata")
  expect_equal(unclass(ours)[counts], unclass(theirs)[counts])
  expect_equal(ours$surv, theirs$surv, tolerance = within)
  expect_equal(ours$cumhaz, theirs$cumhaz, tolerance = within)
}

expect_same_predictions <- function(model, fit, new, types = c("lp", "terms", "expected"), ...) {
  for (type in types) {
    expect_equal(predict(model, new, type, ...), predict(fit, new, type, ...), tolerance = 1e-9)
  }
}

# Some rows that the fit has not seen, in known groups and a new one, and beyond the range of x.
unseen_rows <- function(d) {
  new <- d[1:8, ]
  new$x <- c(-5, 4.5, seq(-1, 1.3, length.out = 6))
  new$g[8] <- 999
  new
}

test_that("every listed transformation predicts as in the fit", {
  d <- transform(grouped_data(), age = exp(3 + z / 4), big = z > 0, rank = ordered(h))
  d$day <- as.Date("2020-01-01") + round(100 * d$z)
  d$word <- c("q", "p", "r")[d$h]
  contrasts(d$f) <- contr.sum(3)
  shift <- 20
  sides <- alist(
    f * x + big + rank, f:x + word, log(age) + I((age - shift)^2 / 100) + sqrt(abs(x)) + exp(-z),
    poly(x, 3) + poly(age, 2, raw = TRUE):big, splines::ns(x, 3) * big, splines::bs(x, 5) + day,
    splines::bs(x, degree = 1, knots = 0) + splines::ns(log(age, 2), 2), pspline(x) + z,
    pspline(log(age), df = 3) + x, x * strata(s) + offset(z / 2), x + strata(s, word),
    relevel(factor(h), "2") + I(x > 0 & !big) + I(word == "p" | z < -1) + strata(age > shift),
    factor(h, 3:1, c("c", "b", "a")) + x + strata(f) + strata(big), x + I(2 * x) + z, 1
  )
  for (side in sides) {
    formula <- eval(bquote(Surv(time, status) ~ .(side) + (1 | g)))
    fit <- suppressWarnings(coxme(formula, d), classes = "coxmej_aliased_warning")
    model <- shared(fit, effects = TRUE, marginal = FALSE)
    new <- unseen_rows(d)
    # bs() warns of rows beyond its knots, and model.frame() of contrasts.
    suppressWarnings({
      expect_same_predictions(model, fit, new)
      expect_same_curves(model, fit, new)
      expect_equal(
        predict(model, new, "risk", TRUE, NA), predict(fit, new, "risk", TRUE, NA), tolerance = 1e-8
      )
    })
    expect_same_curves(model, fit)
    expect_identical(fixef(model), fixef(fit))
    expect_equal(vcov(model), vcov(fit), tolerance = 0)
    expect_identical(VarCorr(model), VarCorr(fit))
  }
})

test_that("each kind of grouping predicts as in the fit, under both integrals", {
  d <- transform(grouped_data(slope_sd = 0.4), treated = as.double(z > 0))
  bars <- alist(
    (1 | g), (1 | g / h), (1 | g) + (1 | h:s), (1 + x | g), (1 + treated | g), (f | g),
    (1 | g) + (x + treated | 1), pspline(x, df = 3) + (1 | g)
  )
  new <- unseen_rows(d)
  new$h[2] <- 7
  for (bar in bars) {
    for (integration in c("laplace", "accurate")) {
      formula <- eval(bquote(Surv(time, status) ~ z + .(bar)))
      fit <- suppressWarnings(coxme(formula, d, integration = integration))
      model <- suppressWarnings(shared(fit, effects = TRUE), "coxmej_share_warning")
      expect_same_predictions(model, fit, new)
      expect_same_predictions(model, fit, new, "survival", re.form = NA)
      expect_same_curves(model, fit, new)
      expect_same_curves(model, fit, new, marginal = TRUE, start.time = 0.3)
      expect_same_curves(shared(fit, marginal = FALSE), fit, new[c("x", "z", "treated", "f")])
      expect_identical(VarCorr(model), VarCorr(fit))
    }
  }
})

test_that("a patient's own row is predicted as a new patient's would be", {
  # An accurate fit has a lift for each of its rows, which a file must not hold.
  d <- grouped_data(slope_sd = 0.5)
  fit <- coxme(Surv(time, status) ~ x + (1 + x | g), d, integration = "accurate")
  own <- predict(fit, transform(d, x = x + 1e-7), "survival")
  expect_warning(model <- shared(fit, effects = TRUE, marginal = FALSE), "differ by up to")
  expect_equal(predict(model, d, "survival"), own, tolerance = 1e-6)
  # The rows expect the events that they had, as they do by their own lifts.
  expect_equal(sum(-log(own)), sum(d$status), tolerance = 0.002)
})

test_that("inbred people of a pedigree have wider marginal curves", {
  first <- rep(5 * 0:29, each = 5)
  people <- data.frame(id = 1:150, father = c(NA, NA, 1, 1, 3), mother = c(NA, NA, 2, 2, 4))
  pedigree <- with(people, relatedness(id, first + father, first + mother))
  set.seed(2)
  d <- with_outcomes(data.frame(id = 1:150, x = rnorm(150)), rep(rnorm(30), each = 5))
  new <- rbind(d[1:10, ], transform(d[1, ], id = 999))
  for (bar in alist((1 | id), (1 + x | id))) {
    formula <- eval(bquote(Surv(time, status) ~ x + .(bar)))
    fit <- coxme(formula, d[d$id %% 7 != 0, ], varlist = pedigree)
    model <- shared(fit, effects = TRUE)
    expect_same_predictions(model, fit, new)
    expect_same_curves(model, fit, new, marginal = TRUE)
  }
})

test_that("hazards that need the covariance of too many effects are refused", {
  d <- grouped_data(groups = 501, size = 6, slope_sd = 0.4)
  fit <- coxme(
    Surv(time, status) ~ x + (1 | g) + (x | g), d, vfixed = list(0.5, 0.2), integration = "accurate"
  )
  expect_warning(model <- shared(fit, effects = TRUE, marginal = FALSE), "1000 effects") |>
    expect_warning("differ by up to")
  new <- unseen_rows(d)
  expect_same_predictions(model, fit, new, "lp")
  expect_same_predictions(model, fit, new[8, ], "expected")
  expect_refused(predict(model, new, "expected"), "too many effects")
})

test_that("an outer group alone gives its effect", {
  fit <- coxme(Surv(time, status) ~ x + (1 | g / h), grouped_data(), integration = "accurate")
  model <- shared(fit, effects = TRUE, marginal = FALSE)
  expect_same_curves(model, fit, data.frame(x = 1, g = c(2, 5, 99)))
})

test_that("relatives without data are predicted from those with data", {
  families <- family_data()
  k <- families$k + diag(rep(c(0, 0.3), 60))
  d <- families$d[families$d$id %% 4 != 0, ]
  new <- rbind(families$d[1:8, ], transform(families$d[1, ], id = 999))
  for (integration in c("laplace", "accurate")) {
    fit <- coxme(Surv(time, status) ~ x + (1 | id), d, varlist = k, integration = integration)
    model <- shared(fit, effects = TRUE)
    expect_same_predictions(model, fit, new)
    expect_same_curves(model, fit, new, marginal = TRUE)
    expect_same_curves(shared(fit), fit, new["x"], marginal = TRUE)
  }
  linear <- lmekin(y ~ poly(x, 2) + (1 | id), d, varlist = k)
  model <- shared(linear, effects = TRUE)
  expect_equal(predict(model, new), predict(linear, new), tolerance = 1e-10)
  expect_equal(predict(shared(linear), new["x"]), predict(linear, new, re.form = NA))
  expect_identical(fixef(model), fixef(linear))
  expect_identical(VarCorr(model), VarCorr(linear))
  expect_output(print(model), "Residual standard deviation")
  expect_refused(survfit(model), "linear model")
})

test_that("entry times, weights, strata and recurrent events carry over", {
  d <- awkward_data()
  fit <- awkward_fit(d)
  model <- shared(fit, effects = TRUE)
  expect_same_predictions(model, fit, d[1:20, ])
  for (marginal in c(FALSE, TRUE)) {
    expect_same_curves(model, fit, d[1:3, ], start.time = 0.5, marginal = marginal)
    expect_same_curves(model, fit, d[1:3, c("x", "z", "o")], marginal = marginal)
    expect_same_curves(model, fit, marginal = marginal)
  }
  infections <- coxme(Surv(tstart, tstop, status) ~ treat + (1 | id), survival::cgd)
  new <- data.frame(treat = c("placebo", "rIFN-g"))
  expect_same_curves(shared(infections), infections, new, marginal = TRUE, start.time = 100)
  ours <- summary(survfit(shared(infections), new), times = c(50, 400))
  theirs <- summary(survfit(infections, new), times = c(50, 400))
  expect_equal(ours$surv, theirs$surv)
  expect_equal(ours$table[, "median"], theirs$table[, "median"])
  expect_true(all(is.na(ours$table[, "se(rmean)"])))
})

test_that("a grid is exact at its times, hides the others, and refuses them", {
  d <- awkward_data()
  fit <- awkward_fit(d)
  grid <- c(0.5, 1, 1.3)
  model <- shared(fit, times = grid)
  new <- d[1:2, c("x", "z", "o", "s")]
  for (marginal in c(FALSE, TRUE)) {
    ours <- survfit(model, new, start.time = 0.5, marginal = marginal)
    theirs <- survfit(fit, new, start.time = 0.5, marginal = marginal, se.fit = FALSE)
    expect_equal(ours$time, rep(grid, 2))
    expect_equal(ours$surv, summary(theirs, times = grid)$surv, tolerance = 1e-9)
  }
  expect_equal(
    predict(model, new, "survival", time = 1.3),
    predict(fit, cbind(new, start = 0, time = 1.3, status = 0), "survival", re.form = NA)
  )
  expect_refused(predict(model, new, "survival", time = 0.7), "only on a grid")
  expect_refused(survfit(model, new, start.time = 0.7), "only on a grid")
})

test_that("a file holds no rows, and ids only with the effects", {
  sizes <- vapply(c(10, 100), FUN.VALUE = 0, function(size) {
    d <- transform(grouped_data(size = size), g = paste0("ward-", g))
    fit <- coxme(Surv(time, status) ~ x + (1 + z | g), d, integration = "accurate")
    text <- file_text(fit, times = 1:2)
    expect_false(grepl("ward-", text))
    with_effects <- suppressWarnings(file_text(fit, times = 1:2, effects = TRUE))
    expect_true(grepl("ward-16", with_effects))
    # The numbers in a file are as many for ten times the rows.
    lengths(gregexpr(",", with_effects))
  })
  expect_equal(sizes[1], sizes[2])
})

test_that("what a file cannot say is refused or warned of", {
  d <- grouped_data()
  fit <- coxme(Surv(time, status) ~ x + f + strata(s) + (1 | g), d)
  model <- shared(fit, marginal = FALSE)
  expect_warning(alone <- predict(model, d), "without the groups' effects")
  expect_equal(alone, predict(fit, d, re.form = NA))
  expect_refused(predict(model, d, re.form = ~ (1 | g)), "does not hold the groups' effects")
  expect_refused(survfit(model, marginal = TRUE), "without marginal curves")
  expect_refused(survfit(model, se.fit = TRUE), "no standard errors")
  expect_refused(predict(model), "give `newdata`")
  model <- shared(fit, effects = TRUE, marginal = FALSE)
  expect_refused(predict(model, d, se.fit = TRUE), "without random effects")
  expect_refused(predict(model, d[c("x", "f")]), "lack the variable `g`")
  expect_refused(predict(model, transform(d, f = "e")), "new level \"e\"")
  expect_refused(predict(model, transform(d, x = "1")), "`x` must be a number")
  expect_refused(predict(model, transform(d, x = Inf)), "infinite")
  expect_refused(survfit(model, transform(d[1, ], s = 5)), "strata that the model has not")
  expect_warning(predict(model, transform(d[1, ], g = "01")), "resemble known ones")
  gaps <- d[1:4, ]
  gaps$x[1] <- gaps$f[2] <- gaps$g[3] <- NA
  expect_same_predictions(model, fit, gaps, c("lp", "survival"))
  expect_refused(survfit(model, gaps), "missing values")
  expect_length(predict(model, d[0, ]), 0)
})

test_that("other transformations are refused by name, and the old file stays", {
  d <- grouped_data()
  path <- withr::local_tempfile(lines = "old")
  log1p <- function(x) x^2
  for (side in alist(sin(x), cut(x, 3), I(x - mean(x)), log1p(x), poly(x, z, degree = 2), tt(x))) {
    formula <- eval(bquote(Surv(time, status) ~ .(side) + (1 | g)))
    fit <- coxme(formula, d, tt = if (side[[1]] == "tt") function(x, t, ...) x * t)
    name <- if (side[[1]] == "I") "mean(x)" else deparse1(side)
    expect_error(write_model(fit, path), name, fixed = TRUE, class = "coxmej_input_error")
  }
  expect_equal(readLines(path), "old")
  expect_refused(write_model(simple_fit(), file.path(path, "none", "m.json")), "does not exist")
  expect_refused(write_model(simple_fit(), path, times = NA), "`times`")
  expect_refused(write_model(d, path), "`fit`")
})

test_that("names and levels stay text", {
  marker <- withr::local_tempfile()
  code <- sprintf("file.create(\"%s\")", basename(marker))
  withr::local_dir(dirname(marker))
  d <- grouped_data()
  levels(d$f) <- c(code, "\u00e9 \\ '\n", "\u4e2d, \U0001f600")
  d$g <- paste(code, d$g)
  d[[code]] <- d$z
  formula <- eval(bquote(Surv(time, status) ~ f + .(as.name(code)) + (1 | g)))
  fit <- coxme(formula, d)
  model <- shared(fit, effects = TRUE)
  expect_same_predictions(model, fit, d[1:9, ], c("lp", "expected"))
  expect_equal(fixef(model), fixef(fit))
  expect_output(print(model), "file.create")
  expect_false(file.exists(marker))
})

test_that("a damaged file is refused, and a file from Windows is read", {
  fit <- coxme(Surv(time, status) ~ log(exp(x)) + (1 | g), grouped_data())
  text <- file_text(fit, marginal = FALSE)
  changed <- function(old, new) read_text(sub(old, new, text, fixed = TRUE))
  windows <- c(as.raw(c(0xef, 0xbb, 0xbf)), charToRaw(gsub("\r?\n", "\r\n", text)))
  expect_identical(fixef(read_text(windows)), fixef(fit))
  expect_refused(changed("\"log\"", "\"system\""), "operator \"system\" is unknown")
  expect_refused(changed("\"version\" : 1", "\"version\" : 4, \"more\" : 1"), "later coxmej")
  expect_refused(changed("\"coefficients\" : [", "\"coefficients\" : [ 1,"), "2 entries, not 1")
  expect_refused(changed("\"formula\" : \"", "\"formula\" : \"\\u0000"), "null character")
  expect_refused(read_text(substr(text, 1, 900)), "cut short")
  expect_refused(read_text(""), "damaged")
  expect_refused(read_text("{}"), "not a model file")
  expect_refused(read_text(paste0("{\"a\":", strrep("[", 1e5))), "nested too deeply")
  expect_refused(read_text(raw(2^26 + 1)), "too large")
  expect_refused(read_model(tempfile()), "does not exist")
})

test_that("a file of format 1 still reads", {
  model <- read_model(test_path("fixtures", "model-1", "model.json"))
  rows <- utils::read.csv(test_path("fixtures", "model-1", "rows.csv"))
  expect_equal(predict(model, rows), rows$lp, tolerance = 1e-10)
  expect_equal(predict(model, rows, "survival"), rows$survival, tolerance = 1e-10)
  curves <- survfit(model, rows, marginal = TRUE)
  expect_equal(curves$surv[curves$time == 2], rows$marginal, tolerance = 1e-9)
})

test_that("a first fit does not load Jackson", {
  log <- withr::local_tempfile()
  option <- paste0("-Xlog:class+load:file=\"", log, "\"")
  counts <- in_new_process(variables = c(LOG_OPTION = option, LOG_FILE = log), {
    options(java.parameters = Sys.getenv("LOG_OPTION"))
    loaded <- function(name) sum(grepl(name, readLines(Sys.getenv("LOG_FILE")), fixed = TRUE))
    fit <- simple_fit()
    before <- c(loaded("org.coxmej.bridge.CoxJob"), loaded("fasterxml"))
    write_model(fit, tempfile())
    c(before, loaded("fasterxml"))
  })
  expect_gt(counts[1], 0)
  expect_equal(counts[2], 0)
  expect_gt(counts[3], 0)
})

test_that("curves on a grid give nothing between its times", {
  fit <- coxme(Surv(time, status) ~ age + (1 | inst), lung)
  model <- read_model(write_model(fit, tempfile(), times = c(180, 365, 730), marginal = FALSE))
  people <- data.frame(age = c(50, 70))
  curves <- survfit(model, people)
  expect_close(summary(curves, times = 365)$surv, summary(survfit(fit, people), times = 365)$surv)
  expect_refused(summary(curves, times = c(180, 364)), "cannot give the time 364")
  expect_refused(print(curves, rmean = 730), "cannot give rmean")
  expect_refused(quantile(curves), "cannot give a quantile")
  expect_close(confint(model), confint(fit))
  expect_refused(predict(model, data.frame(age = as.Date("1960-01-01"))), "was a number.*Date")
  expect_refused(predict(model, data.frame(age = TRUE)), "was a number.*logical")
})

test_that("a response of date-times keeps the unit that the fit gave it", {
  d <- transform(lung, entered = as.POSIXct("2020-01-01", tz = "UTC"))
  d$left <- d$entered + 86400 * d$time
  fit <- coxme(Surv(left - entered, status) ~ age + (1 | inst), d)
  model <- read_model(write_model(fit, tempfile(), effects = TRUE, marginal = FALSE))
  rows <- d[1:2, ]
  expect_close(predict(model, rows), predict(fit, rows))
  in_days <- predict(coxme(Surv(time, status) ~ age + (1 | inst), d), rows, "survival")
  expect_close(predict(model, rows, "survival"), in_days)
  # R would take a difference of under a day in hours.
  expect_equal(predict(model, transform(rows, left = entered + 80000), "survival"), c(1, 1))
  seconds <- transform(rows, left = as.double(left), entered = as.double(entered))
  expect_refused(predict(model, seconds, "survival"), "was in POSIXct")
  by_dates <- transform(d, left = as.Date(left), entered = as.Date(entered))
  dated <- shared(update(fit, data = by_dates), TRUE)
  expect_close(predict(dated, by_dates[1:2, ], "survival"), in_days)
  fit$call$data <- quote(lost)
  expect_refused(predict(shared(fit, TRUE), seconds, "survival"), "give `time`")
  expect_close(predict(model, rows, "survival", time = rows$time), predict(fit, rows, "survival"))
})

test_that("a shared model warns where bs() does, and lists the levels that it knows", {
  d <- grouped_data()
  formula <- Surv(time, status) ~ splines::bs(x, 4) + splines::ns(z, 2) + f + strata(s) + (1 | g)
  fit <- coxme(formula, d)
  model <- shared(fit, effects = TRUE, marginal = FALSE)
  inside <- transform(d[c(which.min(d$x), which.max(d$x)), ], z = 100)
  expect_silent(predict(model, inside))
  for (row in split(transform(inside, x = x + c(-1e-9, 1e-9)), 1:2)) {
    expect_warning(predict(fit, row), "beyond boundary knots")
    expect_warning(predict(model, row, "terms"), "bs\\(x, 4\\), where")
    expect_warning(survfit(model, row), class = "coxmej_extrapolation_warning")
  }
  expect_refused(predict(model, transform(inside, f = "B")), 'its levels are "a", "b", "c"')
  expect_refused(survfit(model, transform(inside, s = 9)), 'its strata are "s=')
})

test_that("a summary and a baseline hazard are the fit's, also on a grid", {
  fit <- coxme(Surv(time, status) ~ age + strata(sex) + (1 | inst), lung, robust = TRUE)
  model <- shared(fit, times = c(180, 365), marginal = FALSE)
  expect_output(print(model), "with robust standard errors")
  expect_close(summary(model)$coefficients[, c("z", "p")], unlist(tidy(fit)[4:5]))
  whole <- basehaz(fit, centered = FALSE)
  by_year <- with(whole[whole$time <= 365, ], tapply(hazard, strata, max))
  expect_close(subset(basehaz(model, centered = FALSE), time == 365)$hazard, by_year)
  withr::local_pdf(NULL)
  expect_message(plot(survfit(model), mark.time = TRUE), "no times of censoring")
  expect_equal(nrow(summary(shared(update(fit, ~ . - age), marginal = FALSE))$coefficients), 0)
})

test_that("a file keeps the degrees of freedom of t tests", {
  set.seed(1)
  d <- data.frame(g = rep(1:8, each = 10), arm = rep(0:1, each = 40))
  d$y <- d$arm + rnorm(8)[d$g] + rnorm(80)
  model <- shared(lmekin(y ~ arm + (1 | g), d, ddf = "satterthwaite"))
  # The groups are balanced, so the exact tests are those of their means.
  exact <- coef(summary(lm(y ~ arm, aggregate(cbind(y, arm) ~ g, d, mean))))
  ratios <- summary(model)$coefficients / cbind(exact[, 1:2], 6, exact[, 3:4])
  expect_close(ratios, rep(1, 10), 1e-3)
  expect_warning(predict(model, d[1, ], se.fit = TRUE, re.form = NA), "as few as 6 degrees")
})

test_that("a file of format 2 still reads", {
  model <- read_model(test_path("fixtures", "model-2", "model.json"))
  tests <- utils::read.csv(test_path("fixtures", "model-2", "tests.csv"))
  expect_equal(unname(summary(model)$coefficients[, "p"]), tests$p.value, tolerance = 1e-10)
  expect_output(print(model), "Satterthwaite.*robust")
})
