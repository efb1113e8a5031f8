source(system.file("examples", "exchangeable.R", package = "coxmej"), local = TRUE)

# Independent intercepts, by their variance or by their precision, dense or in blocks.
independent <- function(is_variance = TRUE, square = diag) {
  structure(class = "coxmevar", list(
    initialize = function(vinit, vfixed, intercept, groups, x, control) {
      list(
        theta = list(log(control$varinit)), imap = cbind(as.integer(groups[[1]])),
        parms = levels(groups[[1]]), is.variance = is_variance
      )
    },
    generate = function(theta, parms) {
      square(rep(exp(if (is_variance) theta else -theta), length(parms)))
    },
    wrapup = function(theta, b, parms) {
      list(theta = list(g = c(Intercept = exp(theta))), b = list(g = setNames(b, parms)))
    }
  ))
}

test_that("a user's function gives the fit of the built-in one", {
  d <- grouped_data(60, 5)
  in_blocks <- independent(square = function(v) bdsmatrix(rep(1, length(v)), v))
  expect_close(estimates(simple_fit(d, varlist = in_blocks)), estimates(simple_fit(d)), 1e-5)
  for (variance in list(independent(), independent(FALSE), in_blocks)) {
    fit <- simple_fit(d, varlist = variance, solver = "fast")
    expect_close(estimates(fit), dense_maximum(d, d$x, indicators(d$g)), 1e-3)
    expect_close(predict(fit, d), predict(fit))
    linear <- lmekin(y ~ x + (1 | g), d, varlist = variance)
    expect_close(estimates(linear), estimates(lmekin(y ~ x + (1 | g), d)), 1e-5)
  }
})

test_that("a user's function serves the accurate integral", {
  d <- grouped_data(60, 3)
  fits <- lapply(list(independent(), NULL), function(variance) {
    simple_fit(d, varlist = variance, integration = "accurate")
  })
  expect_close(estimates(fits[[1]]), estimates(fits[[2]]), 2e-3)
  expect_close(vcov(fits[[1]]), vcov(fits[[2]]), 1e-4)
  expect_close(predict(fits[[1]], d, type = "expected"), predict(fits[[1]], type = "expected"))
})

test_that("exchangeable shrinkage works beside a built-in term", {
  d <- grouped_data()
  d$m <- d$x + matrix(rnorm(4 * nrow(d)), ncol = 4)
  for (solver in solvers) {
    fit <- coxme(
      Surv(time, status) ~ z + (1 | g) + (m | 1), d,
      varlist = list(coxmeFull(), exchangeable()), solver = solver
    )
    shared <- VarCorr(fit)$shared
    root <- matrix_root(shared[1] * (shared[2] + diag(1 - shared[2], 4)))
    dense <- dense_laplace(d, d$z, cbind(sqrt(VarCorr(fit)$g) * indicators(d$g), d$m %*% root))
    expect_close(fit$loglik[[2]], dense$integrated, 1e-5)
    expect_close(ranef(fit)$shared, root %*% dense$u[17:20], 1e-4)
    expect_output(print(fit), "correlation")
  }
})

test_that("a user's function can build on a built-in one", {
  wrapped <- coxmeFull()
  wrapped$generate <- function(theta, parms) coxmeFull()$generate(theta, parms)
  expect_close(estimates(simple_fit(varlist = wrapped)), estimates(simple_fit()), 1e-5)
})

test_that("a faulty function gets an error that names the step", {
  expect_refused(simple_fit(varlist = exchangeable()), "needs a term like")
  expect_refused(simple_fit(varlist = independent(square = function(v) diag(3))), "`generate`")
})
