# Wald's tests in place of likelihood ratio tests, where a fit is robust.

# A table of likelihood ratio tests, with Wald's in their place if a fit is robust. `pairs` has the
# two fits of each of its `rows`, and `columns` names the statistic, df and p-value.
with_robust_tests <- function(table, pairs, columns, rows = seq_along(pairs) + 1) {
  if (!any(vapply(unlist(pairs, recursive = FALSE), is_robust, NA))) return(table)
  for (k in seq_along(pairs)) {
    test <- robust_wald(pairs[[k]])
    if (!is.null(test)) {
      table[rows[k], intersect(columns, names(table))] <- as.list(test[columns %in% names(table)])
    } else if (!isTRUE(table[rows[k], columns[2]] == 0)) {
      caution(
        c("comparison", "robust"), "a likelihood ratio test trusts the model and its weights, as ",
        "a robust variance does not. Only fixed effects that a robust fit adds have a robust test"
      )
    }
  }
  attr(table, "heading") <- c(attr(table, "heading"), "Fixed effects have robust Wald tests\n")
  table
}

consecutive_pairs <- function(fits) Map(list, fits[-length(fits)], fits[-1])

have_same_random_terms <- function(fits) {
  random <- lapply(fits, function(fit) sort(vapply(fit[["formulaList"]]$random, deparse1, "")))
  identical(random[[1]], random[[2]])
}

# The test that the larger of two fits adds nothing to the smaller, if it is robust and has one.
robust_wald <- function(fits) {
  added <- if (all(vapply(fits, inherits, NA, "coxme"))) added_coefficients(fits)
  if (is.null(added) || !is_robust(added$fit)) return(NULL)
  estimate <- population_coefficients(added$fit)$estimate
  kept <- !is.na(estimate)
  hypothesis <- added$hypothesis
  covariance <- crossprod(hypothesis, population_covariance(added$fit)[kept, kept] %*% hypothesis)
  warn_if_few_clusters_for(added$fit, added$df)
  wald_test(as.vector(estimate[kept] %*% hypothesis) - added$null, covariance, added$df)
}

# The larger `fit` of two, the `hypothesis` of added_directions(), its `null` value and its `df`.
# NULL unless that fit has the same random terms and rows, and can give every predictor that the
# smaller can.
added_coefficients <- function(fits) {
  if (!have_same_random_terms(fits)) return(NULL)
  fits <- lapply(fits, open_fit)
  populations <- lapply(fits, population_coefficients)
  larger <- which.max(vapply(populations, function(own) sum(!is.na(own$estimate)), 0))
  hypothesis <- added_directions(fits[[larger]], fits[[3 - larger]])
  origin <- offset_coefficients(fits[[larger]], fits[[3 - larger]])
  if (length(hypothesis) == 0 || is.null(origin)) return(NULL)
  population <- populations[[larger]]
  # Penalised coefficients that only the larger has count by their share of the df.
  is_added <- !is.na(population$estimate) &
    !population$term %in% penalised_labels(fits[[3 - larger]])
  df <- ncol(hypothesis) - sum(1 - population$df[is_added])
  list(fit = fits[[larger]], hypothesis = hypothesis, null = drop(origin %*% hypothesis), df = df)
}

estimable_population_columns <- function(fit) {
  engine_population_columns(fit)[, !is.na(population_coefficients(fit)$estimate), drop = FALSE]
}

# The coefficients with which the larger fit's columns give some of the smaller's, or NULL.
coefficients_for <- function(columns, larger, smaller) {
  rows <- model_of(larger)$rows
  if (!identical(unclass(model_of(larger)$y), unclass(model_of(smaller)$y))) return(NULL)
  if (nrow(columns) == nrow(larger$model)) columns <- at_rows(columns, rows$source)
  if (nrow(columns) != nrow(rows$x)) return(NULL)
  both <- list(estimable_population_columns(larger), columns)
  strata <- rows$strata %||% rep(1L, nrow(rows$x))
  if (inherits(larger, "coxme")) both <- lapply(both, within_strata, strata)
  both <- lapply(both, as.matrix)
  decomposition <- qr(both[[1]])
  allowed <- 1e-12 * colSums(both[[2]]^2) + 1e-24 * colSums(as.matrix(columns)^2)
  if (any(colSums(qr.resid(decomposition, both[[2]])^2) > allowed)) return(NULL)
  found <- qr.coef(decomposition, both[[2]])
  replace(found, is.na(found), 0)
}

# The coefficients that turn the larger fit's offset into the smaller's, or NULL.
offset_coefficients <- function(larger, smaller) {
  offsets <- lapply(list(larger, smaller), function(fit) frame_offset(fit$model) %||% 0)
  if (identical(offsets[[1]], offsets[[2]])) {
    return(numeric(sum(!is.na(population_coefficients(larger)$estimate))))
  }
  if (nrow(larger$model) != nrow(smaller$model)) return(NULL)
  c(coefficients_for(cbind(offsets[[2]] - offsets[[1]]), larger, smaller))
}

# A column for each combination of the larger fit's estimable population coefficients that is 0 in
# the smaller model, or NULL.
added_directions <- function(larger, smaller) {
  columns <- lapply(list(larger, smaller), estimable_population_columns)
  names <- lapply(columns, colnames)
  if (all(names[[2]] %in% names[[1]])) {
    return(base::diag(length(names[[1]]))[, !names[[1]] %in% names[[2]], drop = FALSE])
  }
  within <- coefficients_for(columns[[2]], larger, smaller)
  if (is.null(within)) return(NULL)
  within <- qr(within)
  qr.Q(within, complete = TRUE)[, -seq_len(within$rank), drop = FALSE]
}
