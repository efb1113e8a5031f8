# A Monte Carlo estimate of the error in the Laplace approximation. R draws the random numbers,
# so set.seed() applies, and the engine evaluates them.

# Past this relative error, a few draws carry the whole estimate.
most_refinement_error <- 0.3

# R holds the normals and about a dozen numbers for each draw; the engine, normals and effects.
check_refinement_size <- function(engine, model, count) {
  numbers <- count * model$random$size
  engine$remedy <- "lower `refine.n`: a few thousand draws are usual"
  what <- sprintf("refine.n = %.0f with %d random effects", count, model$random$size)
  require_memory(4 * numbers + 16 * count, what, engine$remedy, longest = numbers)
  require_heap(engine, 2 * numbers + 4 * count)
}

refine_fit <- function(engine, solution, size, count, control) {
  method <- control$refine.method
  detail <- control$refine.detail
  setup <- engine_call(engine, "refinement", list(method = method, detail = detail))
  normals <- stats::rnorm(setup$normals * count)
  df <- control$refine.df
  scales <- if (method == "control") 1 / sqrt(stats::rchisq(count, df) / df) else rep(1, count)
  draws <- engine_call(engine, "draws", list(
    normals = as_doubles(normals), scales = as_doubles(scales), detail = detail
  ))
  # Under REML too, it is the integral over b that is refined.
  solution$integrated <- solution$penalized -
    (solution$log_det_covariance + solution$log_det_information) / 2
  result <- if (method == "control") {
    control_estimate(draws, solution, size, df)
  } else {
    direct_estimate(draws, solution)
  }
  if (!all(is.finite(result$refine)) || result$refine[["std"]] > most_refinement_error) {
    caution(
      "refinement", "the refinement is too noisy to trust (standard error ",
      signif(result$refine[["std"]], 2), "): raise `refine.n`",
      if (method == "direct") ", or use refine.method = \"control\""
    )
  }
  if (!detail) return(result["refine"])
  gkmat <- engine_bdsmatrix(setup, "gkmat", solution$blocks, rep(TRUE, size))
  first <- list(loglik = draws$loglik, bmat = matrix(draws$effects, size))
  list(refine = result$refine, refine.detail = c(first, result$detail, list(gkmat = gkmat)))
}

standard_error <- function(values) sqrt(stats::var(values) / length(values))

# The Laplace approximation's own quadratic is the control variate, and a t density the proposal.
control_estimate <- function(draws, solution, size, df) {
  integrated <- solution$integrated
  gdens <- -(solution$log_det_covariance + size * log(2 * pi)) / 2
  tdens <- lgamma((df + size) / 2) - lgamma(df / 2) - size / 2 * log(pi * df) +
    solution$log_det_information / 2 - (df + size) / 2 * log1p(2 * draws$distance / df)
  common <- gdens - integrated - tdens
  errhat <- exp(draws$loglik - draws$penalty + common) -
    exp(solution$penalized - draws$distance + common)
  ratio <- 1 + mean(errhat)
  list(
    refine = c(correction = log(max(0, ratio)), std = standard_error(errhat) / abs(ratio)),
    detail = list(
      tdens = tdens, penalty1 = draws$penalty, penalty2 = draws$distance, gdens = gdens,
      errhat = errhat
    )
  )
}

direct_estimate <- function(draws, solution) {
  largest <- max(draws$loglik)
  errhat <- exp(draws$loglik - largest)
  correction <- log(mean(errhat)) + largest - solution$integrated
  list(
    refine = c(correction = correction, std = standard_error(errhat) / mean(errhat)),
    detail = list(errhat = errhat)
  )
}
