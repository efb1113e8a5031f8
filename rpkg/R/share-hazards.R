# The time axis and the baseline hazards of a model file.

# A FollowUp of FollowUp.java, on a `grid` of times or else at those of the events.
shared_follow_up <- function(coder, fit, grid) {
  model <- model_of(fit)
  y <- unclass(model$y)
  strata <- model$fixed$strata %||% factor(rep("all", nrow(y)))
  weights <- model$fixed$weights %||% rep(1, nrow(y))
  baseline <- baseline_table(fit)
  event_times <- split(baseline$time, factor(baseline$stratum, seq_len(nlevels(strata))))
  members <- split(seq_along(strata), strata)
  described <- Map(function(label, rows, events) {
    times <- grid %||% unique(with_ties_merged(c(events, max(y[rows, ncol(y) - 1]))))
    counts <- counts_at(times, y[rows, , drop = FALSE], weights[rows])
    c(list(label = label, size = length(rows), times = times), counts)
  }, levels(strata), members, event_times, USE.NAMES = FALSE)
  keys <- file_strata(fit)
  c(follow_up_trees(coder, fit), list(
    recurrent = is.null(plan_of(fit)) && has_recurrent_events(fit), grid = !is.null(grid),
    strata = described[keys$strata], keys = strata_keys(coder, keys$variables, keys$leaders)
  ))
}

# The `variables` that tell a file's strata apart, a fitted row of each as `leaders`, and the
# `strata` of the fit that those are in.
file_strata <- function(fit) {
  strata <- as.integer(model_of(fit)$fixed$strata %||% 1L)
  keys <- if (is.null(plan_of(fit))) {
    variables <- term_variables(fit$terms)[attr(fit$terms, "specials")$strata]
    list(variables = variables, leaders = match(seq_len(max(strata)), strata))
  } else {
    transition_keys(fit)
  }
  c(keys, list(strata = strata[keys$leaders]))
}

# Rows of no weight make risk_table() stop at the times that are wanted.
counts_at <- function(times, y, weights) {
  table <- risk_table(rbind(y, matrix(times, length(times), ncol(y))), c(weights, 0 * times))
  passed <- cumsum(table$n.event)[findInterval(times + tie_tolerance * abs(times), table$time)]
  list(atRisk = table$n.risk[match(times, table$time)], events = diff(c(0, passed)))
}

# The Groups of the strata, from one row of each.
strata_keys <- function(coder, variables, leaders) {
  columns <- lapply(variables, frame_column, frame = coder$frame)
  codes <- lapply(columns, function(column) as.integer(column)[leaders] - 1)
  list(
    variables = vapply(variables, covariate_place, 0L, coder = coder),
    levels = matrix(as.double(unlist(codes)), length(leaders))
  )
}

# A Hazard of Hazard.java without its lifts, at the times of a `follow_up`.
shared_hazard <- function(fit, follow_up) {
  strata <- follow_up$strata
  table <- baseline_table(fit)
  fitted <- file_strata(fit)$strata
  baselines <- lapply(seq_along(strata), function(k) {
    up_to <- function(times) {
      stratum <- rep(fitted[k], length(times))
      baseline_between(table, stratum, table$before[stratum], times_up_to(table, stratum, times))
    }
    times <- strata[[k]]$times
    earlier <- times - 10 * tie_tolerance * pmax(abs(times), 1e-100)
    list(through = up_to(times), before = if (follow_up$grid) up_to(earlier))
  })
  list(
    centre = predictor_centre(fit), reference = reference_row(fit)$predictor, baselines = baselines
  )
}
