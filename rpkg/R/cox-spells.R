# The time for which each row of a simulation is at risk: its entry, and its censoring.

# One element for each of a prediction's rows.
#   entry, stratum  as in follow_up()
#   exit, status    likewise, or NULL if the rows have no response
#   weight          how many people it stands for
#   person          a number for each person, if some have several rows; else NULL
#   is_followed     whether another row takes over at its exit
#   has_own_end     whether its exit is also the end of its time at risk, whatever happens before
new_spells <- function(fit, rows, newdata, id = NULL, recurs = FALSE) {
  count <- length(rows$names)
  stratum <- as.integer(rows$strata %||% rep(1L, count))
  if (is.null(rows$y)) {
    fitted <- follow_up(model_of(fit)$y, model_of(fit)$fixed$strata)
    entry <- as.vector(tapply(fitted$entry, fitted$stratum, min))[stratum]
    no <- logical(count)
    return(list(entry = entry, stratum = stratum, is_followed = no, has_own_end = no))
  }
  spells <- follow_up(rows$y, stratum)
  person <- if (is.null(id)) {
    apparent_people(row_groupings(fit, rows, newdata), spells, recurs)
  } else {
    given_people(id, fit, newdata, rows$known, spells)
  }
  is_followed <- if (is.null(person)) {
    rep(recurs, count)
  } else {
    spells$exit < stats::ave(spells$exit, person, FUN = max)
  }
  c(spells, list(
    person = person, is_followed = is_followed,
    has_own_end = recurs | is_followed | spells$status == 0,
    weight = (if (is.null(newdata)) fit[["weights"]]) %||% rep(1, count)
  ))
}

row_groupings <- function(fit, rows, newdata) {
  groupings <- lapply(rows$terms, function(own) {
    if (own$depths > 0) nested_factors(bar_groups(own$term$bar, own$groups))
  })
  clusters <- if (is.null(newdata)) fit$model[["(cluster)"]]
  without_nulls(c(unlist(groupings, recursive = FALSE), list(clusters)))
}

# A grouping whose rows follow each other is one of people.
apparent_people <- function(groupings, spells, recurs) {
  if (!all(is.finite(spells$entry))) return(NULL)
  is_people <- function(groups) identical(recurs_within(groups, spells), recurs)
  people <- Find(is_people, groupings)
  if (!is.null(people)) match(people, unique(people))
}

given_people <- function(id, fit, newdata, known, spells) {
  if (is.character(id) && length(id) == 1) {
    id <- if (is.null(newdata)) fit$model[[id]] %||% data_column(fit, id) else newdata[[id]]
  }
  if (is.null(newdata) && length(id) != length(known)) id <- id[data_places(fit, length(id))]
  holds <- is.atomic(id) && length(id) == nrow(newdata %||% fit$model) && !anyNA(id[known])
  check_that(id, holds, "id", "the name of a variable, or one id for each row, with none missing")
  person <- match(id[known], unique(id[known]))
  sorted <- order(person, spells$entry)
  is_early <- spells$entry[sorted][-1] < spells$exit[sorted][-length(sorted)]
  if (any(is_early & diff(person[sorted]) == 0)) fail("some rows of one `id` overlap in time")
  if (anyDuplicated(person)) person
}

# A row with an event may outlast that event in a draw, and the data do not say what its covariates
# would then have been.
warn_if_future_unknown <- function(rows, spells) {
  if (!any(spells$status == 1)) return()
  if (is.null(spells$person)) {
    if (!has_split_rows(rows$y)) return()
    problem <- "people seem to have several rows, and without `id` each is drawn as a person"
  } else {
    first <- match(spells$person, spells$person)
    if (isTRUE(all.equal(as.vector(rows$x), as.vector(rows$x[first, ])))) return()
    problem <- "covariates change between a person's rows"
  }
  caution(
    "rows", problem, ". A row with an event keeps its covariates beyond it, so the draws may not ",
    "follow the design. Give simulate() the planned rows, all censored, as `newdata` with `id`"
  )
}

