# One average risk over the rows, from the engine, with what its error needs.

# The fit that gives the averages, and then its neighbours, each with its baseline.
model_versions <- function(fit, marginal) {
  fit <- if (marginal) marginal_fit(fit, se.fit = TRUE) else held_accurate_fit(fit, se.fit = TRUE)
  lapply(c(list(fit), neighbour_fits(fit)), function(one) {
    list(fit = one, baseline = baseline_table(one))
  })
}

# The average over some set_rows() at each of the `times`.
#   estimate       the risk or the restricted mean
#   x, z, hazards  its derivatives, as in new_combinations()
#   moves          what one standard error of the variances does to it, in each direction
#   strata         those that have rows
linearised_average <- function(versions, rows, weights, times, measure) {
  fit <- versions[[1]]$fit
  baseline <- versions[[1]]$baseline
  strata <- as.integer(rows$strata %||% rep(1L, length(weights)))
  reach <- times + tie_tolerance * abs(times)
  spreads <- lapply(versions, function(one) effect_spreads(one$fit, rows))
  batch_request <- function(own) {
    spans <- new_spans(baseline, own, strata[own], NULL, rep(max(times), length(own)))
    cells <- span_cells(fit, rows, spans, baseline)
    combinations <- row_combinations(cells$rows, centred_columns(fit, cells$rows$x))
    check_averaged_cells(fit, cells, strata)
    list(
      stratum = strata[own] - 1L, weight = weights[own], first_cell = cells$first - 1L,
      x = combinations$x, z = entries_request(combinations$z), last = max(own) == length(weights),
      versions = Map(function(one, spread, is_fit) {
        moved <- if (is_fit) cells$rows else moved_rows(one$fit, cells$rows)
        lift <- moved$lift - rep(spread$lift[own], cells$last - cells$first + 1L)
        list(
          log_risk = moved$predictor - predictor_centre(one$fit) + lift,
          deviation = spread$deviation[own]
        )
      }, versions, spreads, seq_along(versions) == 1)
    )
  }
  size <- min(length(weights), rows_per_batch(fit))
  batches <- lapply(seq(1, length(weights), size), function(first) {
    first:min(length(weights), first + size - 1)
  })
  has_effects <- length(rows$terms) > 0
  reply <- with_engine(1, function(engine) {
    engine$remedy <- "ask for fewer `times`"
    reply <- engine_start(engine, "average_risk", list(
      times = reach, area = measure == "rmst", events = baseline$time, first_time = baseline$before,
      period_ends = period_ends(fit, baseline), fixed = ncol(rows$x),
      random = if (has_effects) model_of(fit)$random$size else 0L,
      versions = lapply(versions, function(one) one$baseline["cumulative"]),
      rows = batch_request(batches[[1]])
    ))
    for (own in batches[-1]) reply <- engine_answer(engine, batch_request(own))
    reply
  })
  sums <- matrix(reply$sums, length(times))
  average <- list(
    estimate = sums[, 1], x = matrix(reply$x, length(times)),
    z = if (has_effects) matrix(reply$z, length(times)),
    hazards = replace(reply$hazards, "row", list(reply$hazards$row + 1L)),
    moves = (sums[, -1, drop = FALSE] - sums[, 1]) / (saved_state(fit)$step %||% 1),
    strata = unique(strata)
  )
  if (measure == "risk") return(average)
  # The engine's area is the time lost.
  rescaled(average, times - average$estimate, rep(-1, length(times)))
}

# For each row, the standard `deviation` of the normal effect that its risk is averaged over, and
# the part of its `lift` that this replaces. A group's own effect is uncertain too, and the risk at
# its fitted value is too high: by 0.05 in pairs with a variance of 1. So it is averaged over its
# posterior, whose variance is twice the lift. A slope that changes with time keeps its lift.
effect_spreads <- function(fit, rows) {
  is_spread <- function(own) !is.null(own$term$bar$groups) && !own$term$varies
  lift <- pmax(0, predicted_lift(fit, list(x = rows$x, terms = Filter(is_spread, rows$terms))))
  list(lift = lift, deviation = sqrt(effect_deviations(fit, rows$averaged)^2 + 2 * lift))
}

# The same rows under a neighbour's estimates.
moved_rows <- function(near, rows) {
  rows <- with_predictor(near, rows)
  replace(rows, "lift", list(predicted_lift(near, rows)))
}

check_averaged_cells <- function(fit, cells, strata) {
  if (!all(is.finite(cells$rows$predictor))) {
    fail("some rows have no finite risk with the values in `at`, at some of the times")
  }
  if (anyNA(fixef(fit)) && !is_determined(fit, cells$rows$x, cells$stratum %||% strata)) {
    fail(
      "the data do not determine these risks, which depend on the aliased coefficient of ",
      toString(names(fixef(fit))[is.na(fixef(fit))]), ": no fitted row is like those asked for"
    )
  }
}

# An aliased combination of the columns is constant in each stratum, where the baseline absorbs it.
# Rows with another value of it would need its coefficient.
is_determined <- function(fit, x, strata) {
  rows <- model_of(fit)$rows
  directions <- aliased_directions(fit)
  own <- as.integer(rows$strata %||% rep(1L, nrow(rows$x)))
  fitted <- rows$x %*% directions
  constants <- fitted[match(seq_len(max(own, strata)), own), , drop = FALSE]
  tolerance <- 1e-6 * apply(abs(rows$x) %*% abs(directions), 2, max) + 1e-9
  is_constant <- function(values, strata) {
    rowSums(t(abs(values - constants[strata, , drop = FALSE])) > tolerance, na.rm = TRUE) == 0
  }
  all(is_constant(x %*% directions, strata) | !is_constant(fitted, own))
}
