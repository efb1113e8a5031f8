# Warns where delayed entry biases a fit. Those who survive to enter have lower effects, but the
# model takes the effects as normal with mean 0 among them.

# In simulations a variance came out too small by about the share of people lost before entry, in
# groups of up to this many entrants. In larger ones that fell roughly as 1 over the size.
largest_small_group <- 5

# The share by which a variance may always be too small without a warning.
notable_entry_bias <- 0.15

# The hazard of an event counts at least so many at risk, as the first entrants can be very few.
least_at_risk <- 10

warn_delayed_entry <- function(model) {
  if (ncol(model$y) < 3) return()
  groupings <- model_groupings(model, with_clusters = FALSE)
  if (length(groupings) == 0) return()
  counts <- vapply(groupings, nlevels, 0L)
  groups <- as.integer(groupings[[which.max(counts)]])
  entry <- response_column(model$y, 1)
  # A row that begins where another of its group ends is taken to continue that one.
  ends <- complex(real = response_column(model$y, 2), imaginary = groups)
  is_entrant <- !complex(real = entry, imaginary = groups) %in% ends
  smallness <- min(1, largest_small_group * max(counts) / sum(is_entrant))
  # Even if their effects were seen, n groups would give a variance a relative error of sqrt(2 / n).
  notable <- max(notable_entry_bias, 2 * sqrt(2 / max(counts)))
  if (smallness * mean(entry[is_entrant] > min(entry)) <= notable) return()
  lost <- mean(-expm1(-hazard_before_entry(follow_up(model$y, model$fixed$strata))[is_entrant]))
  if (smallness * lost <= notable || !isFALSE(events_recur(model))) return()
  caution(
    "entry", "people enter late, and about ", signif(100 * lost, 1), "% of people like them had ",
    "the event before entry. If that kept them out of the study, the variances and coefficients ",
    "are too small in groups of this size. Keep only the groups that entered early, or use a ",
    "model that conditions on entry, such as frailtyEM's with left_truncation = TRUE"
  )
}

# Nelson and Aalen's cumulative hazard of each row's stratum, at the row's entry.
hazard_before_entry <- function(rows) {
  # On one axis the strata follow each other.
  times <- sort(unique(c(rows$entry, rows$exit)))
  origin <- (rows$stratum - 1) * as.double(length(times))
  entry <- origin + match(rows$entry, times)
  exit <- origin + match(rows$exit, times)
  events <- sort(exit[rows$status == 1])
  before <- function(places) findInterval(events, sort(places), left.open = TRUE)
  hazard <- c(0, cumsum(1 / pmax(least_at_risk, before(entry) - before(exit))))
  hazard[findInterval(entry, events) + 1] - hazard[findInterval(origin, events) + 1]
}
