annealed <- function(d, ..., chains = 100) {
  simple_fit(d, ..., refine.n = chains, refine.method = "anneal")
}

test_that("annealing finds the integral from either solver and either integration", {
  d <- grouped_data(3, 4, sd = 2, seed = 4)
  options <- list(list(solver = "classic"), list(solver = "fast"), list(integration = "accurate"))
  for (option in options) {
    fit <- suppressWarnings(
      do.call(annealed, c(list(d, vfixed = 3, chains = 2000), option)), "coxmej_strata_warning"
    )
    exact <- dense_integral(d, fixef(fit) * d$x, indicators(d$g), diag(3, 3))$loglik
    expect_lt(fit$refine[["std"]], 0.01)
    expect_close(fit$loglik[2] + fit$refine[["correction"]], exact, 4 * fit$refine[["std"]])
  }
})

test_that("its standard error is the spread of its estimates", {
  d <- grouped_data(60, 2, sd = 1)
  set.seed(1)
  runs <- replicate(40, annealed(d, vfixed = 2, chains = 25)$refine)
  expect_close(sd(runs["correction", ]) / sqrt(mean(runs["std", ]^2)), 1, 0.35)
})

test_that("it follows set.seed on any number of threads, and ignores REML's own term", {
  d <- grouped_data(60, 2, sd = 1)
  seeded <- function(seed, ...) {
    set.seed(seed)
    annealed(d, vfixed = 1, solver = "fast", chains = 20, ...)$refine
  }
  expect_identical(seeded(1, threads = 1), seeded(1, threads = 2))
  expect_false(identical(seeded(1), seeded(2)))
  expect_close(seeded(1, reml = TRUE), seeded(1))
})

test_that("too many chains are refused, and one gives no standard error", {
  expect_refused(annealed(grouped_data(), chains = 1e9), "refine.n")
  expect_warning(annealed(grouped_data(), chains = 1), class = "coxmej_refinement_warning")
})
