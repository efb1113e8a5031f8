# Simulates from a mixed Cox model. ?simulate.coxmej has the method.

# `censor`, `id` and `recurrent` are as in simulate(). `beta` are the true fixed effects.
cox_simulator <- function(fit, newdata = NULL, re.form = NA, censor = NULL, id = NULL,
                          recurrent = NULL, beta = fixef(fit)) {
  recurs <- check_flag(recurrent %||% has_recurrent_events(fit), "recurrent")
  has_entry <- ncol(model_of(fit)$y) == 3
  if (recurs && !has_entry) fail("recurrent events need a response Surv(start, stop, status)")
  rows <- known_rows(newdata, function(newdata) followed_rows(fit, newdata))
  spells <- new_spells(fit, rows, newdata, id, recurs)
  if (!recurs) warn_if_future_unknown(rows, spells)
  if (is.null(newdata) && is.numeric(censor)) censor <- for_fitted_rows(fit, censor)
  draw_ends <- within_follow_up(fit = fit, spells = spells, if (!is.null(censor)) {
    rule_censoring(censor, spells, rows$known, nrow(newdata %||% fit$model))
  } else if (!is.null(rows$y)) {
    data_censoring(spells, spells)
  } else {
    fitted <- known_rows(NULL, function(newdata) followed_rows(fit, newdata))
    data_censoring(spells, new_spells(fit, fitted, NULL, id, recurs))
  })
  source <- baseline_source(fit, re.form)
  baseline <- baseline_table(source)
  steps <- simulated_steps(fit, baseline, recurs)
  cells <- risk_cells(fit, rows, spells, baseline)
  # Other fixed effects leave the risk of the mean row as it is.
  centre <- predictor_centre(source) + sum(fit$means * (beta - fixef(fit)), na.rm = TRUE)
  outcomes <- function(predictors, row, column, all_events) {
    if (anyNA(predictors)) fail("a term has no value at some of the times that must be simulated")
    drawn <- list(row = row, column = column, start = spells$entry[row])
    drawn$stop <- draw_ends(row, column)
    events <- draw_events(steps, cells, exp(predictors - centre), drawn, recurs && all_events)
    own <- spell_outcomes(drawn, events, recurs && all_events)
    if (recurs) own else until_first_event(own, spells$person[row], column)
  }
  new_simulator(
    rows$names, length(cells$ends), predictor_sampler(fit, cells$rows, re.form, beta), outcomes,
    function(y) plain_surv(if (has_entry) y else y[, -1, drop = FALSE]),
    is_linked = recurs || !is.null(spells$person)
  )
}

followed_rows <- function(fit, newdata) {
  response <- fit$terms[[2]]
  has_response <- is.null(newdata) || is_given(response, fit$model, newdata)
  rows <- simulated_rows(fit, newdata, has_response)
  if (!has_response) rows$strata <- as_when_fitted(fit, row_strata(fit, rows$frame, newdata, FALSE))
  rows
}

# The fit whose baseline goes with the effects of a simulation, and with the fit's own coefficients.
# New effects need the marginal one of cox-marginal.R. The hazard -log(1 - d / n) gives d events
# among n, and Efron's is near it even where d is large.
baseline_source <- function(fit, re.form) {
  terms <- model_of(fit)$random$active
  has_groups <- vapply(terms, function(term) !is.null(term$bar$groups), NA)
  source <- fit
  if (!any(has_groups & !are_kept(fit, terms, re.form))) {
    source$solution$lift <- NULL
  } else if (!is_accurate(fit$recipe$control)) {
    source <- suppressWarnings(classes = "coxmej_warning", refit(
      fit, control = list(solver = "fast", integration = "accurate"), held = TRUE,
      init = replace(fit$coefficients, is.na(fit$coefficients), 0), theta = saved_state(fit)$theta
    ))
    shared <- term_places(terms[!has_groups])
    source$solution$b[shared] <- saved_state(fit)$b[shared]
    source["coefficients"] <- list(fit[["coefficients"]])
  }
  source$ties <- "efron"
  source
}

