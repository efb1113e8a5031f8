# New responses from a fit.

simulate.coxmej <- function(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...,
                            censor = NULL, id = NULL, recurrent = NULL, all.events = FALSE) {
  warn_unused(as_usual(list(...), allow.new.levels = TRUE))
  fit <- open_fit(object)
  all.events <- check_flag(all.events, "all.events")
  recurrent <- recurrent %||% has_recurrent_events(fit)
  draws <- simulated_responses(fit, nsim, seed, newdata, all.events, function(newdata) {
    cox_simulator(fit, newdata, re.form, censor, id, recurrent)
  })
  if (recurrent && !all.events) {
    inform(
      "each row ends at its first event, so the draws have fewer recurrent events than the data: ",
      "all.events = TRUE gives them all"
    )
  }
  draws
}

simulate.lmekinj <- function(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...) {
  warn_unused(as_usual(list(...), allow.new.levels = TRUE))
  fit <- open_fit(object)
  simulated_responses(fit, nsim, seed, newdata, FALSE, function(newdata) {
    linear_simulator(fit, newdata, re.form)
  })
}

simulator_of <- function(fit, ...) {
  if (inherits(fit, "lmekin")) linear_simulator(fit, ...) else cox_simulator(fit, ...)
}

check_nsim <- function(nsim) floor(check_count(nsim, "nsim", least = 1))

# `simulator_for(newdata)` makes the simulator.
simulated_responses <- function(fit, nsim, seed, newdata, all_events, simulator_for) {
  nsim <- check_nsim(nsim)
  if (!is.null(newdata)) {
    check_that(newdata, is.list(newdata), "newdata", "a data frame")
    newdata <- as.data.frame(newdata, optional = TRUE)
    check_that(newdata, nrow(newdata) > 0, "newdata", "a data frame with at least one row")
  }
  simulator <- simulator_for(newdata)
  places <- response_places(fit, newdata, simulator$names)
  require_memory(4 * nsim * length(places$names), "so many draws", "lower `nsim`")
  with_simulation_seed(seed, function() {
    draws <- do.call(c, lapply(batch_counts(nsim, simulator$size), function(count) {
      draw_studies(simulator, count, all_events = all_events)
    }))
    names(draws) <- paste0("sim_", seq_along(draws))
    if (all_events) return(lapply(draws, long_draw, places))
    columns <- lapply(draws, function(draw) {
      own <- match(seq_along(places$names), places$place[draw$rows])
      if (anyNA(own)) draw$y[own] else draw$y
    })
    structure(columns, row.names = places$names, class = "data.frame")
  })
}

# The `names` of the result's rows, and each simulated row's `place` among them.
response_places <- function(fit, newdata, simulated) {
  if (!is.null(newdata)) {
    return(list(names = rownames(newdata), place = match(simulated, rownames(newdata))))
  }
  padding <- padded(fit, NULL, stats::setNames(seq_along(simulated), simulated))
  list(names = names(padding), place = which(!is.na(padding)))
}

long_draw <- function(draw, places) {
  structure(
    list(row = places$names[places$place[draw$rows]], y = draw$y),
    row.names = .set_row_names(length(draw$rows)), class = "data.frame"
  )
}
