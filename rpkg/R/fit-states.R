# A multi-state fit, from the user's frame to the fit of its stacked rows.

# Without a choice of the user's these fits take the accurate integral, since coxme has none of
# their digits to keep.
with_state_defaults <- function(control) {
  if (!isTRUE(attr(control, "laplace")) && control$solver != "classic") {
    control$integration <- "accurate"
  }
  control
}

refuse_state_arguments <- function(call, given) {
  strays <- intersect(c("id", "istate", "across", "recurrent"), names(call))
  if (length(strays) == 0 && !is_formula_list(given$formula)) return()
  fail(
    if (length(strays) > 0) paste0("`", strays[1], "`") else "a list of formulas",
    " is for a multi-state outcome, whose status is a factor with censoring as its first level",
    if ("id" %in% strays) ". Give a person a random term (1 | id), or name them in `cluster`"
  )
}

# The `formula` and the `frame` of the stacked rows. The user's frame still has its missing values.
stack_states <- function(written, parts, frame, across, recurrent, action, caller) {
  if (is.null(frame[["(id)"]])) {
    fail(
      "a status that is a factor makes a multi-state model, which needs `id` to tell people ",
      "apart. For a single kind of event, give the status as 0 and 1"
    )
  }
  check_plain_terms(frame)
  whole <- frame
  notes <- intersect(c("(id)", "(istate)"), names(frame))
  # Surv() takes away the start of a row without length, whose event still changes the state.
  ends <- unclass(frame[[1]])[, ncol(frame[[1]]) - 1:0, drop = FALSE]
  frame <- frame_part(frame, stats::complete.cases(ends, frame[notes]))
  check_finite(stats::na.omit(unclass(frame[[1]])), response_name(frame))
  states <- state_names(frame)
  recurrent <- recurrent_states(recurrent, frame, states)
  # A row that lacks a covariate still tells which state the next one is in.
  current <- current_states(frame, states, recurrent)
  is_known <- is_complete_for_all(frame, parts)
  frame <- frame_part(frame, is_known)
  current <- current[is_known]
  transitions <- observed_transitions(frame[[1]], current, states, recurrent)
  plan <- new_stack_plan(written, parts, frame, transitions, across, caller)
  formula <- stacked_formula(plan, parts)
  stacked <- check_stacked_events(stacked_frame(formula, frame, current), transitions)
  at_risk <- sum(tabulate(transitions$from, length(states))[current])
  is_whole <- nrow(frame) == nrow(whole) && nrow(stacked) == at_risk
  list(formula = formula, frame = with_left_out_rows(stacked, whole, action, is_whole))
}

# A person's stacked rows are one unit of a robust variance.
with_person_clusters <- function(frame, robust) {
  if (isTRUE(robust) && is.null(frame[["(cluster)"]])) frame[["(cluster)"]] <- frame[["(id)"]]
  frame
}

check_plain_terms <- function(frame) {
  for (variable in term_variables(attr(frame, "terms"))[-1]) {
    kind <- new_covariate_term(variable, frame)$kind
    if (kind$varies || kind$is_population) {
      fail(
        "a multi-state model cannot have ", deparse1(variable), ": ",
        if (kind$varies) "split the rows, as with survSplit()" else "use ns() for a curve"
      )
    }
  }
}

frame_part <- function(frame, is_kept) {
  if (all(is_kept)) return(frame)
  if (!any(is_kept)) fail("no rows are left after `subset` and the removal of missing values")
  `attr<-`(frame_rows(frame, which(is_kept)), "row.names", attr(frame, "row.names")[is_kept])
}

# Which rows have what every transition needs.
is_complete_for_all <- function(frame, parts) {
  variables <- unlist(lapply(lapply(parts$random, parse_bar_term), bar_variables))
  places <- c(
    1, vapply(variables, frame_place, 0L, frame = frame), attr(attr(frame, "terms"), "offset"),
    which(names(frame) %in% c("(weights)", "(cluster)"))
  )
  stats::complete.cases(frame[unique(places)])
}

