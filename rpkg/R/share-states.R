# A multi-state model in a file. It is the model of the stacked rows, whose columns are made from
# the user's variables and from one more input, which names a row's transition.

transition_input <- quote(.transition)

# The coder of a multi-state fit: it knows the user's variables, and how they are stacked.
with_stack_coding <- function(coder, fit) {
  plan <- plan_of(fit)
  labels <- plan$transitions$labels
  column <- list(factor(labels[fit$model[["(transition)"]]], labels))
  coder$frame <- with_variables(fit$model, stats::setNames(column, text_of(transition_input)))
  coder$sample <- frame_rows(coder$frame, 1L)
  for (name in names(plan$xlevels)) {
    coder$sample[[name]] <- as_levelled(coder$sample[[name]], plan$xlevels[[name]])
  }
  for (variable in covariate_variables(unstacked(fit))) {
    term <- new_covariate_term(variable, coder$frame)
    coder$values_of[[term$label]] <- term$kind$shared_values(term)
  }
  coder$sources_of <- function(variables) stack_sources(plan, variables)
  coder$completed <- function(frame) {
    transition <- as.integer(frame[[text_of(transition_input)]])
    with_variables(frame, stacked_variables(plan, frame, seq_along(transition), transition))
  }
  coder
}

as_levelled <- function(column, levels) if (is.factor(column)) column else factor(column, levels)

# The variables whose product a term of the stacked model is made from.
stack_sources <- function(plan, variables) {
  name <- if (length(variables) == 1) text_of(variables[[1]]) else ""
  random <- Find(function(term) identical(term$name, name), plan$random)
  if (any(nzchar(random$effects))) {
    fail("a model file cannot hold the slopes of ", deparse1(random$call), " across transitions")
  }
  if (is.null(random) && !name %in% names(plan$columns)) return(variables)
  label <- plan$columns[[name]]$term %||% NA
  own <- if (!is.na(label)) term_variables(plan$terms)[attr(plan$terms, "factors")[, label] > 0]
  c(own, transition_input)
}

# A stratum of the file is one transition within the user's strata. Gives a fitted row of each as
# `leaders`, and the `variables` that tell them apart.
transition_keys <- function(fit) {
  plan <- plan_of(fit)
  variables <- c(transition_input, lapply(plan$strata, `[[`, "variable"))
  strata <- lapply(variables[-1], frame_column, frame = fit$model)
  columns <- c(list(fit$model[["(transition)"]]), strata)
  if (anyNA(columns, recursive = TRUE)) fail("a model file needs the strata of every row")
  list(variables = variables, leaders = which(!duplicated(list2DF(columns))))
}

# A States of ModelFile.java.
shared_states <- function(fit) {
  transitions <- transitions_of(fit)
  c(transitions[c("labels", "recurs")], list(
    names = transitions$states, from = transitions$from - 1L, to = transitions$to - 1L,
    initial = state_shares(fit)
  ))
}

shared_transitions <- function(model) {
  states <- model$states
  list(
    states = as.character(states$names), from = states$from + 1L, to = states$to + 1L,
    labels = as.character(states$labels), recurs = states$recurs == 1
  )
}

# What `of(model, rows)` gives for the rows on each transition, from the model of the stacked rows.
on_each_transition <- function(model, newdata, of) {
  labels <- shared_transitions(model)$labels
  model$states <- NULL
  lapply(stats::setNames(nm = labels), function(label) {
    newdata[[text_of(transition_input)]] <- rep(label, nrow(newdata))
    of(model, newdata)
  })
}

shared_state_predictions <- function(model, newdata, type, se.fit, ...) {
  if (!type %in% c("lp", "risk")) refuse_states(paste0("type = \"", type, "\""), "use survfit()")
  found <- on_each_transition(model, newdata, function(model, rows) {
    stats::predict(model, rows, type, se.fit, ...)
  })
  shaped <- function(values) `rownames<-`(do.call(cbind, values), rownames(newdata))
  if (!se.fit) return(shaped(found))
  lapply(c(fit = "fit", se.fit = "se.fit"), function(field) shaped(lapply(found, `[[`, field)))
}

# The probabilities of the states, without counts of the people at risk.
shared_state_curves <- function(model, newdata, start.time, p0, call) {
  transitions <- shared_transitions(model)
  if (!is.null(start.time) && is.null(p0)) fail("a model file needs `p0` beside `start.time`")
  initial <- if (is.null(p0)) model$states$initial else given_shares(transitions, p0)
  rows <- newdata %||% list2DF(nrow = 1)
  by_row <- lapply(seq_len(nrow(rows)), function(row) {
    on_each_transition(model, rows[row, , drop = FALSE], survival::survfit)
  })
  time <- sort(unique(unlist(lapply(by_row, function(own) lapply(own, `[[`, "time")))))
  origin <- start.time %||% min(0, time)
  time <- time[is.null(start.time) | is_after(time, origin)]
  if (length(time) == 0) fail("the curves would start after the end of follow-up")
  cuts <- c(start.time %||% -.Machine$double.xmax, time)
  cohort <- new_cohort(transitions, 1L, 1, NULL, initial)
  path <- list(risks = rep(1, length(transitions$from)), weights = 1, rows = 1L)
  curves <- lapply(by_row, function(own) {
    steps <- matrix(ncol = length(own), unlist(lapply(own, function(curve) {
      diff(c(0, curve$cumhaz)[findInterval(cuts + tie_tolerance * abs(cuts), curve$time) + 1])
    })))
    list(
      tallies = matrix(ask_tallies(cohort, path, list(hazards = steps), 0L), length(time)),
      hazards = matrix(apply(steps, 2, cumsum), length(time))
    )
  })
  occupied <- occupied_states(transitions)
  unknown <- matrix(0, length(time), length(occupied))
  structure(class = c("survfitcoxms", "survfitms", "survfit"), c(
    without_nulls(list(
      n = NA_integer_, time = time, n.risk = NA * unknown, n.event = NA * unknown,
      n.censor = unknown, p0 = stats::setNames(initial, transitions$states)[occupied],
      states = transitions$states[occupied], type = "mcounting", t0 = origin, start.time = origin,
      newdata = newdata, call = call
    )),
    curve_arrays(transitions, list(list(curves = curves)), NULL)
  ))
}
