# What a person's rows so far say of their random effects. Each value of the effects is weighted by
# the likelihood of those rows.

# rows     the person's rows on every transition
# at_risk  the places of those that they were at risk of, each with its `transition`, `stratum`,
#          `start` and `stop`
# events   how many of each transition they had
# last     their last row of `history`, and their `state` and `time` after it
new_history <- function(fit, history, re.form) {
  check_that(history, is.data.frame(history) && nrow(history) > 0, "history", "a data frame")
  transitions <- transitions_of(fit)
  frame <- history_frame(fit, history)
  recurrent <- transitions$to[transitions$recurs]
  current <- current_states(frame, transitions$states, recurrent)
  entered <- entered_states(frame[[1]], transitions$states)
  pairs <- all_pairs(nrow(history), plan_of(fit))
  at_risk <- which(transitions$from[pairs$transition] == current[pairs$row])
  row <- pairs$row[at_risk]
  transition <- pairs$transition[at_risk]
  is_event <- transitions$to[transition] == entered[row]
  if (sum(is_event) < sum(entered > 0)) fail("`history` has a transition that the fit has not")
  spells <- follow_up(frame[[1]], NULL)
  last <- which.max(spells$exit)
  like <- like_in_strata(fit, history, FALSE) %||% rep(1L, nrow(history))
  list(
    rows = new_transition_rows(fit, history, re.form), at_risk = at_risk, transition = transition,
    stratum = transition_strata(fit, fit$model, like)[at_risk],
    start = pmax(spells$entry, -.Machine$double.xmax)[row], stop = spells$exit[row],
    events = tabulate(transition[is_event], length(transitions$labels)),
    last = history[last, , drop = FALSE], time = spells$exit[last],
    state = if (entered[last] %in% c(0, recurrent)) current[last] else entered[last]
  )
}

history_frame <- function(fit, history) {
  scope <- environment(plan_of(fit)$terms)
  value_of <- function(expression) with_input_errors("`history`", eval(expression, history, scope))
  y <- tryCatch(eval(plan_of(fit)$terms[[2]], history, scope), error = function(e) NULL)
  holds <- is_multi_state(y) && nrow(y) == nrow(history) && !anyNA(unclass(y)) &&
    identical(attr(y, "states"), transitions_of(fit)$entered)
  check_that(history, holds, "history", paste(
    "rows with all of", text_of(plan_of(fit)$terms[[2]]), "and the fit's levels of the status"
  ))
  is_in <- function(expression) !is.null(expression) && is_given(expression, fit$model, history)
  if (is_in(fit$call$id) && length(unique(value_of(fit$call$id))) > 1) {
    fail("`history` must have the rows of one person")
  }
  frame <- list(y, `(id)` = rep(1L, nrow(y)))
  if (!is.null(fit$call$istate)) frame[["(istate)"]] <- value_of(fit$call$istate)
  if (!all(frame[["(istate)"]] %in% transitions_of(fit)$states)) {
    fail("`history` has a state that the fit has not")
  }
  frame
}

# The rows and spans of a history at a version of the fit, and its `hazards` on each transition at
# effects of 0.
history_spans <- function(version, history) {
  fit <- version$fit
  rows <- with_predictor(fit, history$rows)
  is_known <- !is.na(history$stratum)
  own <- lapply(history[c("at_risk", "transition", "stratum", "start", "stop")], `[`, is_known)
  if (anyNA(rows$predictor[own$at_risk])) fail("`history` has missing values")
  spans <- new_spans(version$baseline, own$at_risk, own$stratum, own$start, own$stop)
  hazards <- span_hazards(fit, rows, spans, version$baseline, FALSE)$hazard
  transition <- factor(own$transition, seq_along(history$events))
  list(
    rows = rows, spans = spans, transition = own$transition,
    hazards = as.vector(tapply(hazards, transition, sum, default = 0))
  )
}

given_history <- function(paths, version, history) {
  hazards <- history_spans(version, history)$hazards
  logs <- as.vector(log(paths$factors) %*% history$events - paths$factors %*% hazards)
  weights <- paths$weights * exp(logs - max(logs))
  replace(paths, "weights", list(weights / sum(weights)))
}

# What the history's hazards add to the linear approximations of `value_of(paths)`. A larger hazard
# moves weight away from the paths whose risks are high.
history_combinations <- function(version, history, paths, value_of) {
  own <- history_spans(version, history)
  slopes <- do.call(cbind, lapply(seq_along(history$events), function(transition) {
    factors <- paths$factors[, transition]
    moved <- paths$weights * (sum(paths$weights * factors) - factors)
    value_of(replace(paths, "weights", list(moved)))
  }))[, own$transition, drop = FALSE]
  sums <- list(row = c(row(slopes)), span = c(col(slopes)), weight = c(slopes))
  span_combinations(version$fit, own$rows, own$spans, version$baseline, sums, nrow(slopes))
}
