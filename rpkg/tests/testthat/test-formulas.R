d <- grouped_data(10, 24, slope_sd = 0.5)
z <- indicators(d$g)
fit_of <- function(right, data = d, ...) {
  coxme(as.formula(paste("Surv(time, status) ~", right)), data, ddf = "none", ...)
}
expect_same_fit <- function(left, right, data = d) {
  expect_close(estimates(fit_of(left, data)), estimates(fit_of(right, data)))
}

# The square root of the covariance of all effects, from one of VarCorr()'s matrices.
effects_root <- function(varcorr, groups) {
  deviations <- sqrt(diag(varcorr))
  diag(varcorr) <- 1
  kronecker(matrix_root(varcorr * outer(deviations, deviations)), diag(groups))
}

test_that("three correlated effects reach the dense maximum with a valid covariance", {
  columns <- cbind(z, z * d$x, z * d$z)
  value <- function(root) dense_laplace(d, cbind(d$x, d$z), columns %*% root)$integrated
  fast <- fit_of("x + z + (1 + x + z | g)", solver = "fast")
  root <- effects_root(VarCorr(fast)$g, 10)
  expect_close(fast$loglik[[2]], value(root), 1e-5)
  set.seed(1)
  for (trial in 1:8) {
    moved <- kronecker(matrix(rnorm(9, sd = 0.01), 3), diag(10))
    expect_lt(max(value(root + moved), value(root - moved)), fast$loglik[[2]] + 1e-5)
  }
  classic <- fit_of("x + z + (1 + x + z | g)")
  expect_close(classic$loglik[[2]], value(effects_root(VarCorr(classic)$g, 10)), 1e-4)
  expect_close(classic$loglik[[2]], fast$loglik[[2]], 0.05)
})

test_that("a slope without a fixed effect converges, with the right df when sparse", {
  fit <- fit_of("(1 + x | g)", eps = 1e-11)
  dense <- dense_laplace(d, NULL, cbind(z, z * d$x) %*% effects_root(VarCorr(fit)$g, 10))
  expect_close(fit$u, numeric(20), 1e-5)
  expect_close(c(fit$loglik[[2]], fit$df[2]), c(dense$integrated, dense$df))
  many <- grouped_data(60, 6, slope_sd = 0.5)
  df <- function(...) fit_of("x + (1 + x | g)", many, vfixed = c(0.5, 0.4, 0.3), ...)$df[2]
  expect_equal(df(), df(sparse = c(Inf, 0)), tolerance = 0.02)
})

test_that("(x | g) has no intercept", {
  expect_close(
    estimates(fit_of("x + (x | g)", solver = "fast")), dense_maximum(d, d$x, z * d$x), 5e-4
  )
  expect_same_fit("x + (0 + x | g)", "x + (x | g)")
  expect_same_fit("x + (x - 1 | g)", "x + (x | g)")
})

test_that("nested slopes and collapsed nesting are the models that they say", {
  inner <- indicators(3 * d$g + d$h)
  for (solver in solvers) {
    fit <- fit_of("x + (1 + x | g / h)", solver = solver, eps = 1e-11)
    a <- cbind(
      cbind(inner, inner * d$x) %*% effects_root(VarCorr(fit)$`g/h`, 30),
      cbind(z, z * d$x) %*% effects_root(VarCorr(fit)$g, 10)
    )
    expect_close(fit$loglik[[2]], dense_laplace(d, d$x, a)$integrated, 1e-5)
    collapsed <- fit_of("x + (1 | g / h)", solver = solver, vfixed = c(0.09, 0.49),
      varlist = coxmeFull(collapse = TRUE)
    )
    expect_close(
      collapsed$loglik[[2]], dense_laplace(d, d$x, cbind(0.3 * inner, 0.7 * z))$integrated, 1e-5
    )
  }
})

