# The engine's search, with its shortcuts, must end where R's own optim() does.

# An option that the engine lacks hands the search to R.
by_optim <- function(control) {
  control$optpar$control$trace <- 0
  control
}

test_that("Cox fits equal optim's, also when few inner steps make the loss jump", {
  for (seed in 1:6) for (sd in c(0.1, 0.8, 3)) for (passes in c(2, 5)) {
    d <- grouped_data(60, 4, sd, seed = seed)
    control <- coxme.control(inner.iter = passes, solver = "classic")
    variance <- function(control) {
      unlist(VarCorr(suppressWarnings(simple_fit(d, control = control))))
    }
    expect_close(log(variance(control)), log(variance(by_optim(control))), 1e-5)
  }
})

test_that("searches over several parameters take optim's steps", {
  for (seed in 1:4) {
    d <- grouped_data(slope_sd = 0.4, seed = seed)
    both <- function(control) {
      lapply(list(control, by_optim(control)), function(own) {
        coxme(Surv(time, status) ~ x + (1 + x | g) + (1 | h), d, control = own)
      })
    }
    cox <- both(coxme.control())
    expect_close(estimates(cox[[1]]), estimates(cox[[2]]), 1e-6)
    # The last line search can end in rounding noise, so the trials are counted before it.
    early <- suppressWarnings(both(
      coxme.control(optpar = list(method = "BFGS", control = list(maxit = 3)))
    ))
    expect_identical(early[[1]]$iter, early[[2]]$iter)
    linear <- lapply(list(lmekin.control(), by_optim(lmekin.control())), function(control) {
      lmekin(y ~ x + (1 + x | g), d, control = control, ddf = "none")
    })
    expect_close(estimates(linear[[1]]), estimates(linear[[2]]), 1e-6)
    expect_equal(linear[[1]][c("iter", "rvar")], linear[[2]][c("iter", "rvar")], tolerance = 1e-5)
  }
})

test_that("the engine stops at maxit where optim does", {
  control <- coxme.control(optpar = list(method = "BFGS", control = list(maxit = 2)))
  fits <- lapply(list(control, by_optim(control)), function(control) {
    expect_match(warnings_of(fit <- simple_fit(control = control)), "maxit", all = FALSE)
    fit
  })
  expect_close(estimates(fits[[1]]), estimates(fits[[2]]))
})

test_that("a pedigree fit has the dense mode, and the determinant of its family blocks", {
  set.seed(1)
  id <- 1:610
  place <- (id - 1) %% 61
  is_child <- place > 0 & place %% 2 == 0
  father <- is_child * (id - 2 * ceiling(runif(610) * place / 2))
  k <- 2 * kinship_matrix(id, father, is_child * (id - 1))
  root <- matrix_root(as.matrix(k))
  d <- data.frame(id, x = rnorm(610))
  d <- with_outcomes(d, 0.5 * d$x + drop(root %*% rnorm(610)))
  d$time <- ceiling(d$time * 8)
  fit <- coxme(
    Surv(time, status) ~ x + (1 | id), d, varlist = k, vfixed = 1, eps = 1e-11, iter.max = 50,
    solver = "classic"
  )
  dense <- dense_laplace(d, d$x, root)
  expect_close(c(ranef(fit)$id, fixef(fit)), c(root %*% dense$u, dense$beta), 1e-5)
  kept <- dense_likelihood(d, predict(fit))$information * outer(id - place, id - place, "==")
  log_det <- determinant(diag(610) + kept %*% as.matrix(k))$modulus
  expect_close(fit$loglik[[2]], fit$loglik[[3]] - log_det / 2)
})

test_that("a likelihood that rises without bound in a variance is named, with its cause", {
  d <- transform(grouped_data(150, 1, sd = 0), w = runif(150, 0.5, 2))
  ordered <- transform(d, status = 1, g = ceiling(rank(time) / 3))
  for (solver in solvers) {
    expect_warning(
      coxme(Surv(time, status) ~ x + (1 | g), d, w, robust = FALSE, solver = solver),
      "without bound.*weights above 1 with an effect for each row",
      class = "coxmej_unbounded_warning"
    )
    expect_silent(
      coxme(Surv(time, status) ~ x + (1 | g), d, w / 2, robust = FALSE, solver = solver)
    )
    expect_warning(simple_fit(ordered, solver = solver), "put the events in order")
  }
})
