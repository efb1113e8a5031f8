# average_risk() of a multi-state fit: for each state, a weighted sum of some cohorts' tallies.

# The paths of an average, and the steps of them all: about a second's worth.
most_average_paths <- 5e4
average_budget <- 1e7

state_averages <- function(fit, at, times, measure, contrast, newdata, marginal, level, weights,
                           from) {
  fit <- as_stacked(fit)
  source <- unstacked(fit)
  if ("state" %in% names(at)) fail("the result has its own column `state`: rename the variable")
  settings <- setting_table(source, at, marginal)
  pairs <- compared_settings(settings, contrast)
  if (!is.null(newdata)) newdata <- averaged_data(fit, newdata)
  people <- if (is.null(newdata)) earliest_rows(source$model)
  shares <- person_shares(source, people, newdata, weights)
  times <- average_times(fit, times, measure)
  warn_if_baseline_misleads(fit)
  transitions <- transitions_of(fit)
  initial <- if (is.null(from)) state_shares(fit) else given_shares(transitions, from, "from")
  targets <- average_targets(transitions, measure)
  fit <- held_accurate_fit(fit, TRUE)
  by_setting <- lapply(set_values(source, settings), function(values) {
    rows <- set_transition_rows(fit, source, values, newdata, people, marginal)
    version <- new_state_version(fit, rows, if (marginal) prior_spread else posterior_spread)
    versions <- c(list(version), nearby_versions(version))
    cohorts <- stratum_cohorts(version, rows$strata, shares, initial)
    stacked_averages(lapply(targets$runs, function(run) {
      linearised_tallies(versions, lapply(cohorts, run$change), run$sums, times, measure == "rmst")
    }))
  })
  found <- contrasted_averages(by_setting, pairs, contrast)
  size <- length(times) * length(targets$names)
  time <- rep(times, length(targets$names) * length(pairs$own))
  state <- gl(length(targets$names), length(times), length(time), targets$names)
  shown <- lapply(settings, function(values) rep(values[pairs$own], each = size))
  table <- average_table(fit, found, time, measure, contrast, level)
  new_risks(c(list(time = time), shown, list(state = state), table), measure, contrast, pairs)
}

# The place of each person's first row.
earliest_rows <- function(frame) {
  sorted <- order(response_column(frame[[1]], ncol(frame[[1]]) - 1))
  sort(sorted[!duplicated(frame[["(id)"]][sorted])])
}

person_shares <- function(source, people, newdata, weights) {
  if (!is.null(newdata)) return(row_shares(source, newdata, weights))
  if (length(weights) != length(people)) weights <- row_shares(source, NULL, weights)[people]
  row_shares(source, list2DF(nrow = length(people)), weights)
}

# The transition rows of `newdata`, or of the fitted `people`, with some `values` in every row.
set_transition_rows <- function(fit, source, values, newdata, people, marginal) {
  kept <- if (marginal) ungrouped_form(fit)
  if (is.null(newdata)) {
    frame <- as_when_fitted(fit, set_frame(source, values))
    rows <- frame_transition_rows(fit, frame_rows(frame, people), kept)
    rows$strata <- transition_strata(fit, frame, people)
  } else {
    for (name in names(values)) newdata[[name]] <- rep(values[[name]], nrow(newdata))
    rows <- new_transition_rows(fit, newdata, kept)
    like <- like_in_strata(fit, newdata, FALSE) %||% rep(1L, nrow(newdata))
    rows$strata <- transition_strata(fit, fit$model, like)
  }
  check_own_effects(rows$terms)
  is_open <- !is.na(rows$strata) & !is.na(rows$predictor)
  cells <- list(rows = list(x = rows$x[is_open, , drop = FALSE], predictor = 0))
  check_averaged_cells(fit, cells, rows$strata[is_open])
  rows
}

set_frame <- function(source, values) {
  frame <- source$model
  changed <- variables_using(source, names(values))
  layers <- term_variables(source$terms)[attr(source$terms, "specials")$strata]
  if (any(changed %in% layers)) fail("to set a stratum of a multi-state fit, give `newdata`")
  sources <- set_sources(source, changed, values)
  for (variable in changed) {
    frame[[frame_place(frame, variable)]] <- set_column(source, variable, sources)
  }
  frame
}

# A cohort for each set of rows that have the same strata. Rows that are alike count once.
stratum_cohorts <- function(version, strata, shares, initial) {
  rows <- version$rows
  mixed <- function(values) as.vector(values %*% (2 + sin(seq_len(ncol(values)))))
  columns <- mixed(cbind(rows$x, rows$predictor, sum_of(lapply(rows$terms, `[[`, "z"))))
  columns <- mixed(cbind(matrix(columns, rows$count), version$covariances))
  key <- do.call(paste, asplit(strata, 2))
  lapply(unname(split(which(shares > 0), key[shares > 0])), function(own) {
    like <- match(columns[own], columns[own])
    new_cohort(
      transitions_of(version$fit), own[unique(like)], as.vector(rowsum(shares[own], like)),
      strata[own[1], ], initial
    )
  })
}

