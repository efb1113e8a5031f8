# Simulates from a multi-state fit. Each person's next transition is the earliest of a time for each
# that is open to them.

simulate.coxmejms <- function(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...,
                              censor = NULL) {
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, all.events = TRUE))
  nsim <- check_nsim(nsim)
  fit <- as_stacked(object)
  simulator <- state_simulator(fit, newdata, re.form, censor)
  require_memory(8 * nsim * length(simulator$names), "so many draws", "lower `nsim`")
  transitions <- transitions_of(fit)
  with_simulation_seed(seed, function() {
    draws <- do.call(c, lapply(batch_counts(nsim, simulator$size), simulator$draw))
    names(draws) <- paste0("sim_", seq_along(draws))
    if (ncol(fit$model[[1]]) == 2) {
      places <- response_places(fit, newdata, simulator$names)
      columns <- lapply(draws, function(draw) {
        draw$y[match(seq_along(places$names), places$place[draw$rows])]
      })
      return(structure(columns, row.names = places$names, class = "data.frame"))
    }
    lapply(draws, function(draw) {
      istate <- factor(draw$state, seq_along(transitions$states), transitions$states)
      columns <- list(
        row = simulator$names[draw$rows], id = simulator$ids[draw$rows], y = draw$y, istate = istate
      )
      structure(columns, row.names = .set_row_names(length(istate)), class = "data.frame")
    })
  })
}

# As new_sampler(), with the `names` and `ids` of the rows. Each draw has some `rows`, their
# response `y`, and the `state` at the start of each.
state_simulator <- function(fit, newdata = NULL, re.form = NA, censor = NULL) {
  source <- unstacked(fit)$model
  fitted <- fitted_courses(fit, source)
  courses <- if (is.null(newdata)) fitted else new_courses(fit, newdata, fitted)
  if (anyNA(courses$rows$predictor)) {
    fail("a simulation needs every covariate in every row, since a person may reach any state")
  }
  people <- courses$people
  if (is.null(newdata) && is.numeric(censor) && length(censor) != length(people$entry)) {
    censor <- for_fitted_rows(unstacked(fit), censor)
    if (length(censor) > 1) censor <- censor[courses$source[courses$first]]
  }
  draw_ends <- if (is.null(censor)) {
    data_censoring(people, fitted$people)
  } else {
    rule_censoring(censor, people, seq_along(people$entry), length(people$entry))
  }
  baseline <- baseline_source(fit, re.form)
  follow <- any(arrivals(transitions_of(fit)) %in% transitions_of(fit)$from)
  steps <- simulated_steps(fit, baseline_table(baseline), follow)
  predictors <- predictor_sampler(fit, courses$rows, re.form)
  draw <- function(count) {
    person <- rep(seq_along(people$entry), count)
    column <- rep(seq_len(count), each = length(people$entry))
    ends <- pmin(draw_ends(person, column), max(fitted$people$exit))
    risks <- exp(predictors(count) - predictor_centre(baseline))
    pieces <- walk_courses(transitions_of(fit), courses, steps, risks, person, column, ends)
    by_draw <- split(seq_along(pieces$row), factor(pieces$column, seq_len(count)))
    lapply(unname(by_draw), function(own) {
      times <- cbind(if (ncol(source[[1]]) == 3) pieces$start[own], pieces$stop[own])
      y <- state_surv(times, pieces$event[own], plan_of(fit))
      list(rows = courses$source[pieces$row[own]], y = y, state = pieces$state[own])
    })
  }
  list(
    size = 4 * length(courses$rows$predictor), draw = draw, names = courses$names,
    ids = courses$ids
  )
}

# A person's course is their rows in order, less any that only continue the one before.
#   rows, strata  those rows on every transition
#   source        each one's place among the `names` and `ids`
#   start, stop   its times; the last of a person has no stop
#   first, state  each person's first row, and their state there
#   people        as new_spells(), for the censoring
fitted_courses <- function(fit, source) {
  spells <- follow_up(source[[1]], NULL)
  person <- match(source[["(id)"]], unique(source[["(id)"]]))
  sorted <- order(person, spells$exit)
  whole <- frame_transition_rows(fit, source)
  strata <- transition_strata(fit, source, seq_along(person))
  key <- cbind(matrix(whole$predictor, length(person)), replace(strata, is.na(strata), 0))
  key <- key[sorted, , drop = FALSE]
  is_later <- duplicated(person[sorted])
  is_changed <- is_later & c(FALSE, rowSums(diff(key) != 0) > 0) %in% TRUE
  if (any(is_changed)) {
    caution(
      "rows", "covariates change between a person's rows, and a draw keeps them at the times of ",
      "the data, whatever events it has"
    )
  }
  follows_gap <- spells$entry[sorted] > c(-Inf, spells$exit[sorted])[seq_along(sorted)]
  is_kept <- !is_later | is_changed | follows_gap
  own <- sorted[is_kept]
  ends <- spells$exit[sorted][c(which(is_kept)[-1] - 1, length(sorted))]
  last <- sorted[!duplicated(person[sorted], fromLast = TRUE)]
  first <- which(!duplicated(person[own]))
  transitions <- transitions_of(fit)
  entered <- entered_states(source[[1]], transitions$states)[last]
  is_absorbed <- entered %in% setdiff(arrivals(transitions), transitions$from)
  list(
    rows = frame_transition_rows(fit, frame_rows(source, own)),
    strata = strata[own, , drop = FALSE],
    source = own, names = rownames(source), ids = source[["(id)"]], start = spells$entry[own],
    stop = replace(ends, c(first[-1] - 1, length(own)), Inf), first = first,
    state = source[["(state)"]][own[first]],
    people = list(
      entry = spells$entry[own[first]], exit = spells$exit[last], status = 1 * is_absorbed,
      stratum = rep(1L, length(first)), weight = rep(1, length(first)),
      is_followed = logical(length(first)), has_own_end = !is_absorbed
    )
  )
}

