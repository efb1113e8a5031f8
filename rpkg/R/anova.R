# Likelihood ratio tests between fits, and for the terms of one fit in sequence.

anova.coxmej <- function(object, ..., test = "Chisq") {
  others <- list(...)
  if (length(others) > 0) return(compare_cox_fits(c(list(object), others), test))
  check_not_restricted(object)
  refit <- function(parts) {
    fit <- refit_cox(object, rebuild_cox(object, parts))
    c(fit$loglik[[2]], fit$df[1])
  }
  sequential_tests(object, refit, c(object$loglik[[2]], object$df[1]), "Cox model", test)
}

# survival's anova() hands any list with a coxme fit to the method for class "coxmelist".
compare_cox_fits <- function(object, test = "Chisq", ...) {
  if (!all(vapply(object, inherits, NA, c("coxme", "coxph")))) {
    fail("all arguments of anova() must be coxme or coxph fits")
  }
  fits <- same_response(object)
  if (length(fits) == 1) return(stats::anova(fits[[1]], test = test))
  check_same_size(vapply(fits, function(fit) as.double(fit$n[length(fit$n)]), 0))
  if (length(unique(lapply(fits, function(fit) fit[["ties"]] %||% fit$method))) > 1) {
    caution(
      "comparison", "the fits treat ties differently, so their likelihoods are not comparable"
    )
  }
  check_same_criterion(fits)
  solvers <- lapply(fits, function(fit) if (inherits(fit, "coxme")) fit[["solver"]] %||% "classic")
  if (length(unique(unlist(solvers))) > 1) {
    caution(
      "comparison", "the fits come from different solvers, whose likelihoods differ a little: ",
      "refit them all with solver = \"fast\""
    )
  }
  comparison_table(fits, vapply(fits, cox_loglik_and_df, numeric(2)), "Cox model", test)
}

check_not_restricted <- function(fit) {
  if (isTRUE(fit[["reml"]])) {
    fail("REML fits with different fixed effects cannot be compared: refit with reml = FALSE")
  }
}

check_same_criterion <- function(fits) {
  restricted <- vapply(fits, function(fit) isTRUE(fit[["reml"]]), NA)
  if (!any(restricted)) return()
  if (!all(restricted)) {
    fail("a REML fit cannot be compared with an ML fit: refit with reml = FALSE")
  }
  if (!same_fixed_effects(fits)) check_not_restricted(fits[[1]])
}

# By their columns, since a rescaled covariate of the same name changes a restricted likelihood.
same_fixed_effects <- function(fits) {
  columns <- lapply(fits, function(fit) {
    x <- fixed_matrix(fit$terms, fit$model, fitted_contrasts(fit))
    as.vector(x[, order(as.character(colnames(x)))])
  })
  all(vapply(columns, identical, NA, columns[[1]]))
}

cox_loglik_and_df <- function(fit) {
  if (inherits(fit, "coxme")) return(c(fit$loglik[[2]], fit$df[1]))
  c(fit$loglik[length(fit$loglik)], sum(fit[["df"]] %||% !is.na(fit$coefficients)))
}

anova.lmekinj <- function(object, ..., test = "Chisq") {
  by_ml <- function(fit, parts = fit$formulaList) {
    recipe <- utils::modifyList(fit$recipe, list(method = "ML"))
    linear_loglik_and_df(fit_linear(linear_model(parts, fit$model, recipe), recipe))
  }
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "lmekinj"))) {
    fail("all arguments of anova() must be lmekin fits")
  }
  fits <- same_response(fits)
  check_same_size(vapply(fits, `[[`, 0, "n"))
  restricted <- vapply(fits, function(fit) fit$method == "REML", NA)
  # Restricted likelihoods compare only fits with the same fixed effects.
  comparable <- length(fits) > 1 && all(restricted) && same_fixed_effects(fits)
  refitted <- restricted & !comparable
  if (any(refitted)) message("refitting with ML instead of REML")
  values <- vapply(seq_along(fits), function(k) {
    if (refitted[k]) by_ml(fits[[k]]) else linear_loglik_and_df(fits[[k]])
  }, numeric(2))
  if (length(fits) > 1) return(comparison_table(fits, values, "Linear mixed model", test))
  sequential_tests(object, function(parts) by_ml(object, parts), values, "Linear mixed model", test)
}

linear_loglik_and_df <- function(fit) c(fit$loglik, fit$parameters)

same_response <- function(fits) {
  responses <- vapply(fits, function(fit) deparse1(stats::formula(fit)[[2]]), "")
  differs <- responses != responses[1]
  if (any(differs)) {
    caution(
      "comparison", "fits with the response ", toString(responses[differs]),
      " are left out, because it differs from that of the first"
    )
  }
  fits[!differs]
}

check_same_size <- function(rows) {
  if (any(rows != rows[1])) {
    fail(
      "the fits do not have the same number of rows (", toString(rows), "): check missing values"
    )
  }
}

# `values` has a column of log-likelihood and df for each fit.
deviance_table <- function(values, p_name, test, heading, change = identity) {
  table <- data.frame(
    loglik = values[1, ], Chisq = c(NA, change(2 * diff(values[1, ]))),
    Df = c(NA, change(diff(values[2, ]))), row.names = colnames(values)
  )
  if (length(test) > 0) table[[p_name]] <- stats::pchisq(table$Chisq, table$Df, lower.tail = FALSE)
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

# Every model in the sequence has the fit's rows, random terms, strata and offsets.
sequential_tests <- function(fit, refit, full, kind, test) {
  terms <- fit$terms
  labels <- attr(terms, "term.labels")
  tested <- setdiff(seq_along(labels), strata_terms(terms))
  smaller <- vapply(seq_along(tested), function(k) {
    quietly(refit(without_terms(fit, tested[seq_along(tested) >= k])))
  }, numeric(2))
  values <- cbind(smaller, full)
  colnames(values) <- c("NULL", labels[tested])
  heading <- paste0(
    "Analysis of Deviance Table\n ", kind, ": response is ", deparse1(terms[[2]]),
    "\nTerms added sequentially (first to last)\n"
  )
  deviance_table(values, "Pr(>|Chi|)", test, heading)
}

# The fit's formula, in parts, without the fixed terms at some places.
without_terms <- function(fit, places) {
  terms <- fit$terms
  parts <- fit$formulaList
  offsets <- as.list(attr(terms, "variables"))[attr(terms, "offset") + 1]
  kept <- lapply(attr(terms, "term.labels")[-places], str2lang)
  parts$fixed[[3]] <- add_terms(c(as.double(attr(terms, "intercept")), kept, offsets))
  parts
}
