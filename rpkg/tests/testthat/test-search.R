# The shortcuts of the classic search must end where plain optim() does.

bfgs <- coxme.control()$optpar

counted <- function(loss) {
  calls <- list2env(list(n = 0))
  list(calls = calls, losses = function(thetas) {
    calls$n <- calls$n + length(thetas)
    vapply(thetas, loss, 0)
  })
}

search_with_shortcuts <- function(loss, grid) {
  engine <- counted(loss)
  memory <- new_memory(engine$losses)
  smooth <- function(thetas) recalled(memory, thetas, guesses = TRUE)
  start <- best_grid_point(smooth, list(grid))
  search <- minimize_from(start, smooth, bfgs, trial = function(theta) trial_loss(memory, theta))
  c(search, n = engine$calls$n)
}

plain_search <- function(loss, grid) {
  result <- optim(grid[which.min(loss(grid))], loss, method = "BFGS", control = bfgs$control)
  c(result, n = length(grid) + sum(result$counts * 1:2))
}

test_that("steep and flat losses end at optim's answer, in fewer evaluations", {
  grid <- log(coxme.control()$varinit)
  set.seed(1)
  evaluations <- replicate(200, {
    groups <- exp(runif(1, 0, 8))
    variance <- exp(runif(1, -5, 1))
    # As for the means of groups of 5 normal responses, less its value at a variance of 0.
    loss <- function(theta) {
      total <- 1 + 5 * exp(pmin(theta, 36))
      groups / 2 * (log(total) + (1 + 5 * variance) * (1 / total - 1)) - 1
    }
    ours <- search_with_shortcuts(loss, grid)
    plain <- plain_search(loss, grid)
    c(ours = ours$n, plain = plain$n, error = ours$par - plain$par)
  })
  expect_lt(max(abs(evaluations["error", ])), 1e-5)
  expect_lt(sum(evaluations["ours", ]), 0.8 * sum(evaluations["plain", ]))
})

# optim() alone, on the engine's losses.
plain_variance <- function(fit_with) {
  real <- new_memory
  on.exit(utils::assignInNamespace("new_memory", real, "coxmej"))
  utils::assignInNamespace("new_memory", function(losses) NULL, "coxmej")
  unlist(VarCorr(fit_with()))
}

test_that("fits equal those without shortcuts, also when few inner steps make the loss jump", {
  for (seed in 1:6) for (sd in c(0.1, 0.8, 3)) for (passes in c(2, 5)) {
    d <- grouped_data(60, 4, sd, seed = seed)
    go <- function() suppressWarnings(simple_fit(d, inner.iter = passes))
    expect_close(log(unlist(VarCorr(go()))), log(plain_variance(go)), 1e-5)
  }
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
      coxme(Surv(time, status) ~ x + (1 | g), d, weights = w, solver = solver),
      "without bound.*weights above 1 with an effect for each row",
      class = "coxmej_unbounded_warning"
    )
    expect_silent(coxme(Surv(time, status) ~ x + (1 | g), d, weights = w / 2, solver = solver))
    expect_warning(simple_fit(ordered, solver = solver), "put the events in order")
  }
})
