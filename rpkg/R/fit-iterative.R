# When the iterative solver is taken, and what its fits keep.

is_iterative <- function(model) length(terms_that(model$random$active, "is_iterative")) > 0

largest_product_order <- function(model) max(0, vapply(model$random$active, product_order, 0))

# What of a model the iterative solver cannot take, or NULL.
beyond_iterative <- function(model, run) {
  if (isTRUE(model$recipe[["robust"]])) return("a robust variance")
  if (wants_ddf(model$recipe[["ddf"]])) return("`ddf`")
  if (run$draws > 0) return("`refine.n`")
  if (length(population_terms(model$random)) > 0) return("a smooth term")
  if (length(terms_that(model$random$active, "calls_back")) > 0) "a variance function of your own"
}

# The model for the solver that a user's call gets. Refits keep the solver of their fit.
with_chosen_algebra <- function(model, run) {
  control <- model$recipe$control
  if (wants_products(control)) {
    if (is_iterative(model)) check_iterative(model, run)
    if (!is_iterative(model) && run$screens) warn_no_products(model)
    return(model)
  }
  is_open <- run$screens && identical(control[["solver"]] %||% "auto", "auto")
  order <- if (is_open) largest_product_order(model) else 0
  if (order < least_iterative_order) return(model)
  if (!is.null(beyond_iterative(model, run))) return(model)
  if (!is_accurate(control)) {
    inform(
      "factoring a dense matrix of ", order, " rows is slow. ",
      "solver = \"iterative\" is far quicker",
      if (model$recipe$model == "cox") ", and computes the accurate integral"
    )
    return(model)
  }
  inform("taking solver = \"iterative\" for a dense matrix of ", order, " rows")
  model$recipe$control$solver <- "iterative"
  with_product_terms(model)
}

check_iterative <- function(model, run) {
  obstacle <- beyond_iterative(model, run)
  if (is.null(obstacle)) return()
  fail("the iterative solver cannot take ", obstacle, ": leave out `solver`")
}

warn_no_products <- function(model) {
  caution(
    "control", "solver = \"iterative\" is for intercepts with a dense relatedness matrix, and ",
    "the model has none, so it is fitted by a factorisation",
    if (!is.null(model$formula[["plan"]])) ". Effects on transitions need across = \"common\""
  )
}

# With an error above this share of a standard error, an interval is too short by over 3%.
most_probe_error <- 0.25

# The fit with the engine's `probed`. `scale` turns the engine's parameters into variances.
with_probe_errors <- function(fit, model, probed, scale = 1) {
  if (is.null(probed)) return(fit)
  if (probed$relative > most_probe_error) {
    caution(
      "convergence", "with ", probed$probes, " probes, the Monte Carlo error of the variances is ",
      signif(probed$relative, 2), " of their standard error: raise `probes`"
    )
  }
  labels <- unlist(lapply(model$random$active, parameter_labels))
  kinds <- unlist(lapply(model$random$active, function(term) term$kind$table(term)$kind))
  errors <- probed$parameters * ifelse(kinds == "correlation", 1, scale)
  fit$monte.carlo <- list(
    probes = probed$probes, loglik = probed$loglik, relative = probed$relative,
    variances = stats::setNames(errors, sub("^sd", "var", labels))
  )
  fit$solution$share <- probed$share
  fit
}

# Refits start with as many probes, and so share much of the fit's error.
with_used_probes <- function(model, fit) {
  if (!is.null(fit[["monte.carlo"]])) model$recipe$control$probes <- fit$monte.carlo$probes
  model
}

print_probe_errors <- function(fit) {
  errors <- fit[["monte.carlo"]]
  if (is.null(errors)) return()
  cat(
    "  Solver: iterative, with ", errors$probes, " probes\n  Monte Carlo error: ",
    signif(errors$loglik, 2), " in the log-likelihood, ", signif(errors$relative, 2),
    " standard errors in the variances\n", sep = ""
  )
}
