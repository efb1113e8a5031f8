d <- grouped_data()
cox_formula <- Surv(time, status) ~ x + f + (1 | g)
plainly <- function(code) withr::with_options(list(coxmej.plain_class = TRUE), code)

# A fit with only the fields and the class that the coxme package gives it.
as_saved_by_coxme <- function(fit) {
  fields <- c(
    "coefficients", "frail", "penalty", "loglik", "variance", "df", "hmat", "iter", "control", "u",
    "means", "scale", "linear.predictor", "vcoef", "n", "na.action", "y", "call", "ties", "var",
    "residuals", "sigma", "rvar",
    if (inherits(fit, "coxme")) c("terms", "formulaList") else "method"
  )
  structure(unclass(fit)[names(fit) %in% fields], class = class(fit)[2])
}

# The result of every method, called from outside the package, without the parts that name a call.
all_answers <- function(fit, class) {
  methods <- declared_methods()
  generics <- setdiff(methods$generic[methods$class == class], c("$", "$<-", "getCall"))
  outside <- list2env(list(fit = fit), parent = globalenv())
  withr::local_pdf(NULL)
  lapply(stats::setNames(nm = generics), function(generic) {
    call <- as.call(c(get(generic), quote(fit), if (generic == "add1") quote(~ . + z)))
    withr::local_seed(1)
    capture.output(value <- eval(call, outside))
    capture.output(print(value))
  })
}

test_that("the default class stays, and the option gives the bare one with the same methods", {
  calls <- list(coxmej = quote(coxme(cox_formula, d)), lmekinj = quote(lmekin(y ~ x + (1 | g), d)))
  for (class in names(calls)) {
    fit <- eval(calls[[class]])
    plain <- plainly(eval(calls[[class]]))
    expect_equal(class(fit), c(class, class(plain)))
    expect_equal(class(plain), as.character(calls[[class]][[1]]))
    expect_equal(all_answers(plain, class), all_answers(fit, class))
  }
  expect_equal(class(summary(plainly(coxme(cox_formula, d)))), "summary.coxme")
})

test_that("a fit that the coxme package saved answers every method", {
  fit <- coxme(cox_formula, d)
  expect_equal(all_answers(as_saved_by_coxme(fit), "coxmej"), all_answers(fit, "coxmej"))
  expect_equal(cox.zph(as_saved_by_coxme(fit))$table, cox.zph(fit)$table)
  linear <- lmekin(y ~ x + (1 | g), d)
  saved <- as_saved_by_coxme(linear)
  expect_equal(capture.output(print(saved)), capture.output(print(linear)))
  expect_equal(c(AIC(saved), fitted(saved)), c(AIC(linear), fitted(linear)))
})

test_that("without its data, such a fit still prints, and says what else it needs", {
  gone <- d
  fit <- coxme(Surv(time, status) ~ x + (1 + z | g) + (1 | h), gone, vfixed = list(c(1, 0, 1), 1))
  saved <- as_saved_by_coxme(fit)
  rm(gone)
  shown <- function(fit) {
    capture.output(print(fit, rcoef = TRUE), summary(fit), confint(fit), tidy(fit), AIC(fit))
  }
  expect_equal(shown(saved), shown(fit))
  expect_equal(anova(saved, simple_fit(d))$loglik, anova(fit, simple_fit(d))$loglik)
  expect_refused(survfit(saved), "saved by the coxme package.*load the data")
})

test_that("a script's own method wins, also when another package makes the call", {
  assign("tidy.coxme", function(x, ...) "the script's", globalenv())
  withr::defer(rm("tidy.coxme", envir = globalenv()))
  for (fit in list(simple_fit(d), plainly(simple_fit(d)))) {
    expect_equal(eval(quote(coxmej::tidy(fit)), list(fit = fit), globalenv()), "the script's")
    expect_equal(lapply(list(fit), generics::tidy), list("the script's"))
  }
})

test_that("fields are found by their whole and their partial names", {
  fit <- coxme(Surv(time, status) ~ x + strata(s) + f + (1 | g), d)
  expect_length(fit[["linear.predictor"]], nrow(d))
  for (found in list(fit$linear, fit$linear.predictor, fit$linear.predictors, fitted(fit))) {
    expect_identical(found, fit[["linear.predictor"]])
  }
  expect_equal(fit$assign, coxph(Surv(time, status) ~ x + strata(s) + f, d)$assign)
  expect_identical(fit$var, fit[["variance"]])
})

test_that("a loaded coxme package keeps its methods and its fits, in either order of loading", {
  skip_on_cran()
  source <- file.path(withr::local_tempdir(), "coxme")
  dir.create(file.path(source, "R"), recursive = TRUE)
  writeLines(c("Package: coxme", "Version: 1.0"), file.path(source, "DESCRIPTION"))
  writeLines(c("export(coxme)", "S3method(predict, coxme)"), file.path(source, "NAMESPACE"))
  writeLines(
    c("coxme <- function() structure(list(), class = 'coxme')", "predict.coxme <- function(...) 7"),
    file.path(source, "R", "mock.R")
  )
  folder <- withr::local_tempdir()
  withr::with_envvar(c(R_TESTS = ""), system2(
    file.path(R.home("bin"), "R"), shQuote(c("CMD", "INSTALL", "-l", folder, source)), FALSE, FALSE
  ))
  results <- in_new_process(variables = c(MOCK = folder), {
    answers <- function() {
      theirs <- getExportedValue("coxme", "coxme")()
      list(predict(theirs), residuals(theirs), length(predict(simple_fit(), grouped_data())))
    }
    # Not called by name, or R CMD check would take the mock for a dependency.
    do.call(loadNamespace, list("coxme", Sys.getenv("MOCK")))
    first <- answers()
    unloadNamespace("coxmej")
    suppressPackageStartupMessages(library(coxmej))
    list(first, answers())
  })
  for (result in results) expect_equal(result, list(7, NULL, 240))
  expect_length(attr(results, "output"), 0)
})
