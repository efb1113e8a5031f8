# Robust variances after the fit: the sandwich package's generics, and Wald's tests.

is_robust <- function(fit) !is.null(fit[["naive.var"]]) && !inherits(fit, "coxph")

# Each row's part in the `scores` of the estimable coefficients, and the model's `covariance`.
score_parts <- function(fit) {
  fit <- open_fit(fit)
  names <- names(fit$coefficients)[!is.na(fit$coefficients)]
  if (length(names) == 0) fail("the fit has no fixed effect")
  fit$recipe$robust <- FALSE
  reply <- ask_engine("influence", fitted_request(fit, random_design_of(fit)))
  scores <- by_row(fit, matrix(reply$scores, ncol = length(names)))
  list(
    scores = structure(scores, dimnames = list(rownames(fit$model), names)),
    covariance = matrix(reply$covariance, length(names), dimnames = list(names, names))
  )
}

sandwich_scores <- function(x, ...) stats::naresid(x$na.action, score_parts(x)$scores)

sandwich_bread <- function(x, ...) {
  parts <- score_parts(x)
  nrow(parts$scores) * parts$covariance
}

# The statistic and df for the coefficients that only one of two fits has. NULL unless that fit is
# robust and has all those of the other.
robust_wald <- function(left, right) {
  names <- lapply(list(left, right), function(fit) names(which(!is.na(fit$coefficients))))
  larger <- which.max(lengths(names))
  fit <- list(left, right)[[larger]]
  added <- setdiff(names[[larger]], names[[3 - larger]])
  if (!is_robust(fit) || length(added) == 0 || !all(names[[3 - larger]] %in% names[[larger]])) {
    return(NULL)
  }
  places <- match(added, names(fit$coefficients))
  covariance <- bds_corner(fit$variance, length(fit$coefficients))[places, places, drop = FALSE]
  beta <- fit$coefficients[places]
  c(sum(beta * qr.coef(qr(stats::cov2cor(covariance)), beta / sqrt(base::diag(covariance))) /
    sqrt(base::diag(covariance))), length(added))
}

# A table of likelihood ratio tests, with Wald's in their place if a fit is robust. `pairs` has the
# two fits of each row from the second on, and `columns` names the statistic, df and p-value.
with_robust_tests <- function(table, pairs, columns) {
  if (!any(vapply(unlist(pairs, recursive = FALSE), is_robust, NA))) return(table)
  for (k in seq_along(pairs)) {
    test <- robust_wald(pairs[[k]][[1]], pairs[[k]][[2]])
    values <- c(test, stats::pchisq(test[1] %||% NA, test[2] %||% NA, lower.tail = FALSE))
    if (!is.null(test)) {
      table[k + 1, intersect(columns, names(table))] <- as.list(values[columns %in% names(table)])
    } else if (!isTRUE(table[k + 1, columns[2]] == 0)) {
      caution(
        "comparison", "a likelihood ratio test trusts the model and its weights, as a robust ",
        "variance does not. Only added fixed effects have a robust test"
      )
    }
  }
  attr(table, "heading") <- c(attr(table, "heading"), "Fixed effects have robust Wald tests\n")
  table
}

consecutive_pairs <- function(fits) Map(list, fits[-length(fits)], fits[-1])