# The hazard of a single event is spread over the time since the one before, so that draws are not
# tied. That of tied events stays at their time, and whole times stay whole. But a
# person has one event at a time, so where one may `follow` another every hazard is spread.
simulated_steps <- function(fit, baseline, follow) {
  model <- model_of(fit)
  rows <- follow_up(model$y, model$fixed$strata)
  is_event <- rows$status == 1
  counts <- tabulate(
    times_up_to(baseline, rows$stratum[is_event], rows$exit[is_event]), length(baseline$time)
  )
  strata <- lapply(seq_along(baseline$before[-1]), function(stratum) {
    own <- which(baseline$stratum == stratum)
    ends <- baseline$time[own]
    origin <- if (ncol(model$y) == 3) min(rows$entry[rows$stratum == stratum]) else min(0, ends)
    begins <- ifelse(counts[own] > 1 & !follow, ends, c(origin, ends)[seq_along(ends)])
    list(begins = as.double(begins), ends = ends, totals = baseline$cumulative[own])
  })
  times <- c(rows$exit, rows$entry[is.finite(rows$entry)])
  list(strata = strata, is_whole = !follow && all(times == round(times)))
}

# A cell is a run of its stratum's event times over which a row's risk is constant.
#   stratum, count  each row's stratum, and its number of cells
#   ends            how many of the stratum's event times come up to each cell's end
#   rows            the prediction's rows for the cells
risk_cells <- function(fit, rows, spells, baseline) {
  stratum <- spells$stratum
  periods <- model_of(fit)$rows$periods
  if (is.null(periods)) return(c(whole_cells(stratum, diff(baseline$before)), list(rows = rows)))
  own <- row_periods(replace(spells, "exit", list(rep(Inf, length(stratum)))), periods)
  require_memory(
    sum(as.double(own$count)) * (30 + 6 * ncol(rows$x)), "simulating so many rows with tt()",
    "fit with a lower `tt.times`"
  )
  period <- sequence(own$count, own$first)
  ends <- times_up_to(baseline, periods$stratum, periods$last) - baseline$before[periods$stratum]
  time <- structure(periods$at[period], period = period)
  list(
    stratum = stratum, count = own$count, ends = ends[period],
    rows = rows_at(fit, rows, rep(seq_along(stratum), own$count), time)
  )
}

# The `drawn` spells, cut at their events: the rows `y` of start, stop and status, and the `spell`
# of each. A spell without time at risk has no row.
spell_outcomes <- function(drawn, events, goes_on) {
  count <- length(drawn$row)
  if (!goes_on) {
    status <- replace(numeric(count), events$spell, 1)
    y <- cbind(drawn$start, replace(drawn$stop, events$spell, events$time), status)
    spell <- seq_len(count)
  } else {
    sorted <- order(c(events$spell, seq_len(count)))
    spell <- c(events$spell, seq_len(count))[sorted]
    stop <- c(events$time, drawn$stop)[sorted]
    start <- ifelse(duplicated(spell), c(0, stop[-length(stop)]), drawn$start[spell])
    y <- cbind(start, stop, sorted <= length(events$spell))
  }
  outcomes_where(list(spell = spell, y = y), y[, 1] < y[, 2])
}

outcomes_where <- function(outcomes, is_kept) {
  if (all(is_kept)) outcomes else lapply(outcomes, at_rows, is_kept)
}

# A person has no rows after an event that does not recur.
until_first_event <- function(outcomes, person, column) {
  if (is.null(person)) return(outcomes)
  key <- (person + max(person) * (column - 1))[outcomes$spell]
  events <- which(outcomes$y[, 3] == 1)
  events <- events[order(outcomes$y[events, 2])]
  end <- outcomes$y[events, 2][match(key, key[events])]
  outcomes_where(outcomes, is.na(end) | outcomes$y[, 2] <= end)
}