# `draw` is a function from the `row` and the draw (`column`) of some spells to the times at which
# they are censored. The fit says nothing of a stratum after its last time, so none may be later.
within_follow_up <- function(draw, fit, spells) {
  model <- model_of(fit)
  fitted <- follow_up(model$y, model$fixed$strata)
  last <- as.vector(tapply(fitted$exit, fitted$stratum, max))[spells$stratum]
  force(draw)
  function(row, column) pmin(draw(row, column), last[row])
}

# A censored row keeps its time. Any other draws one from the Kaplan-Meier estimate of the
# censoring among the `observed` spells of its stratum, given that it was not censored before its
# event.
data_censoring <- function(spells, observed) {
  steps <- censoring_steps(observed, max(spells$stratum))
  cells <- whole_cells(spells$stratum, lengths(lapply(steps$strata, `[[`, "ends")))
  exit <- spells$exit %||% spells$entry
  start <- if (is.null(spells$exit)) exit else exit - 1e-9 * pmax(abs(exit), 1e-100)
  function(row, column) {
    ends <- exit[row]
    open <- which(!spells$has_own_end[row])
    drawn <- list(
      row = row[open], column = rep(1L, length(open)), start = start[row[open]],
      stop = rep(Inf, length(open))
    )
    censored <- draw_events(steps, cells, rep(1, length(exit)), drawn)
    ends[open] <- Inf
    replace(ends, open[censored$spell], censored$time)
  }
}

# A hazard beyond this is as good as certain.
certain_hazard <- 40

# An event comes before a censoring at the same time. A row that another follows is not censored.
censoring_steps <- function(spells, count) {
  is_censored <- spells$status == 0 & (is.null(spells$person) | !spells$is_followed)
  members <- split(seq_along(is_censored), factor(spells$stratum, seq_len(count)))
  strata <- lapply(members, function(own) {
    censored <- own[is_censored[own]]
    times <- sort(unique(spells$exit[censored]))
    counts <- as.vector(rowsum(spells$weight[censored], spells$exit[censored]))
    weight_up_to <- function(ends, ...) {
      sorted <- own[order(ends[own])]
      c(0, cumsum(spells$weight[sorted]))[1 + findInterval(times, ends[sorted], ...)]
    }
    stayed <- weight_up_to(spells$entry, left.open = TRUE) - weight_up_to(spells$exit)
    hazards <- pmin(certain_hazard, log1p(counts / pmax(0, stayed)))
    list(begins = times, ends = times, totals = cumsum(hazards))
  })
  list(strata = unname(strata), is_whole = FALSE)
}

# A person is censored at the time of their first row. The `known` rows are among the `count` that
# the user gave.
rule_censoring <- function(censor, spells, known, count) {
  times_of <- function() {
    times <- if (is.function(censor)) with_input_errors("`censor`", censor(count)) else censor
    holds <- is.numeric(times) && length(times) %in% c(1, count) && !anyNA(times)
    check_that(
      times, holds, "censor",
      paste("one time,", count, "times, or a function of that count which gives such times")
    )
    times <- rep_len(times, count)[known]
    if (!is.null(spells$person)) times <- times[match(spells$person, spells$person)]
    ifelse(spells$is_followed, pmin(times, spells$exit), times)
  }
  function(row, column) {
    times <- vapply(seq_len(max(column)), function(k) times_of(), numeric(length(known)))
    times[row + length(known) * (column - 1)]
  }
}

# One cell for each row, as in risk_cells(), for strata of so many `steps`.
whole_cells <- function(stratum, steps) {
  list(stratum = stratum, count = rep(1L, length(stratum)), ends = steps[stratum])
}

# The `spell` and `time` of each event in the `drawn` spells, in order. `risks` has a row for each
# cell. SimulationJob.java takes its random numbers from one seed, which R draws.
draw_events <- function(steps, cells, risks, drawn, recur = FALSE) {
  reply <- ask_engine("draw_events", list(
    strata = steps$strata, whole = steps$is_whole, stratum = cells$stratum - 1L,
    first_cell = c(0L, cumsum(cells$count)), cell_ends = cells$ends, risks = risks,
    row = drawn$row - 1L, column = drawn$column - 1L, start = drawn$start, stop = drawn$stop,
    recur = recur, seed = sum(floor(2^26 * stats::runif(2)) * c(2^26, 1))
  ))
  list(spell = reply$spell + 1L, time = reply$time)
}
