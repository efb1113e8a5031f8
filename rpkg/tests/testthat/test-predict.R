d <- grouped_data()
z <- indicators(d$g)

test_that("known groups use their effect, and new ones 0", {
  fit <- coxme(Surv(time, status) ~ x + offset(z) + (1 | g), d)
  fixed <- fixef(fit) * d$x + d$z
  expect_close(predict(fit), fixed + ranef(fit)$g[d$g])
  expect_close(predict(fit, d[9:1, ], "risk"), exp(predict(fit))[9:1])
  expect_close(predict(fit, transform(d, g = 99)), fixed)
  expect_close(predict(fit, d[c("x", "z")], re.form = NA), fixed)
  expect_close(rowSums(predict(fit, d, "terms")) + d$z, predict(fit))
  expect_equal(
    is.na(predict(fit, data.frame(x = c(1, NA, 1), z = 0, g = c(1, 1, NA)))), c(FALSE, TRUE, TRUE)
  )
  expect_close(predict(fit, collapse = d$h), tapply(predict(fit), d$h, sum))
  expect_refused(predict(fit, d["x"]), "`newdata`")
  expect_refused(predict(fit, transform(d, x = Inf)), "infinite values in x")
})

test_that("levels, contrasts, spline bases and slopes are those of the fit", {
  contrasts(d$f) <- contr.sum(3)
  fit <- coxme(
    Surv(time, status) ~ f + splines::ns(x, 3) + (1 + z | g) + (1 | s / h), d, solver = "fast"
  )
  rows <- which(d$f == "b")[1:4]
  new <- transform(d[rows, ], f = "b")
  expect_close(predict(fit, new), predict(fit)[rows])
  slopes <- ranef(fit)$g[new$g, 1] + ranef(fit)$g[new$g, 2] * new$z
  expect_close(predict(fit, new, re.form = ~ (1 + z | g)), predict(fit, new, re.form = NA) + slopes)
  expect_refused(predict(fit, transform(new, f = "q")), "new level")
})

test_that("standard errors cover both beta and b", {
  dense <- dense_laplace(d, d$x, 0.7 * z)
  for (solver in solvers) {
    fit <- simple_fit(d, vfixed = 0.49, solver = solver)
    variances <- rowSums((dense$columns %*% dense$inverse) * dense$columns)
    expect_close(predict(fit, se.fit = TRUE)$se.fit, sqrt(variances), 1e-5)
    new <- predict(fit, data.frame(x = 2, g = 99), se.fit = TRUE)
    expect_close(new$se.fit, sqrt(4 * dense$vcov + 0.49), 1e-5)
    by_term <- predict(fit, d[1, ], "terms", se.fit = TRUE)$se.fit
    expect_close(by_term, c(abs(d$x[1]), 0.7) * sqrt(diag(dense$inverse)[c(17, 1)]), 1e-5)
  }
})

test_that("a relative who is not in the data gets the conditional mean and variance", {
  family <- family_data()
  seen <- family$d[-(1:2), ]
  root <- sqrt(0.6) * matrix_root(family$k)
  dense <- dense_laplace(seen, seen$x, root[-(1:2), ])
  new <- cbind(root, family$d$x)[1:3, ]
  for (k in list(family$k, Matrix::Matrix(family$k, sparse = TRUE))) {
    fit <- coxme(
      Surv(time, status) ~ x + (1 | id), seen, varlist = k, vfixed = 0.6, solver = "fast"
    )
    predicted <- predict(fit, family$d[1:3, ], se.fit = TRUE)
    expect_close(predicted$fit, new %*% c(dense$u, dense$beta), 1e-5)
    expect_close(predicted$se.fit, sqrt(diag(new %*% dense$inverse %*% t(new))), 1e-5)
  }
})

test_that("expected events and survival equal those of coxph", {
  d <- awkward_data()
  fit <- coxme(Surv(start, time, status) ~ x + strata(s) + (1 | g), d, eps = 1e-11)
  d$b <- ranef(fit)$g[d$g]
  plain <- coxph(
    Surv(start, time, status) ~ x + I(b) + strata(s), d, init = c(fixef(fit), 1), iter.max = 0
  )
  expect_close(predict(fit, type = "expected"), predict(plain, type = "expected"))
  new <- transform(d[1:20, ], time = time + 0.3, x = -x)
  expect_close(predict(fit, new, "expected"), predict(plain, new, "expected"))
  expect_close(predict(fit, new, "survival"), predict(plain, new, "survival"))
})

test_that("the effects carry their standard errors and covariances", {
  d <- grouped_data(slope_sd = 0.5)
  dense <- dense_laplace(d, d$x, cbind(0.7 * z, 0.5 * z * d$x))
  for (solver in solvers) {
    fit <- coxme(
      Surv(time, status) ~ x + (1 + x | g), d, vfixed = c(0.49, 0, 0.25), solver = solver
    )
    effects <- ranef(fit, condVar = TRUE)$g
    expect_close(
      attr(effects, "se"), rep(c(0.7, 0.5), each = 16) * sqrt(diag(dense$inverse)[1:32]), 1e-5
    )
    expect_close(attr(effects, "postVar")[1, 2, ], 0.35 * dense$inverse[cbind(1:16, 17:32)], 1e-5)
    withr::local_pdf(NULL)
    drawn <- plot(fit)
    expect_close(drawn$conf.high, effects + qnorm(0.975) * attr(effects, "se"))
  }
})

test_that("a summary in a term keeps its fitted value, and a term of other rows warns", {
  plain <- transform(d, a = x - mean(x), b = c(scale(z))^2, c = z > quantile(z, 0.3))
  by_columns <- coxme(Surv(time, status) ~ a + b + c + (1 | g), plain)
  right <- ~ I(x - mean(x)) + I(scale(z)^2) + I(z > quantile(z, 0.3)) + (1 | g)
  fit <- coxme(update(right, Surv(time, status) ~ .), d)
  high <- which(d$x > 1)
  expect_close(expect_silent(predict(fit, d[high, ])), predict(by_columns)[high])
  within <- coxme(Surv(time, status) ~ I(x - ave(x, g)) + cut(z, c(-9, 0, 9)) + (1 | g), d)
  expect_warning(predict(within, d[high, ]), "^I.x - ave.x, g.. depends on the other rows")
  expect_silent(predict(within, d))
})
