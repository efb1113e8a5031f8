# Lays out the curves of a multi-state fit as survival does, so that its methods take them.

# The `time`s of some fitted rows after a `start`, and the counts of survfit() at each.
state_counts <- function(fit, members, start, with_censored) {
  transitions <- transitions_of(fit)
  frame <- fit$model
  spells <- follow_up(frame[[1]], NULL)
  weights <- frame[["(weights)"]] %||% rep(1, nrow(frame))
  is_own <- is_first_of_row(frame) & members
  ends <- spells$exit[is_own & (with_censored | frame[["(event)"]] > 0)]
  is_late <- is_after(ends, start$time %||% -.Machine$double.xmax)
  if (!any(is_late)) fail("the curves would start after the end of follow-up")
  time <- sort(unique(ends[is_late]))
  by_time <- function(places, class, count, is_counted) {
    kept <- which(is_counted & !is.na(places))
    as.matrix(entry_matrix(places[kept], class[kept], weights[kept], c(length(time) + 1, count)))
  }
  states <- length(transitions$states)
  state <- frame[["(state)"]]
  passed <- function(values) by_time(findInterval(values, time) + 1, state, states, is_own)
  exit <- match(spells$exit, time)
  is_event <- spells$status == 1 & members
  transition <- frame[["(transition)"]]
  is_last <- spells$exit == stats::ave(spells$exit, frame[["(id)"]], FUN = max)
  counts <- list(
    n.risk = apply(passed(spells$entry) - passed(spells$exit), 2, cumsum),
    n.event = by_time(exit, transitions$to[transition], states, is_event),
    n.censor = by_time(exit, state, states, is_own & is_last & frame[["(event)"]] == 0),
    n.transition = by_time(exit, transition, length(transitions$labels), is_event)
  )
  c(
    list(n = sum(is_own), time = time, n.id = length(unique(frame[["(id)"]][is_own]))),
    lapply(counts, function(values) zapsmall(values[seq_along(time), , drop = FALSE], 12))
  )
}

# How many transitions there were from each state to each, and how many people were censored in it.
transition_table <- function(fit) {
  transitions <- transitions_of(fit)
  frame <- unstacked(fit)$model
  exits <- response_column(frame[[1]], ncol(frame[[1]]) - 1)
  event <- frame[["(event)"]]
  is_counted <- event > 0 | exits == stats::ave(exits, frame[["(id)"]], FUN = max)
  occupied <- occupied_states(transitions)
  entered <- transitions$entered
  table(
    from = factor(frame[["(state)"]], occupied, transitions$states[occupied])[is_counted],
    to = factor(event, c(seq_along(entered), 0), c(entered, "(censor)"))[is_counted]
  )
}

# `blocks` has the `counts`, `shares` and `curves` of each of curve_blocks(). `errors` has the type
# and level of any limits.
state_curve_object <- function(fit, blocks, errors, start, newdata, call) {
  transitions <- transitions_of(fit)
  occupied <- occupied_states(transitions)
  states <- transitions$states[occupied]
  counted <- function(field) lapply(blocks, function(block) block$counts[[field]])
  by_state <- function(parts) `colnames<-`(do.call(rbind, parts)[, occupied, drop = FALSE], states)
  joined <- function(field) unlist(counted(field), use.names = FALSE)
  y <- fit$model[[1]]
  origin <- start %||% min(0, unclass(y)[, 1])
  is_crossed <- !is.null(newdata) && length(blocks[[1]]$curves) == NROW(newdata[[1]])
  structure(class = c("survfitcoxms", "survfitms", "survfit"), c(
    without_nulls(list(
      n = joined("n"), time = joined("time"), n.risk = by_state(counted("n.risk")),
      n.event = by_state(counted("n.event")), n.censor = by_state(counted("n.censor")),
      n.transition = `colnames<-`(do.call(rbind, counted("n.transition")), transitions$labels),
      n.id = joined("n.id"), strata = if (length(blocks) > 1) lengths(counted("time")),
      p0 = drop(by_state(lapply(blocks, `[[`, "shares"))),
      transitions = transition_table(fit), states = states, type = paste0("m", attr(y, "type")),
      t0 = origin, start.time = origin,
      newdata = if (is_crossed) as.data.frame(newdata, optional = TRUE), call = call
    )),
    curve_arrays(transitions, blocks, errors)
  ))
}

# Each is by time, row of `newdata`, and state or transition. The cumulative hazard of an event that
# recurs is its mean count.
curve_arrays <- function(transitions, blocks, errors) {
  occupied <- occupied_states(transitions)
  counts <- length(transitions$states) + seq_along(transitions$labels)
  recurs <- transitions$recurs
  gather <- function(names, of) {
    by_row <- lapply(seq_along(blocks[[1]]$curves), function(row) {
      do.call(rbind, lapply(blocks, function(block) of(block$curves[[row]])))
    })
    values <- aperm(array(unlist(by_row), c(dim(by_row[[1]]), length(by_row))), c(1, 3, 2))
    `dimnames<-`(values, list(NULL, NULL, names))
  }
  of_states <- function(field) {
    gather(transitions$states[occupied], function(curve) curve[[field]][, occupied, drop = FALSE])
  }
  with_counts <- function(others, field) {
    gather(transitions$labels, function(curve) {
      `[<-`(others(curve), , recurs, curve[[field]][, counts[recurs]])
    })
  }
  fields <- list(
    pstate = pmin(pmax(of_states("tallies"), 0), 1),
    cumhaz = with_counts(function(curve) curve$hazards, "tallies")
  )
  if (is.null(errors)) return(fields)
  fields <- c(fields, list(std.err = of_states("errors"), logse = FALSE), errors)
  if (any(recurs)) fields$std.chaz <- with_counts(function(curve) NA * curve$hazards, "errors")
  if (errors$conf.type == "none") return(fields)
  c(fields, state_limits(fields, pmin(pmax(of_states("central"), 0), 1), of_states("df"), errors))
}

state_limits <- function(fields, central, df, errors) {
  values <- fields$pstate
  is_sure <- !(fields$std.err > 0 & pmin(values, central) > 0 & pmax(values, central) < 1)
  inside <- function(values) ifelse(is_sure, 0.5, values)
  curves <- new_curves(
    -log(inside(values)), fields$std.err / inside(values), NULL, -log(inside(central)),
    df = function() df
  )
  limits <- curve_fields(curves, errors$conf.int, errors$conf.type)
  list(
    lower = ifelse(is_sure, values, limits$lower),
    upper = ifelse(is_sure, values, pmax(limits$upper, values))
  )
}
