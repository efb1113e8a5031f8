# Warns where a result trusts the likelihood, and the fit says that it should not.

# `what` names the result.
warn_if_robust <- function(fit, what) {
  if (!is_robust(fit)) return()
  caution(
    "robust", what, " trusts the model and its weights, as the fit's robust variance does not",
    if (!is.null(fit[["weights"]])) ". Under sampling weights it is far too sure",
    ". Only fixed effects have robust tests; for the rest, resample the clusters"
  )
}

# Sampling weights make groups look more different than they are, and so invent a variance.
warn_if_variances_mislead <- function(fit, what) {
  if (is_robust(fit)) return(warn_if_robust(fit, what))
  if (!has_undeclared_weights(fit)) return()
  caution(
    "weights", what, " takes the weights as counts of identical rows. Sampling weights can invent ",
    "a variance: resample the data to test it. If they are counts, fit with robust = FALSE"
  )
}

# Whether a Cox fit has weights, and no `robust` to say if they are counts.
has_undeclared_weights <- function(fit) {
  inherits(fit, "coxme") && !is.null(fit[["weights"]]) && is.null(fit[["recipe"]][["robust"]])
}

# A sandwich is too noisy to invert with fewer clusters than this for each df of a test.
least_clusters_per_df <- 20

warn_if_few_clusters_for <- function(fit, df) {
  count <- if (is_robust(fit) && !has_ddf(fit)) max(model_of(fit)$rows$clusters) + 1
  if (isTRUE(max(df) > 1.5 && count < least_clusters_per_df * max(df))) {
    caution(
      "clusters", "a robust test on ", signif(max(df), 2), " df from ", count, " clusters rejects ",
      "too often: test fewer df, or give the clusters a random term and use the model's variance"
    )
  }
}

# The clusters' residuals may vary so many times more than the model expects, by chance.
notable_dispersion <- 1.5

# As in coxph, a robust fit keeps the model's variance for the jumps of the baseline hazard.
warn_if_baseline_misleads <- function(fit) {
  if (!is_robust(fit)) return()
  rows <- model_of(fit)$rows
  weights <- rows$weights %||% 1
  events <- weights * response_column(rows$y, ncol(rows$y))
  residuals <- rowsum(events - weights * fitted_risks(fit)$expected, rows$clusters)
  dispersion <- sum(residuals^2) / sum(events)
  if (dispersion > notable_dispersion) {
    caution(
      "baseline", "the limits of a curve are robust in the coefficients but not in the baseline ",
      "hazard, and are too narrow: the clusters vary ", signif(dispersion, 2), " times as much as ",
      "the model expects. Give them a random term, or resample them"
    )
  }
}
