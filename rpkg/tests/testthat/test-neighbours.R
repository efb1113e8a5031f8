# Fits beside other packages' methods, and coefficients that cannot be estimated.
d <- grouped_data()
fit <- coxme(Surv(time, status) ~ x + f + (1 | g), d)
bare <- structure(fit, class = "coxme")

test_that("registered methods have their real formals", {
  for (class in c("coxmej", "coxme")) {
    expect_equal(formals(getS3method("logLik", class)), formals(logLik.coxmej))
    expect_equal(formals(getS3method("predict", class)), formals(predict.coxmej))
  }
  count <- 0
  counted <- function() (count <<- count + 1) && TRUE
  expect_equal(fixef(if (counted()) bare), fit[["coefficients"]])
  expect_equal(count, 1)
})

test_that("another package's method for the bare class is used, and is not displaced", {
  table <- method_table("tidy", asNamespace("coxmej"))
  ours <- table$tidy.coxme
  withr::defer(assign("tidy.coxme", ours, table))
  theirs <- `environment<-`(function(model, scale = 1, ...) scale, asNamespace("tools"))
  assign("tidy.coxme", theirs, table)
  register_declared()
  expect_identical(table$tidy.coxme, theirs)
  for (model in list(fit, bare)) {
    expect_equal(do.call(generics::tidy, list(model, 3), envir = globalenv()), 3)
  }
})

test_that("a plain matrix that a script stores as the variance is used", {
  bare$variance <- 4 * unname(vcov(fit))
  expect_close(tidy(bare)$std.error, 2 * tidy(fit)$std.error)
  expect_close(summary(bare)$coefficients[, 3], 2 * tidy(fit)$std.error)
  expect_equal(tidy(bare, "ran_vals")$std.error, rep(NA_real_, 16))
})

test_that("emmeans takes the bare class, and strata that are in an interaction", {
  skip_if_not_installed("emmeans")
  means <- function(model) summary(emmeans::emmeans(model, "f"))[c("emmean", "SE")]
  expect_equal(expect_silent(means(bare)), means(fit))
  crossed <- coxme(Surv(time, status) ~ f * strata(s) + (1 | g), d)
  within <- emmeans::contrast(emmeans::emmeans(crossed, ~ f | s), "trt.vs.ctrl")
  beta <- fixef(crossed)
  expect_close(summary(within)$estimate, c(beta[1:2], beta[1:2] + beta[3:4]))
})

test_that("check_collinearity gives each term's generalised variance inflation", {
  skip_if_not_installed("performance")
  d$near <- d$x + d$z
  fit <- coxme(Surv(time, status) ~ x + strata(s) + f + near + (1 | g), d)
  r <- cov2cor(vcov(fit))
  block <- function(own) det(r[own, own, drop = FALSE])
  inflation <- vapply(list(1, 2:3, 4), function(own) block(own) * block(-own) / det(r), 0)
  table <- performance::check_collinearity(fit)
  expect_equal(table$Term, c("x", "f", "near"))
  expect_close(table$VIF, inflation)
})

test_that("an aliased coefficient has no standard error, and does not stop glht", {
  expect_warning(aliased <- update(fit, . ~ I(2 * x) + .), "collinear")
  expect_equal(unname(is.na(summary(aliased)$coefficients[, 3])), c(FALSE, TRUE, FALSE, FALSE))
  expect_close(predict(aliased, d, se.fit = TRUE, re.form = NA)$se.fit,
    predict(fit, d, se.fit = TRUE, re.form = NA)$se.fit)
  skip_if_not_installed("multcomp")
  errors <- function(tests) sqrt(diag(vcov(tests)))
  expect_close(errors(multcomp::glht(aliased)), tidy(fit)$std.error / c(2, 1, 1))
  expect_close(errors(multcomp::glht(aliased, "fb = 0")), tidy(fit)$std.error[2])
  expect_warning(pairs <- multcomp::glht(aliased, multcomp::mcp(f = "Tukey")), "not estimable")
  expect_close(errors(pairs)[1:2], tidy(fit)$std.error[2:3])
})

test_that("one event gives no small p-value", {
  set.seed(1)
  d <- data.frame(pen = rep(1:12, each = 6), weeks = 12, died = 0, heat = rep(c(52, 50), each = 6))
  d$salt <- runif(12, 200, 3000)[d$pen]
  d$salt[d$pen == 1] <- median(d$salt)
  d[1, c("weeks", "died")] <- c(5, 1)
  fit_by <- function(solver, formula = Surv(weeks, died) ~ salt * heat + (1 | pen)) {
    suppressWarnings(coxme(formula, d, solver = solver))
  }
  expect_gt(min(tidy(fit_by("auto"))$p.value), 0.99)
  expect_equal(tidy(fit_by("classic"))$std.error, rep(NA_real_, 3))
  smaller <- fit_by("auto", Surv(weeks, died) ~ salt + heat + (1 | pen))
  expect_gt(refit_each(smaller, cbind(d$salt * d$heat))$p.value, 0.99)
})

test_that("glht takes the bare class with an aliased coefficient or a spline", {
  skip_if_not_installed("multcomp")
  aliased <- suppressWarnings(coxme(Surv(time, status) ~ x + I(2 * x) + f + (1 | g), d))
  curved <- coxme(Surv(time, status) ~ pspline(x, df = 3) + f + (1 | g), d)
  for (model in list(aliased, curved)) {
    expected <- cbind(fixef(model), sqrt(diag(vcov(model))))[c("fb", "fc"), ]
    found <- function(...) {
      tests <- suppressWarnings(multcomp::glht(structure(model, class = "coxme"), ...))
      utils::tail(cbind(coef(tests), sqrt(diag(vcov(tests)))), 2)
    }
    expect_close(found(), expected)
    expect_close(found(c("fb = 0", "fc = 0")), expected)
    expect_close(found(1 * outer(c("fb", "fc"), names(fixef(model)), "==")), expected)
    expect_close(found(linfct = multcomp::mcp(f = "Dunnett")), expected)
    wider <- found(multcomp::mcp(f = "Dunnett"), vcov. = 4 * vcov(model))
    expect_close(wider[, 2], 2 * expected[, 2])
  }
})
