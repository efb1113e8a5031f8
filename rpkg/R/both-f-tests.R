# Tables of F tests of the fixed terms, for fits with `ddf`. They need no smaller fits.

f_table <- function(tests, names, heading) {
  table <- as.data.frame(t(vapply(tests, identity, f_test(NULL, matrix(0, 0, 0)))))
  heading <- c(heading, "F tests with Satterthwaite's degrees of freedom\n")
  structure(`rownames<-`(table, names), heading = heading, class = c("anova", "data.frame"))
}

# The test of each of the terms with these `labels`. `weights_of` gives its rows from the places of
# its own among the estimable population coefficients, and the term of each of those.
term_f_table <- function(fit, labels, weights_of, heading) {
  population <- population_coefficients(fit)
  kept <- !is.na(population$estimate)
  terms <- population$term[kept]
  f_table(heading = heading, labels, tests = lapply(labels, function(label) {
    own <- which(terms == label)
    f_test(fit, weights_of(own, terms, label), sum(population$df[kept][own]))
  }))
}

tested_labels <- function(fit) attr(fit$terms, "term.labels")[tested_terms(fit$terms)]

own_weights <- function(own, terms, label) base::diag(length(terms))[own, , drop = FALSE]

# Each term's coefficients as they would be without the terms that `left_out` picks.
weights_without <- function(covariance, left_out) {
  scale <- sqrt(base::diag(covariance))
  correlation <- covariance / outer(scale, scale)
  function(own, terms, label) {
    weights <- own_weights(own, terms)
    others <- which(terms %in% left_out(label))
    if (length(others) == 0 || length(own) == 0) return(weights)
    slopes <- solve(correlation[others, others], correlation[others, own, drop = FALSE])
    weights[, others] <- -t(slopes / scale[others]) * scale[own]
    weights
  }
}

# The model's covariance of the estimable population coefficients, also where the fit is robust.
model_covariance <- function(fit) {
  population <- population_coefficients(fit)
  kept <- !is.na(population$estimate)
  units <- unit_combinations(fit, population$places)
  combination_variances(fit, units, joint = TRUE, variance = "model")[kept, kept, drop = FALSE]
}

sequential_f_table <- function(fit) {
  labels <- tested_labels(fit)
  later <- function(label) labels[seq_along(labels) > match(label, labels)]
  weights_of <- if (inherits(fit, "lmekin")) {
    least_squares_weights(fit)
  } else {
    weights_without(model_covariance(fit), later)
  }
  heading <- paste0(
    "Response is ", deparse1(fit$terms[[2]]), "\nTerms added sequentially (first to last)"
  )
  term_f_table(fit, labels, weights_of, heading)
}

# A linear model's sequential hypotheses are those of least squares, as in lmerTest and SAS.
least_squares_weights <- function(fit) {
  triangle <- qr.R(qr(estimable_columns(fit, model_of(fit)$rows$x), tol = 0))
  function(own, terms, label) (triangle / base::diag(triangle))[own, , drop = FALSE]
}

# Type II tests leave out the terms that contain the tested one, and type III tests none.
marginal_f_table <- function(fit, type) {
  uses <- attr(fit$terms, "factors") > 0
  containing <- function(label) {
    own <- uses[, label]
    setdiff(colnames(uses)[colSums(uses[own, , drop = FALSE]) == sum(own)], label)
  }
  intercept <- if (type == "III") intersect("(Intercept)", names(fixef(fit)))
  weights_of <- if (type == "II") weights_without(model_covariance(fit), containing)
  heading <- paste0("Response is ", deparse1(fit$terms[[2]]), "\nType ", type, " tests")
  term_f_table(fit, c(intercept, tested_labels(fit)), weights_of %||% own_weights, heading)
}

# The test of what the larger of two fits adds, or NULL unless their fixed effects are nested.
nested_f_test <- function(fits) {
  added <- added_coefficients(fits)
  if (!is.null(added)) f_test(added$fit, t(added$hypothesis), added$df, added$null)
}

# Fits that differ in their fixed effects alone. Otherwise NULL, for likelihood ratio tests.
comparison_f_table <- function(fits) {
  with_df <- vapply(fits, has_ddf, NA)
  if (!any(with_df) || any(vapply(fits, inherits, NA, "coxph"))) return(NULL)
  if (same_fixed_effects(fits)) return(NULL)
  warn_other_data(fits)
  fits <- lapply(fits, with_ddf, "satterthwaite")
  tests <- lapply(consecutive_pairs(fits), nested_f_test)
  if (any(lengths(tests) == 0)) {
    fail(
      "an F test compares fits with the same random terms, of which one has all the fixed effects ",
      "of the other. Compare random terms apart, or fit without `ddf` for likelihood ratio tests"
    )
  }
  models <- vapply(fits, function(fit) deparse1(stats::formula(fit)[-2]), "")
  heading <- c(
    paste("Response is", deparse1(stats::formula(fits[[1]])[[2]])),
    paste0(" Model ", format(seq_along(fits)), ": ", models, collapse = "\n")
  )
  f_table(c(list(NA * tests[[1]]), tests), seq_along(fits), heading)
}

# `models` holds the parts of each larger formula, named by its term.
addition_f_table <- function(fit, models, frame) {
  tests <- lapply(models, function(formula) {
    nested_f_test(list(fit, refit(fit, formula, frame))) %||% f_test(fit, matrix(0, 0, 0))
  })
  f_table(tests, names(models), single_term_heading(fit, "additions"))
}
