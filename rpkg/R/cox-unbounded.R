# Warns of a likelihood that keeps rising with a variance.

# A standard deviation of 10 on the log hazard puts typical groups 20,000 times apart. A search
# that gets there has been stopped only by the range of exp().
runaway_variance <- 100

# `theta` is where a converged search ended. Returns whether it warned.
warn_unbounded <- function(model, theta) {
  design <- model$random
  runaway <- which(relative_variances(design, theta) > runaway_variance)
  if (length(runaway) == 0) return(FALSE)
  term <- Find(function(term) runaway[1] %in% term$free, design$active)
  is_heavy <- any(model$fixed$weights[response_column(model$y, ncol(model$y)) == 1] > 1)
  own_effects <- term$size >= nrow(model$y)
  caution(
    "unbounded", "the likelihood rises without bound in the variance of ", term$bar$label,
    ", so the estimates mean nothing. ",
    if (is_heavy && own_effects) {
      paste(
        "The cause is weights above 1 with an effect for each row: a weight counts as copies of",
        "the row that all fail together. Scale the weights to at most 1, or set `vfixed`"
      )
    } else {
      paste0(
        "The groups alone can put the events in order",
        if (is_heavy) ", and weights above 1 count as copies of a row that all fail together",
        ": check that they are not made from the outcome, or set `vfixed`"
      )
    }
  )
  TRUE
}
