# Likelihood ratio tests between fits, and for the terms of one fit in sequence.

anova.coxmej <- function(object, ..., test = "Chisq", ddf = NULL, nsim = NULL, seed = NULL) {
  others <- list(...)
  if (length(others) > 0 || is_bootstrap_test(test)) {
    return(compare_cox_fits(c(list(object), others), test, ddf = ddf, nsim = nsim, seed = seed))
  }
  warn_idle_options(test, ddf, nsim, seed)
  object <- with_ddf(object, ddf)
  if (has_ddf(object)) return(sequential_f_table(open_fit(object)))
  check_not_restricted(object)
  object <- open_fit(object)
  fits <- on_one_solver(c(smaller_fits(object), list(object)))
  table <- sequential_tests(object, vapply(fits, loglik_and_df, numeric(2)), "Cox model", test)
  with_robust_tests(table, consecutive_pairs(fits), c("Chisq", "Df", "Pr(>|Chi|)"))
}

# survival's anova() hands any list with a coxme fit to the method for class "coxmelist".
compare_cox_fits <- function(object, test = "Chisq", ..., ddf = NULL, nsim = NULL, seed = NULL) {
  warn_unused()
  check_all_fits(object, c("coxme", "coxph"))
  warn_idle_options(test, ddf, nsim, seed)
  if (is_bootstrap_test(test)) return(bootstrap_anova(object, "Cox model", nsim, seed))
  fits <- same_response(lapply(object, function(fit) {
    if (inherits(fit, "coxme")) with_ddf(own_fit(fit), ddf) else fit
  }))
  if (length(fits) == 1) return(stats::anova(fits[[1]], test = test))
  check_same_size(vapply(fits, function(fit) as.double(fit$n[length(fit$n)]), 0))
  table <- comparison_f_table(fits)
  if (!is.null(table)) return(table)
  check_same_criterion(fits)
  warn_other_data(fits)
  fits <- on_one_solver(fits, says_so = TRUE)
  warn_other_methods(fits)
  warn_weighted_variances(fits)
  table <- comparison_table(fits, vapply(fits, loglik_and_df, numeric(2)), "Cox model", test)
  with_robust_tests(table, consecutive_pairs(fits), c("Chisq", "Df", "P(>|Chi|)"))
}

anova.lmekinj <- function(object, ..., test = "Chisq", ddf = NULL, nsim = NULL, seed = NULL) {
  fits <- same_response(lapply(check_all_fits(list(object, ...), "lmekin"), own_fit))
  warn_idle_options(test, ddf, nsim, seed)
  if (is_bootstrap_test(test)) return(bootstrap_anova(fits, "Linear mixed model", nsim, seed))
  check_same_size(vapply(fits, function(fit) as.double(fit$n), 0))
  fits <- lapply(fits, with_ddf, ddf)
  if (length(fits) == 1 && has_ddf(fits[[1]])) return(sequential_f_table(open_fit(fits[[1]])))
  table <- comparison_f_table(fits)
  if (!is.null(table)) return(table)
  warn_other_data(fits)
  restricted <- vapply(fits, function(fit) fit$method == "REML", NA)
  # Restricted likelihoods compare only fits with the same fixed effects.
  comparable <- length(fits) > 1 && all(restricted) && same_fixed_effects(fits)
  refitted <- restricted & !comparable
  if (any(refitted)) message("refitting with ML instead of REML")
  compared <- replace(fits, refitted, lapply(fits[refitted], as_maximum_likelihood))
  if (length(fits) > 1) {
    values <- vapply(compared, loglik_and_df, numeric(2))
    return(comparison_table(fits, values, "Linear mixed model", test))
  }
  object <- open_fit(compared[[1]])
  values <- vapply(c(smaller_fits(object), list(object)), loglik_and_df, numeric(2))
  sequential_tests(object, values, "Linear mixed model", test)
}

# The log-likelihood that tests compare, and its number of parameters.
loglik_and_df <- function(fit) {
  if (inherits(fit, "lmekin")) return(c(fit$loglik, linear_parameters(fit)))
  if (!inherits(fit, "coxph")) {
    return(c(fit$loglik[[2]], fit$df[1]) + (attr(fit[["smooth"]], "as_fixed") %||% 0))
  }
  c(fit$loglik[length(fit$loglik)], sum(fit[["df"]] %||% !is.na(fit$coefficients)))
}

# `values` has a column of log-likelihood and df for each fit.
deviance_table <- function(values, p_name, test, heading, change = identity) {
  table <- data.frame(
    loglik = values[1, ], Chisq = c(NA, change(2 * diff(values[1, ]))),
    Df = c(NA, change(diff(values[2, ]))), row.names = colnames(values)
  )
  if (length(test) > 0 && !isFALSE(test) && !identical(test, "none")) {
    if (!isTRUE(test) && is.na(pmatch(tolower(test[1]), c("chisq", "lrt")))) {
      caution("argument", "test = ", deparse1(test), " is not used: the test is \"Chisq\"")
    }
    table[[p_name]] <- likelihood_ratio_p(table$Chisq, table$Df)
  }
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

comparison_table <- function(fits, values, kind, test) {
  formulas <- lapply(fits, stats::formula)
  models <- vapply(formulas, function(formula) deparse1(formula[-2], width.cutoff = 60), "")
  heading <- c(
    paste(
      "Analysis of Deviance Table\n", paste0(kind, ": response is "), deparse1(formulas[[1]][[2]])
    ),
    paste0(" Model ", format(seq_along(fits)), ": ", models, collapse = "\n")
  )
  deviance_table(unname(values), "P(>|Chi|)", test, heading, abs)
}

tested_terms <- function(terms) setdiff(seq_along(attr(terms, "term.labels")), strata_terms(terms))

# The fit without the fixed terms at some places, on the same rows and with the same strata.
smaller_fit <- function(fit, places) comparable_refit(fit, without_terms(fit, places))

smaller_fits <- function(fit) {
  tested <- tested_terms(fit$terms)
  lapply(seq_along(tested), function(k) smaller_fit(fit, tested[seq_along(tested) >= k]))
}

sequential_tests <- function(fit, values, kind, test) {
  terms <- fit$terms
  colnames(values) <- c("NULL", attr(terms, "term.labels")[tested_terms(terms)])
  heading <- paste0(
    "Analysis of Deviance Table\n ", kind, ": response is ", deparse1(terms[[2]]),
    "\nTerms added sequentially (first to last)\n"
  )
  deviance_table(values, "Pr(>|Chi|)", test, heading)
}
