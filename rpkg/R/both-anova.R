# Likelihood ratio tests between fits, and for the terms of one fit in sequence.

anova.coxmej <- function(object, ..., test = "Chisq") {
  others <- list(...)
  if (length(others) > 0) return(compare_cox_fits(c(list(object), others), test))
  check_not_restricted(object)
  object <- open_fit(object)
  fits <- c(
    smaller_fits(object, function(parts) refit_cox(object, rebuild_cox(object, parts))),
    list(object)
  )
  table <- sequential_tests(object, vapply(fits, cox_loglik_and_df, numeric(2)), "Cox model", test)
  with_robust_tests(table, consecutive_pairs(fits), c("Chisq", "Df", "Pr(>|Chi|)"))
}

# survival's anova() hands any list with a coxme fit to the method for class "coxmelist".
compare_cox_fits <- function(object, test = "Chisq", ...) {
  warn_unused()
  check_all_fits(object, c("coxme", "coxph"))
  fits <- same_response(lapply(object, function(fit) {
    if (inherits(fit, "coxme")) own_fit(fit) else fit
  }))
  if (length(fits) == 1) return(stats::anova(fits[[1]], test = test))
  check_same_size(vapply(fits, function(fit) as.double(fit$n[length(fit$n)]), 0))
  check_same_criterion(fits)
  warn_other_data(fits)
  warn_other_methods(fits)
  table <- comparison_table(fits, vapply(fits, cox_loglik_and_df, numeric(2)), "Cox model", test)
  with_robust_tests(table, consecutive_pairs(fits), c("Chisq", "Df", "P(>|Chi|)"))
}

anova.lmekinj <- function(object, ..., test = "Chisq") {
  fits <- same_response(lapply(check_all_fits(list(object, ...), "lmekin"), own_fit))
  check_same_size(vapply(fits, function(fit) as.double(fit$n), 0))
  warn_other_data(fits)
  restricted <- vapply(fits, function(fit) fit$method == "REML", NA)
  # Restricted likelihoods compare only fits with the same fixed effects.
  comparable <- length(fits) > 1 && all(restricted) && same_fixed_effects(fits)
  refitted <- restricted & !comparable
  if (any(refitted)) message("refitting with ML instead of REML")
  values <- vapply(seq_along(fits), function(k) {
    linear_loglik_and_df(if (refitted[k]) refit_linear(open_fit(fits[[k]])) else fits[[k]])
  }, numeric(2))
  if (length(fits) > 1) return(comparison_table(fits, values, "Linear mixed model", test))
  object <- open_fit(object)
  smaller <- smaller_fits(object, function(parts) refit_linear(object, parts))
  values <- cbind(vapply(smaller, linear_loglik_and_df, numeric(2)), values)
  sequential_tests(object, values, "Linear mixed model", test)
}

cox_loglik_and_df <- function(fit) {
  if (!inherits(fit, "coxph")) {
    return(c(fit$loglik[[2]], fit$df[1]) + (attr(fit[["smooth"]], "as_fixed") %||% 0))
  }
  c(fit$loglik[length(fit$loglik)], sum(fit[["df"]] %||% !is.na(fit$coefficients)))
}

linear_loglik_and_df <- function(fit) c(fit$loglik, linear_parameters(fit))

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
    table[[p_name]] <- stats::pchisq(table$Chisq, table$Df, lower.tail = FALSE)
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

# Every model in the sequence has the fit's rows, random terms, strata and offsets.
smaller_fits <- function(fit, refit) {
  tested <- tested_terms(fit$terms)
  lapply(seq_along(tested), function(k) {
    quietly(refit(without_terms(fit, tested[seq_along(tested) >= k])))
  })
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
