test_that("options arrive through `...` by partial name, or through `control`", {
  expect_equal(fixef(simple_fit(vfixed = 1, init = 0.25, iter = 0)), c(x = 0.25))
  expect_equal(simple_fit(control = list(inner.iter = 7))$control$inner.iter, 7)
  expect_warning(simple_fit(control = coxme.control(), eps = 1e-4), "ignored: eps")
  held <- list(method = "BFGS", control = list(maxit = 0))
  expect_close(VarCorr(simple_fit(varinit = 0.3, optpar = held))$g, 0.3)
  formula <- Surv(time, status) ~ x + (1 + x | g)
  expect_warning(slopes <- coxme(formula, grouped_data(), corinit = 0.6, optpar = held), "short")
  expect_close(VarCorr(slopes)$g[1, 2], 0.6)
  expect_length(simple_fit(sparse = c(5, 1))$variance@blocksize, 16)
  expect_identical(estimates(simple_fit(sparse.calc = 1)), estimates(simple_fit()))
})

test_that("each option is checked", {
  wrong <- list(
    eps = -1, toler.chol = "a", iter.max = -1, inner.iter = 0, sparse.calc = 2, optpar = 3,
    refine.df = 0, refine.detail = NA, refine.method = "exact", sparse = 1, varinit = 0,
    corinit = 1, threads = 0, solver = "best", bins = 0
  )
  for (name in names(wrong)) expect_refused(do.call(coxme.control, wrong[name]), name)
  expect_refused(simple_fit(speed = 3), "option: `speed`")
  expect_refused(simple_fit(ties = "exact"), "`ties`")
  expect_refused(simple_fit(init = 1:2), "`init`")
  expect_refused(simple_fit(vfixed = -1), "`vfixed`")
})

test_that("the deprecated arguments warn and work", {
  d <- grouped_data()
  old <- function(...) {
    expect_warning(fit <- coxme(data = d, ...), class = "coxmej_deprecated_warning")
    estimates(fit)
  }
  formula <- Surv(time, status) ~ x + (1 | g)
  expect_equal(old(Surv(time, status) ~ x, random = ~ 1 | g), estimates(simple_fit(d)))
  expect_equal(old(fixed = formula), estimates(simple_fit(d)))
  expect_equal(old(formula = formula, variance = 0.3), estimates(simple_fit(d, vfixed = 0.3)))
})

test_that("auto is fast on a large model, unless a classic option is given", {
  d <- grouped_data(1500, 2)
  d$other <- sample(700, 3000, replace = TRUE)
  formula <- Surv(time, status) ~ x + (1 | g) + (1 | other)
  expect_equal(coxme(formula, d)$solver, "fast")
  expect_equal(coxme(formula, d, inner.iter = 4, vinit = list(0.5, 0.01))$solver, "classic")
})

test_that("under auto, the fast solver takes over when classic fails", {
  # Valid at the start, and at no point that a bounded optim() may try.
  unreachable <- list(method = "L-BFGS-B", lower = 2, upper = 3)
  family <- family_data()
  varlist <- coxmeMlist(list(family$k, -diag(120)), pdcheck = FALSE, positive = FALSE)
  go <- function(...) {
    coxme(
      Surv(time, status) ~ x + (1 | id), family$d, varlist = varlist, vinit = c(1, 0.1),
      optpar = unreachable, ...
    )
  }
  expect_error(go(solver = "classic"), class = "coxmej_numerical_error")
  expect_equal(go()$solver, "fast")
})
