# Likelihood ratio tests whose null distribution is simulated from the smaller fit.

is_bootstrap_test <- function(test) {
  is.character(test) && length(test) == 1 && isTRUE(pmatch(tolower(test), "bootstrap") == 1)
}

warn_idle_options <- function(test, ddf, nsim, seed) {
  if (is_bootstrap_test(test)) {
    if (!is.null(ddf)) warn_idle("ddf", "with test = \"boot\"")
  } else {
    for (name in names(without_nulls(list(nsim = nsim, seed = seed)))) {
      warn_idle(name, "unless test = \"boot\"")
    }
  }
}

# The tests between consecutive `fits`, or of the terms of one in sequence.
bootstrap_anova <- function(fits, kind, nsim, seed) {
  nsim <- check_nsim(nsim %||% 1000)
  fits <- same_response(lapply(fits, function(fit) {
    if (inherits(fit, "coxph")) fit else open_fit(fit)
  }))
  is_sequence <- length(fits) == 1
  fits <- on_one_criterion(fits)
  if (is_sequence) fits <- c(smaller_fits(fits[[1]]), fits)
  check_same_size(vapply(fits, function(fit) as.double(fit$n[length(fit$n)]), 0))
  if (inherits(fits[[1]], c("coxme", "coxph"))) {
    fits <- on_one_solver(fits)
    warn_other_methods(fits)
  }
  warn_other_data(fits)
  values <- vapply(fits, loglik_and_df, numeric(2))
  table <- if (is_sequence) {
    sequential_tests(fits[[length(fits)]], values, kind, "none")
  } else {
    comparison_table(fits, values, kind, "none")
  }
  tests <- with_simulation_seed(seed, function() {
    lapply(consecutive_pairs(fits), bootstrap_test, nsim)
  })
  column <- function(field) c(NA, vapply(tests, `[[`, 0, field))
  table$Chisq <- column("statistic")
  table[[if (is_sequence) "Pr(>|Chi|)" else "P(>|Chi|)"]] <- column("p.value")
  note <- paste0("Bootstrap p-values, from ", nsim, " draws of the smaller model of each test\n")
  structure(
    table, heading = c(attr(table, "heading"), note), simulated = lapply(tests, `[[`, "simulated")
  )
}

# Restricted likelihoods compare only fits with the same fixed effects.
on_one_criterion <- function(fits) {
  restricted <- vapply(fits, is_restricted, NA)
  if (!any(restricted) || (length(fits) > 1 && all(restricted) && same_fixed_effects(fits))) {
    return(fits)
  }
  inform("refitting with ML instead of REML")
  replace(fits, restricted, lapply(fits[restricted], as_maximum_likelihood))
}

# Statistics that differ by less than a search's error are ties, as are the many that are 0 in a
# test of a variance.
statistic_tolerance <- 1e-3

bootstrap_test <- function(pair, nsim) {
  df <- vapply(pair, loglik_and_df, numeric(2))[2, ]
  if (df[1] == df[2]) fail("a bootstrap test needs one fit with more parameters than the other")
  pair <- pair[order(df)]
  if (inherits(pair[[1]], "coxph")) pair[[1]] <- as_mixed_fit(pair[[1]], pair[[2]])
  if (inherits(pair[[2]], "coxph")) fail("in a bootstrap test the larger fit must be of coxme()")
  pair <- lapply(pair, open_fit)
  check_same_order(pair)
  sampler <- model_sampler(pair[[1]])
  refitters <- lapply(pair, sample_refitter, default_threads())
  ratios <- function(samples, watch = function(count) NULL) {
    smaller <- refitters[[1]](samples, function(count) watch(count / 2))
    larger <- refitters[[2]](samples, function(count) watch((length(samples) + count) / 2))
    Map(likelihood_ratio_result, smaller, larger)
  }
  # The data go the same way as the draws, whatever solver made the fits.
  observed <- ratios(list(list(rows = seq_len(nrow(pair[[1]]$model)), y = pair[[1]]$model[[1]])))
  statistic <- observed[[1]]$value %||% fail("the fits cannot be tested: ", observed[[1]]$problem)
  results <- in_batches_of(batch_counts(nsim, sampler$size), "draws", function(count, watch) {
    ratios(sampler$draw(count), watch)
  })
  warn_failed_refits(problems_of(results))
  simulated <- unlist(lapply(results, `[[`, "value"))
  beyond <- sum(simulated >= statistic - statistic_tolerance)
  p <- (1 + beyond) / (1 + length(simulated))
  list(statistic = statistic, p.value = p, simulated = simulated)
}

likelihood_ratio_result <- function(smaller, larger) {
  problem <- smaller$problem %||% larger$problem
  if (!is.null(problem)) return(list(problem = problem))
  list(value = max(0, 2 * (loglik_and_df(larger$fit)[1] - loglik_and_df(smaller$fit)[1])))
}

check_same_order <- function(fits) {
  columns <- lapply(fits, function(fit) c(unclass(fit$model[[1]]), fit[["weights"]]))
  if (!isTRUE(all.equal(columns[[1]], columns[[2]], check.attributes = FALSE))) {
    fail("a bootstrap test needs fits to the same rows, in the same order")
  }
}

# A coxph fit as one of ours without random terms, on the rows of a `larger` one.
as_mixed_fit <- function(fit, larger) {
  larger <- open_fit(larger)
  formula <- larger$formulaList
  formula$fixed[[3]] <- stats::formula(fit)[[3]]
  formula$random <- list()
  variables <- term_variables(stats::terms(formula$fixed))
  again <- if (!anyNA(vapply(variables, frame_place, 0L, frame = larger$model))) {
    refit(larger, formula, changes = list(varlist = NULL, vinit = NULL, vfixed = NULL))
  }
  if (is.null(again) || abs(loglik_and_df(again)[1] - loglik_and_df(fit)[1]) > 0.01) {
    fail(
      "in a bootstrap test the coxph fit must be the coxme fit without some terms, with the same ",
      "rows, weights and `ties`"
    )
  }
  again
}