check_stacked_events <- function(frame, transitions) {
  y <- frame[[1]]
  events <- frame[["(transition)"]][response_column(y, ncol(y)) == 1]
  lost <- setdiff(seq_along(transitions$labels), events)
  if (length(lost) == 0) return(frame)
  fail("every event of the transition ", toString(transition_names(transitions)[lost]),
       " lacks a covariate")
}

# The rows of the data that no transition has are recorded as `action` records them.
with_left_out_rows <- function(stacked, whole, action, is_whole) {
  is_used <- attr(whole, "row.names") %in% data_row_names(stacked)
  if (is_whole && all(is_used)) return(stacked)
  probe <- data.frame(used = ifelse(is_used, 0, NA), row.names = attr(whole, "row.names"))
  if (!is_whole && identical(action, stats::na.fail)) fail("the data have missing values")
  omit <- if (identical(action, stats::na.exclude)) action else stats::na.omit
  structure(stacked, na.action = attr(omit(probe), "na.action"))
}

# A deviation on the log hazard whose standard error, or whose value, is beyond these says little.
most_deviation_error <- 0.5
most_deviation <- 3

# For each effect of a term that acts on several transitions: its `name`, `group`, `deviation` in
# its unit, and the standard `error` of that, which only an accurate fit has.
transition_spreads <- function(term, values, shifts) {
  layout <- term$start$parms$variances
  places <- unlist(lapply(layout, function(numbers) base::diag(as.matrix(numbers))))
  x <- term$start$X[, seq_along(term$bar$across$shown), drop = FALSE]
  scale <- sqrt(colSums(x^2) / colSums(x != 0))
  errors <- if (length(shifts) > 0) sqrt(rowSums(shifts[places, , drop = FALSE]^2)) else NA
  # On the scale of the deviation an error stays finite at a variance of 0.
  error <- sqrt(values[places] + errors) - sqrt(values[places])
  data.frame(
    name = term$bar$across$shown, group = rep(names(layout), each = ncol(x)),
    deviation = scale * sqrt(values[places]), error = scale * error
  )
}

# The engine's parameters of each active term, as `values` and as rows of `shifts`.
parameters_by_term <- function(design, state) {
  values <- lapply(design$active, function(term) term$parameters(state$theta[term$free]))
  shifts <- matrix(as.double(state[["parameter_shifts"]]), max(1, sum(lengths(values))))
  Map(function(own, before) {
    list(values = own, shifts = shifts[before + seq_along(own), , drop = FALSE])
  }, values, cumsum(lengths(values)) - lengths(values))
}

warn_unidentified <- function(model, state) {
  if (is.null(model$formula[["plan"]])) return()
  design <- model$random
  Map(function(term, own) {
    across <- term$bar$across$across
    if (is.null(across) || across == "common" || is.null(term$bar$groups)) return()
    if (length(term$free) == 0) return()
    spreads <- transition_spreads(term, own$values, own$shifts)
    is_vague <- spreads$deviation > most_deviation | spreads$error > most_deviation_error
    weak <- union(
      spreads$name[is_vague %in% TRUE], if (across != "scaled") unrepeated_transitions(term, model)
    )
    if (length(weak) == 0) return()
    caution(
      "identified", "the data hardly identify the variance of ", term$bar$label, " for ",
      toString(weak), ": use across = ",
      if (across == "scaled") "\"common\"" else "\"scaled\", or \"common\""
    )
  }, design$active, parameters_by_term(design, state))
}

# With at most one event in each independent group, only the shape of the hazards shows a variance.
unrepeated_transitions <- function(term, model) {
  if (!term$kind$has_independent_groups) return(NULL)
  groups <- as.integer(rev(nested_factors(bar_groups(term$bar, model$frame)))[[1]])
  is_event <- response_column(model$y, ncol(model$y)) == 1
  transition <- model$frame[["(transition)"]]
  repeats <- function(own) anyDuplicated(groups[is_event & transition == own]) > 0
  model$formula$plan$transitions$labels[Filter(Negate(repeats), term$bar$across$transitions)]
}
