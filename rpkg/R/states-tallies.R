# Tallies of a multi-state model, and their linear approximations. A tally holds the probability of
# each state and then the expected number of each transition. Occupancy.java computes them.

# The multiplications that the gradients of one set of tallies may take: a fraction of a second.
gradient_budget <- 3e8

# The paths from which an error is taken, and the rows that they come from.
most_gradient_paths <- 2400
most_gradient_rows <- 600

# A fit at one value of its variances, with some transition `rows`.
#   risks, central  by row and transition: with any lift, and without
#   covariances     those of the effects that are averaged over, from `spread`: NULL,
#                   prior_spread() or posterior_spread()
new_state_version <- function(fit, rows, spread = NULL) {
  rows <- with_risks(fit, with_predictor(fit, rows))
  count <- length(transitions_of(fit)$labels)
  is_known <- !anyNA(rows$risk)
  found <- if (is_known && !is.null(spread)) spread(fit, rows)
  if (!is_known || anyNA(found$covariances)) {
    fail("the rows need a value of every covariate: give them as `newdata`, with none missing")
  }
  list(
    fit = fit, rows = rows, baseline = baseline_table(fit), spread = spread,
    risks = matrix(rows$risk * exp(rows$lift - (found$lift %||% 0)), ncol = count),
    central = matrix(rows$risk, ncol = count),
    covariances = found$covariances %||% matrix(0, rows$count, count^2)
  )
}

# The versions at the variances a step away, for what those pass on to an average.
nearby_versions <- function(version) {
  lapply(neighbour_fits(version$fit), new_state_version, version$rows, version$spread)
}

# Whom a tally follows, and from when.
#   rows, shares  some of a version's rows, and the weight of each
#   strata        their stratum on each transition
#   initial       the probabilities of the states at the time `origin`
#   since, kept   if the tally is of those who are in the state `kept` at the time `since`
#   history       from new_history(), if it is given the rows that a person has had
#   starts, ends  the state that each transition leaves, and the one that it leads to
#   weight        its share in a curve
new_cohort <- function(transitions, rows, shares, strata, initial, origin = -Inf, since = NULL,
                       kept = NULL, history = NULL) {
  list(
    rows = rows, shares = shares, strata = strata, initial = initial, origin = origin,
    since = since, kept = kept, history = history, starts = transitions$from,
    ends = arrivals(transitions), weight = 1
  )
}

# The event times of some strata.
event_times_in <- function(baseline, strata) {
  sort(unique(baseline$time[baseline$stratum %in% strata]))
}

# The steps between the cohort's origin and some `cuts`, by step and transition: their `hazards`,
# and the times of the baseline that they come `after` and go up `to`.
cohort_steps <- function(baseline, cohort, cuts) {
  stratum <- rep(replace(cohort$strata, is.na(cohort$strata), 1L), each = length(cuts))
  times <- function(values) rep(pmax(values, -.Machine$double.xmax), length(cohort$strata))
  after <- times_up_to(baseline, stratum, times(c(cohort$origin, cuts[-length(cuts)])))
  is_open <- rep(!is.na(cohort$strata), each = length(cuts))
  to <- ifelse(is_open, pmax(after, times_up_to(baseline, stratum, times(cuts))), after)
  list(hazards = baseline_between(baseline, stratum, after, to), after = after, to = to)
}

cohort_paths <- function(version, cohort, most, risks = version$risks) {
  own <- cohort$rows
  paths <- new_paths(
    risks[own, , drop = FALSE], version$covariances[own, , drop = FALSE], cohort$shares, most,
    sum(cohort$history$events)
  )
  if (is.null(cohort$history)) paths else given_history(paths, version, cohort$history)
}

# The engine's answer for the paths over some steps, of which the first `before` end by `since`.
ask_tallies <- function(cohort, paths, steps, before, ...) {
  ask_engine("state_probabilities", list(
    initial = cohort$initial, from = cohort$starts - 1L, to = cohort$ends - 1L,
    hazards = steps$hazards, risks = paths$risks, weights = paths$weights, rows = paths$rows - 1L,
    filter_after = if (is.null(cohort$since)) -1L else before,
    kept = (cohort$kept %||% 1L) - 1L, ...
  ))$values
}

# A cohort that is filtered needs steps before its start too: all of them, or about `most`.
earlier_cuts <- function(baseline, cohort, most = Inf) {
  if (is.null(cohort$since)) return(numeric())
  times <- event_times_in(baseline, cohort$strata)
  c(even_subset(times[times < cohort$since], most), cohort$since)
}

even_subset <- function(values, most) {
  if (length(values) <= most) return(values)
  values[unique(round(seq(1, length(values), length.out = most)))]
}