test_that("other spellings give the same fit", {
  d$arm01 <- as.numeric(d$x > 0)
  d$arm <- factor(d$arm01)
  d[c("dose mg", "site no")] <- d[c("x", "g")]
  expect_same_fit("arm + (1 + arm | g)", "arm01 + (1 + arm01 | g)", d)
  expect_same_fit("x + (1 | g:h) + (1 | g)", "x + (1 | g / h)")
  expect_same_fit("`dose mg` + (`dose mg` | `site no`)", "x + (x | g)", d)
  expect_same_fit("x + survival::strata(s) + (1 | g)", "x + strata(s) + (1 | g)")
  expect_same_fit(". + (1 | g)", "x + z + (1 | g)", d[c("time", "status", "x", "z", "g")])
  expect_named(ranef(fit_of("x + (1 | `site no`)", d)), "site no")
  expect_equal(estimates(coxme("Surv(time, status) ~ x + (1 | g)", d)), estimates(simple_fit(d)))
})

test_that("update() works on the formula", {
  fit <- coxme(Surv(time, status) ~ x + z + (1 | g), d)
  expect_s3_class(formula(fit), "formula")
  expect_equal(estimates(update(fit, . ~ . - z)), estimates(simple_fit(d)))
})

test_that("vfixed and vinit go by term name, and 0 leaves the term out", {
  for (solver in solvers) {
    two <- function(...) fit_of("x + (1 | g) + (1 | h)", solver = solver, ...)
    expect_equal(VarCorr(two(vfixed = list(h = 0.2), vinit = c(g = 1)))$h[[1]], 0.2)
    without <- two(vfixed = c(h = 0))
    expect_close(estimates(without)[-3], estimates(simple_fit(d, solver = solver)))
    expect_equal(unname(ranef(without)$h), numeric(3))
    plain <- coxph(Surv(time, status) ~ x, d)
    none <- simple_fit(d, vfixed = 0, solver = solver)
    expect_close(estimates(none), c(coef(plain), 0, plain$loglik[2]))
    expect_close(residuals(none), residuals(plain))
  }
  expect_refused(fit_of("x + (1 | g) + (1 | h)", vfixed = c(k = 1)), "names \"k\"")
})

test_that("aliased columns get NA and a warning that names them", {
  d$twice <- 2 * d$x
  d$one <- 1
  d$f4 <- factor(d$f, letters[1:4])
  for (solver in solvers) {
    clean <- fit_of("x + f + strata(s) + (1 | g)", solver = solver)
    expect_warning(
      fit <- fit_of("x + twice + one + f4 + s + strata(s) + (1 | g)", d, solver = solver),
      "NA: twice, one, f4d, s$", class = "coxmej_aliased_warning"
    )
    expect_close(na.omit(estimates(fit)), estimates(clean))
    expect_close(predict(fit, d, se.fit = TRUE)$se.fit, predict(clean, d, se.fit = TRUE)$se.fit)
    expect_output(print(fit), "twice +NA")
  }
})

test_that("expand.nested labels each depth by those above it", {
  nested <- expand.nested(data.frame(a = c(2, 1, 1), b = c("x", "x", "y")))
  expect_named(nested, c("a", "a/b"))
  expect_equal(as.character(nested$`a/b`), c("2/x", "1/x", "1/y"))
})

test_that("a sparse correlated term keeps its correlation beside another term", {
  many <- grouped_data(60, 6, slope_sd = 0.5)
  fit <- fit_of(
    "x + (1 + x | g) + (1 | h)", many, vfixed = list(c(0.5, 0.6, 0.2), 0.09), eps = 1e-11
  )
  root <- effects_root(VarCorr(fit)$g, 60)
  slopes <- cbind(indicators(many$g), many$x * indicators(many$g)) %*% root
  dense <- dense_laplace(many, many$x, cbind(slopes, 0.3 * indicators(many$h)))
  expect_close(c(ranef(fit)$g, fixef(fit)), c(root %*% dense$u[1:120], dense$beta), 1e-4)
})

test_that("the fast solver's maximum does not depend on the origin of a slope", {
  for (right in c("x + (1 + x | g)", "x + z + (1 + x + z | g)", "x + (1 + x | g / h)")) {
    centred <- fit_of(right, solver = "fast")
    for (shift in c(6, 50, -300)) {
      shifted <- expect_silent(fit_of(right, transform(d, x = x + shift), solver = "fast"))
      expect_close(c(fixef(shifted), shifted$loglik), c(fixef(centred), centred$loglik), 2e-3)
    }
  }
})

test_that("the classic search warns when a far origin stops it short", {
  far <- transform(grouped_data(20, 24, slope_sd = 0.5), x = x + 50)
  expect_warning(fit_of("x + (1 + x | g)", far), "short of its maximum")
})
