# The histories in a multi-state outcome: who is in which state when, and which transitions occur.

is_multi_state <- function(y) {
  survival::is.Surv(y) && attr(y, "type") %in% c("mright", "mcounting")
}

has_states <- function(fit) inherits(fit, "coxmejms")

refuse_states <- function(what, remedy) {
  fail(what, " is not available for a multi-state fit: ", remedy, kind = "states")
}

# The name that survival gives the state of those who have no `istate`.
unnamed_state <- "(s0)"

# The states in survival's order: those in which people only begin, and then those of the response.
state_names <- function(frame) {
  entered <- attr(frame[[1]], "states")
  initial <- frame[["(istate)"]]
  initial <- if (is.null(initial)) unnamed_state else levels(as_grouping(initial, "istate"))
  c(setdiff(initial, entered), entered)
}

# The places among the `states` of the events that leave a person where they are.
recurrent_states <- function(recurrent, frame, states) {
  if (is.null(recurrent)) return(integer())
  entered <- attr(frame[[1]], "states")
  holds <- (is.character(recurrent) || is.factor(recurrent)) && all(recurrent %in% entered)
  check_that(recurrent, holds, "recurrent", paste("names of events, among", toString(entered)))
  match(unique(as.character(recurrent)), states)
}

# For each row, the state that it ends in, or 0.
entered_states <- function(y, states) {
  c(0L, match(attr(y, "states"), states))[response_column(y, ncol(y)) + 1]
}

# Each row's state at its start. As survival's survcheck() does, it refuses a person who is in two
# places at once, or changes state without an event.
current_states <- function(frame, states, recurrent) {
  y <- frame[[1]]
  times <- unclass(y)
  times[, 1] <- ifelse(is.na(times[, 1]), times[, 2], times[, 1])
  times <- follow_up(times, NULL)
  sorted <- order(as.integer(as_grouping(frame[["(id)"]], "id")), times$exit, times$entry)
  id <- frame[["(id)"]][sorted]
  is_later <- c(FALSE, id[-1] == id[-length(id)])
  refuse <- function(is_wrong, problem) {
    if (!any(is_wrong)) return()
    fail(problem, " for `id` ", first_few(as.character(unique(id[is_wrong]))))
  }
  before <- function(values) c(values[1], values[-length(values)])
  refuse(is_later & times$entry[sorted] < before(times$exit[sorted]), "rows overlap in time")
  entered <- entered_states(y, states)[sorted]
  entered[entered %in% recurrent] <- 0L
  given <- if (!is.null(frame[["(istate)"]])) match(as.character(frame[["(istate)"]]), states)
  given <- (given %||% rep(1L, length(sorted)))[sorted]
  known <- ifelse(is_later, before(entered), given)
  current <- known[cummax(seq_along(known) * (known > 0))]
  if (!is.null(frame[["(istate)"]])) {
    refuse(given %in% recurrent, "`istate` is a recurrent event, which is no state,")
    refuse(given != current, "`istate` is not the state that the earlier rows ended in")
  }
  replace(current, sorted, current)
}

# The transitions that occur, in survival's order.
#   from, to    their places among the `states`
#   labels      such as "1:2"
#   recurs      whether each leaves a person in the state `from`
#   entered     the states that the response names, in its order
observed_transitions <- function(y, current, states, recurrent) {
  count <- length(states)
  entered <- entered_states(y, states)
  codes <- sort(unique((current + count * (entered - 1L))[entered > 0]))
  if (length(codes) == 0) fail("the data have no events")
  from <- (codes - 1L) %% count + 1L
  to <- (codes - 1L) %/% count + 1L
  list(
    states = states, from = from, to = to, labels = paste(from, to, sep = ":"),
    recurs = to %in% recurrent, entered = attr(y, "states")
  )
}

# The state that each transition leaves a person in.
arrivals <- function(transitions) ifelse(transitions$recurs, transitions$from, transitions$to)

# The places of the states that a person can be in.
occupied_states <- function(transitions) {
  setdiff(seq_along(transitions$states), transitions$to[transitions$recurs])
}

transition_names <- function(transitions) {
  paste(transitions$states[transitions$from], "->", transitions$states[transitions$to])
}

# The place of one transition, from its label or from the state that it enters.
chosen_transition <- function(transitions, transition) {
  is_text <- is.character(transition) && length(transition) == 1
  place <- if (is_text) {
    which(transitions$labels == transition | transitions$states[transitions$to] == transition)
  }
  known <- paste0("\"", transitions$labels, "\" (", transition_names(transitions), ")")
  check_that(transition, length(place) == 1, "transition", paste("one of", toString(known)))
  place
}