# The `names` of the states that a measure reports. Each of the `runs` has a `change` to the
# cohorts, and `sums`, with a row of weights on a tally for each of its states.
average_targets <- function(transitions, measure) {
  count <- length(transitions$states)
  if (measure %in% c("probability", "rmst")) {
    own <- occupied_states(transitions)
    sums <- base::diag(count + length(transitions$to))[own, , drop = FALSE]
    runs <- list(list(change = identity, sums = sums))
    return(list(names = transitions$states[own], runs = runs))
  }
  own <- sort(unique(transitions$to))
  entries <- function(own, states) {
    cbind(matrix(0, length(own), states), outer(own, transitions$to, "=="))
  }
  # If an entry leads to a further state with no way out, its expected count is its probability.
  first_entry <- function(state) {
    list(sums = entries(state, count + 1), change = function(cohort) {
      cohort$initial <- c(cohort$initial, 0)
      cohort$ends[transitions$to == state] <- count + 1L
      cohort
    })
  }
  every_entry <- list(change = identity, sums = entries(own, count))
  runs <- if (measure == "risk") lapply(own, first_entry) else list(every_entry)
  list(names = transitions$states[own], runs = runs)
}

# As linearised_average(), for each of some `sums` of a tally at each time, or for their `areas`.
linearised_tallies <- function(versions, cohorts, sums, times, areas) {
  version <- versions[[1]]
  rows <- sum(vapply(cohorts, function(cohort) length(cohort$rows), 0))
  most <- max(4, min(20000, most_average_paths %/% rows))
  parts <- lapply(cohorts, function(cohort) {
    events <- event_times_in(version$baseline, cohort$strata)
    events <- events[events <= max(times) * (1 + tie_tolerance)]
    cuts_for <- function(count) sort(unique(c(even_subset(events, count), times)))
    weights_at <- function(cuts) Matrix::kronecker(sums, time_weights(cuts, times, events, areas))
    value_of <- function(version, cohort, cuts, paths) {
      tallies <- cohort_tallies(version, cohort, cuts, paths)[, seq_len(ncol(sums))]
      as.vector(weights_at(cuts) %*% as.vector(tallies))
    }
    paths <- cohort_paths(version, cohort, most)
    cuts <- cuts_for(max(64, average_budget * length(cohort$rows) / rows / length(paths$rows)))
    estimate <- value_of(version, cohort, cuts, paths)
    if (areas) {
      first <- sum(cohort$shares) * sums[, seq_along(cohort$initial)] %*% cohort$initial
      before <- cuts[1] * step_shares(cuts, events)[1]
      estimate <- estimate + before * rep(first, each = length(times))
    }
    # An error needs fewer steps and paths than an estimate.
    knots <- cuts_for(32)
    few <- thinned(cohort)
    rough <- lapply(versions, function(own) value_of(own, few, knots, gradient_paths(own, few)))
    list(
      estimate = estimate, rough = do.call(cbind, rough),
      combinations = tally_combinations(version, cohort, knots, weights_at(knots))
    )
  })
  rough <- sum_of(lapply(parts, `[[`, "rough"))
  moves <- (rough[, -1, drop = FALSE] - rough[, 1]) / (saved_state(version$fit)$step %||% 1)
  found <- added_combinations(lapply(parts, `[[`, "combinations"))
  estimate <- sum_of(lapply(parts, `[[`, "estimate"))
  c(list(estimate = estimate, moves = moves), found[c("x", "z", "hazards")])
}

# For each step between some `cuts`, the mean share of it that passes before one of its `events`.
step_shares <- function(cuts, events) {
  step <- factor(findInterval(events, cuts, left.open = TRUE) + 1, seq_along(cuts))
  starts <- c(0, cuts[-length(cuts)])
  shares <- (as.vector(tapply(events, step, mean)) - starts) / (cuts - starts)
  replace(shares, is.na(shares), 1)
}

# The weights on the tallies at some `cuts` that give them at each time, or their areas up to it.
time_weights <- function(cuts, times, events, areas) {
  ends <- match(times, cuts)
  size <- c(length(times), length(cuts))
  if (!areas) return(entry_matrix(seq_along(times), ends, rep(1, length(ends)), size))
  before <- diff(c(0, cuts)) * step_shares(cuts, events)
  after <- diff(c(0, cuts)) - before
  cut <- sequence(ends)
  time <- rep(seq_along(times), ends)
  weights <- after[cut] + ifelse(cut < ends[time], before[cut + 1], 0)
  entry_matrix(time, cut, weights, size)
}
