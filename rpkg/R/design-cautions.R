# Warns of models whose standard errors would mislead.

# With fewer clusters a robust z test rejects a true null far too often.
least_clusters <- 30

# Unequal clusters count as (sum of sizes)^2 / (sum of squared sizes).
least_effective_clusters <- 15

# A sandwich from fewer effective events than this can be near 0.
least_robust_events <- 5

warn_misleading <- function(model) {
  warn_confounded(model)
  if (model$recipe$model != "cox") return()
  if (is.null(model$recipe[["robust"]])) warn_fractional_weights(model$fixed$weights)
  warn_delayed_entry(model)
  if (is.null(model$rows$clusters)) return()
  # The small-sample sandwich allows for the number of clusters.
  if (!identical(model$recipe[["ddf"]], "satterthwaite")) {
    warn_few_clusters(tabulate(frame_clusters(model$frame) + 1L))
  }
  warn_rare_covariates(model$rows)
}

# For an indicator that is rarely 1, this is the number of events where it is.
effective_events <- function(values, y) {
  squares <- (values - mean(values))[response_column(y, ncol(y)) == 1]^2
  sum(squares)^2 / sum(squares^2)
}

warn_rare_covariates <- function(rows) {
  counts <- apply(rows$x, 2, effective_events, as.matrix(rows$y))
  rare <- colnames(rows$x)[which(counts < least_robust_events)]
  if (length(rare) == 0) return()
  caution(
    "robust", "the robust errors of ", first_few(rare), " rest on fewer than ", least_robust_events,
    " events, and can be far too small. Merge rare levels, or use the model's variance"
  )
}

warn_fractional_weights <- function(weights) {
  if (all(weights == round(as.double(weights)))) return()
  caution(
    "weights", "the weights are not whole numbers, but the standard errors take them as counts of ",
    "identical rows. For sampling or inverse-probability weights use robust = TRUE or `cluster`; ",
    "robust = FALSE keeps these errors without a warning"
  )
}

warn_few_clusters <- function(sizes) {
  effective <- sum(sizes)^2 / sum(as.double(sizes)^2)
  is_enough <- length(sizes) >= least_clusters && effective >= least_effective_clusters
  if (is_enough || length(sizes) < 2) return()
  caution(
    "robust", "the robust variance rests on ", length(sizes), " clusters",
    if (length(sizes) >= least_clusters) {
      sprintf(", so unequal in size that they count as %.0f", effective)
    },
    ", so its errors are too small and its tests reject too often. Use ddf = ",
    "\"satterthwaite\", or give the clusters a random term and use the model's variance"
  )
}
