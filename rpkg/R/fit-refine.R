# A Monte Carlo estimate of the error in the integrated likelihood. R draws the random numbers or
# their seeds, so set.seed() applies, and the engine does the rest.

# Past this relative error, a few draws carry the whole estimate.
most_refinement_error <- 0.3

refinement_remedy <- "lower `refine.n`: a few thousand draws are usual"

# Each takes at least 200 moves, so this many would run for hours.
most_chains <- 1e6

refinement_request <- function(model, count, control) {
  if (control$refine.method == "anneal") {
    check_that(count, count <= most_chains, "refine.n", "at most a million chains; 50 are usual")
    return(list(anneal = sample.int(.Machine$integer.max, count)))
  }
  if (is_accurate(control)) {
    fail("an accurate fit can be refined only with refine.method = \"anneal\"")
  }
  # R holds the normals and about a dozen numbers for each draw; the engine, normals and effects.
  numbers <- count * model$random$size
  what <- sprintf("refine.n = %.0f with %d random effects", count, model$random$size)
  require_memory(4 * numbers + 16 * count, what, refinement_remedy, longest = numbers)
  list(refine = list(method = control$refine.method, detail = control$refine.detail))
}

require_refinement_heap <- function(engine, model, count) {
  engine$remedy <- refinement_remedy
  require_heap(engine, 2 * count * model$random$size + 4 * count)
}

# The job's result, after any question for random numbers.
answer_draws <- function(engine, reply, count, control) {
  if (!asks(reply, "draws")) return(reply)
  engine$remedy <- refinement_remedy
  normals <- stats::rnorm(reply$normals * count)
  df <- control$refine.df
  is_t <- control$refine.method == "control"
  scales <- if (is_t) 1 / sqrt(stats::rchisq(count, df) / df) else rep(1, count)
  engine_answer(
    engine, list(normals = normals, scales = scales, df = df)
  )
}

# The fields of a fit, under coxme's names.
refinement_fields <- function(solution, size, control) {
  draws <- solution$refine
  is_direct <- control$refine.method == "direct"
  refine <- stats::setNames(draws$estimate, c("correction", "std"))
  if (!all(is.finite(refine)) || refine[["std"]] > most_refinement_error) {
    caution(
      "refinement", "the refinement is too noisy to trust (standard error ",
      signif(refine[["std"]], 2), "): raise `refine.n`",
      if (is_direct) ", or use refine.method = \"control\""
    )
  }
  is_annealed <- control$refine.method == "anneal"
  if (control$refine.detail && is_annealed) warn_idle("refine.detail", "under annealing")
  if (!control$refine.detail || is_annealed) return(list(refine = refine))
  controls <- if (!is_direct) {
    list(
      tdens = draws$proposal, penalty1 = draws$penalty, penalty2 = draws$distance,
      gdens = draws$prior_constant
    )
  }
  gkmat <- engine_bdsmatrix(draws, "gkmat", solution$blocks, rep(TRUE, size))
  list(refine = refine, refine.detail = c(
    list(loglik = draws$loglik, bmat = matrix(draws$effects, size)), controls,
    list(errhat = draws$terms, gkmat = gkmat)
  ))
}