# The tallies at each of some `cuts`, as rows. After them come the flows of Occupancy.java. They are
# NaN if nobody is left at the cohort's start.
cohort_tallies <- function(version, cohort, cuts, paths) {
  earlier <- earlier_cuts(version$baseline, cohort)
  steps <- cohort_steps(version$baseline, cohort, c(earlier, cuts))
  values <- ask_tallies(cohort, paths, steps, length(earlier))
  values <- matrix(values, length(earlier) + length(cuts))
  values <- values[length(earlier) + seq_along(cuts), , drop = FALSE]
  if (is.null(cohort$since)) values else values / sum(values[1, seq_along(cohort$initial)])
}

# The cohort with fewer rows that stand for the rest, which is enough for an error.
thinned <- function(cohort) {
  if (length(cohort$rows) <= most_gradient_rows) return(cohort)
  totals <- cumsum(cohort$shares)
  marks <- (seq_len(most_gradient_rows) - 0.5) / most_gradient_rows * max(totals)
  cohort$rows <- cohort$rows[findInterval(marks, totals) + 1]
  cohort$shares <- rep(max(totals) / most_gradient_rows, most_gradient_rows)
  cohort
}

gradient_paths <- function(version, cohort) {
  cohort_paths(version, cohort, max(4, most_gradient_paths %/% length(cohort$rows)))
}

# How many cuts the budget allows for the gradients of so many paths.
affordable_cuts <- function(transitions, paths) {
  states <- length(transitions$states)
  count <- length(transitions$labels)
  max(24, min(200, floor(sqrt(gradient_budget / (paths * count * states * (states + count))))))
}

# Linear approximations of weighted sums of the tallies at some `cuts`. `sums` has a row for each,
# and a column for each cut within each place of a tally. Gives new_combinations().
tally_combinations <- function(version, cohort, cuts, sums) {
  cohort <- thinned(cohort)
  paths <- gradient_paths(version, cohort)
  earlier <- earlier_cuts(version$baseline, cohort, 16)
  steps <- cohort_steps(version$baseline, cohort, c(earlier, cuts))
  count <- length(earlier) + length(cuts)
  width <- length(cohort$initial) + length(cohort$ends)
  later <- rep(seq_len(count) > length(earlier), width)
  ask <- function(paths, ...) ask_tallies(cohort, paths, steps, length(earlier), ...)
  slopes <- ask(paths, row_count = length(cohort$rows))
  slopes <- matrix(slopes, ncol = count * width)[, later, drop = FALSE]
  tallies_of <- function(paths) ask(paths)[which(later)]
  if (!is.null(cohort$since)) slopes <- quotient_slopes(slopes, tallies_of(paths), cohort, cuts)
  slopes <- as.matrix(Matrix::tcrossprod(sums, slopes))
  found <- slope_combinations(version, cohort, steps, slopes)
  if (is.null(cohort$history)) return(found)
  of_history <- history_combinations(version, cohort$history, paths, function(paths) {
    as.vector(sums %*% tallies_of(paths))
  })
  added_combinations(list(found, of_history))
}

# The slopes of the tallies over the share that was kept, which is the sum of the states.
quotient_slopes <- function(slopes, tallies, cohort, cuts) {
  states <- 1 + length(cuts) * (seq_along(cohort$initial) - 1)
  kept <- sum(tallies[states])
  (slopes - outer(rowSums(slopes[, states, drop = FALSE]), tallies / kept)) / kept
}

# From the slopes in the log hazard of each step, and in the log risk of each of the cohort's rows.
slope_combinations <- function(version, cohort, steps, slopes) {
  of_steps <- slopes[, seq_along(steps$hazards), drop = FALSE]
  of_rows <- slopes[, -seq_along(steps$hazards), drop = FALSE]
  rows <- version$rows
  places <- cohort$rows + rep((seq_along(cohort$ends) - 1) * rows$count, each = length(cohort$rows))
  weights <- entry_matrix(
    row(of_rows), places[col(of_rows)], of_rows, c(nrow(of_rows), length(rows$predictor))
  )
  found <- combined(row_combinations(rows, centred_columns(version$fit, rows$x)), weights)
  kept <- which(of_steps != 0)
  step <- col(of_steps)[kept]
  replace(found, "hazards", list(list(
    row = row(of_steps)[kept], from = steps$after[step], to = steps$to[step],
    weight = of_steps[kept] / steps$hazards[step]
  )))
}

# The sum of some combinations that have the same rows. Fresh effects are those of one set of rows.
added_combinations <- function(parts) {
  field <- function(name) lapply(parts, `[[`, name)
  fresh <- do.call(Map, c(list(function(...) {
    replace(..1, "entries", list(sum_of(lapply(list(...), `[[`, "entries"))))
  }), Filter(length, field("fresh"))))
  new_combinations(
    sum_of(field("x")), sum_of(field("z")), sum_of(field("related")), fresh,
    do.call(Map, c(list(c), field("hazards")))
  )
}