# Each row of `newdata` is a person who begins with the study, in its commonest state.
new_courses <- function(fit, newdata, fitted) {
  rows <- new_transition_rows(fit, with_new_ids(fit, newdata))
  count <- rows$count
  like <- like_in_strata(fit, newdata, FALSE) %||% rep(1L, count)
  entry <- rep(min(fitted$start), count)
  no <- logical(count)
  list(
    rows = rows, strata = transition_strata(fit, fit$model, like), source = seq_len(count),
    names = rows$labels, ids = seq_len(count), start = entry, stop = rep(Inf, count),
    first = seq_len(count), state = rep(which.max(state_shares(fit)), count),
    people = list(entry = entry, stratum = rep(1L, count), is_followed = no, has_own_end = no)
  )
}

# Rows that do not name their people are strangers.
with_new_ids <- function(fit, newdata) {
  name <- if (is.name(fit$call$id)) as.character(fit$call$id)
  if (is.null(name) || !is.data.frame(newdata) || name %in% names(newdata)) return(newdata)
  fitted <- fit$model[["(id)"]]
  numbers <- seq_len(nrow(newdata))
  newdata[[name]] <- if (is.numeric(fitted)) max(fitted) + numbers else paste0(".new", numbers)
  newdata
}

# The pieces of the draws of some people, in order: each one's `column`, `row`, `start`, `stop`,
# `state`, and the `event` that it ends in.
walk_courses <- function(transitions, courses, steps, risks, person, column, ends) {
  row <- courses$first[person]
  open <- list(
    walker = seq_along(person), column = column, row = row, start = courses$start[row],
    state = courses$state[person], end = ends
  )
  pieces <- list()
  repeat {
    open <- lapply(open, `[`, open$start < open$end & open$state %in% transitions$from)
    if (length(open$row) == 0) break
    stop <- pmin(open$end, courses$stop[open$row])
    taken <- next_transitions(transitions, courses, steps, risks, open, stop)
    has_event <- !is.na(taken$transition)
    event <- match(transitions$states[transitions$to[taken$transition]], transitions$entered, 0)
    pieces <- c(pieces, list(c(open, list(stop = taken$time, event = event))))
    open$state[has_event] <- arrivals(transitions)[taken$transition[has_event]]
    moves_on <- taken$time >= courses$stop[open$row]
    open$row <- open$row + moves_on
    open$start <- ifelse(moves_on, courses$start[open$row], taken$time)
  }
  if (length(pieces) == 0) fail("nobody is at risk before they are censored")
  pieces <- do.call(Map, c(list(c), pieces))
  lapply(pieces, `[`, order(pieces$walker))
}

# The `transition` of each `open` piece before its `stop`, or NA, and the `time` of either.
next_transitions <- function(transitions, courses, steps, risks, open, stop) {
  has_baseline <- !is.na(courses$strata[open$row, , drop = FALSE])
  pairs <- which(outer(open$state, transitions$from, "==") & has_baseline, arr.ind = TRUE)
  piece <- pairs[, 1]
  drawn <- list(
    row = open$row[piece] + (pairs[, 2] - 1L) * nrow(courses$strata), column = open$column[piece],
    start = open$start[piece], stop = stop[piece]
  )
  strata <- replace(as.vector(courses$strata), is.na(courses$strata), 1L)
  cells <- whole_cells(strata, lengths(lapply(steps$strata, `[[`, "ends")))
  events <- draw_events(steps, cells, risks, drawn)
  # Of two at one time, neither may be favoured.
  sorted <- order(events$time, stats::runif(length(events$time)))
  first <- sorted[!duplicated(piece[events$spell][sorted])]
  own <- piece[events$spell[first]]
  list(
    transition = replace(rep(NA_integer_, length(stop)), own, pairs[events$spell[first], 2]),
    time = replace(stop, own, events$time[first])
  )
}

# For bootstrap_fit().
state_sampler <- function(fit, options) {
  if (!is.null(count_weights(fit, "resample the groups, with type = \"groups\""))) {
    fail("the weighted people of a multi-state fit need type = \"groups\"")
  }
  warn_if_robust(fit, "a bootstrap from the model")
  simulator <- do.call(state_simulator, c(list(as_stacked(fit)), options))
  fields <- list(sim = "parametric", data = fit$model, seed = random_state())
  draw <- function(count) lapply(simulator$draw(count), c, frame_for = drawn_state_frame)
  new_sampler(simulator$size, draw, fields)
}

# The stacked frame of a draw of that sampler.
drawn_state_frame <- function(fit, draw) {
  frame <- frame_rows(unstacked(fit)$model, draw$rows)
  frame[[1]] <- draw$y
  as_when_fitted(fit, stacked_frame(fit$formulaList, frame, draw$state))
}
