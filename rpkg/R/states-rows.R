# The rows of a multi-state fit: those of its data, and any rows on every transition.

plan_of <- function(fit) fit$formulaList[["plan"]]

transitions_of <- function(fit) plan_of(fit)$transitions

# The ordinary fit of the stacked rows, for which every method of a Cox fit is right.
as_stacked <- function(fit) `class<-`(open_fit(fit), fit_class("coxmej", FALSE))

# For each stacked row, the number of its row of the data.
source_rows <- function(fit) cumsum(is_first_of_row(fit$model))

# The fit as it would be of the data's own rows, as far as the functions for `newdata` read it.
unstacked <- function(fit) {
  plan <- plan_of(fit)
  frame <- frame_rows(fit$model, which(is_first_of_row(fit$model)))
  y <- frame[[1]]
  frame[[1]] <- state_surv(unclass(y)[, -ncol(y), drop = FALSE], frame[["(event)"]], plan)
  attr(frame, "row.names") <- data_row_names(fit$model) # nolint: object_name_linter.
  list(
    terms = plan$terms, model = frame, xlevels = plan$xlevels, call = fit$call,
    recipe = fit$recipe, formulaList = fit$formulaList, na.action = fit$na.action,
    weights = frame[["(weights)"]]
  )
}

state_surv <- function(times, event, plan) {
  y <- plain_surv(cbind(times, event))
  structure(y, type = paste0("m", attr(y, "type")), states = plan$transitions$entered)
}

# As prediction_rows(), for each row of `newdata` on the first transition, then on the second, and
# so on. Its `count` is that of the rows of `newdata`, and `located(terms)` gives averaged_terms().
new_transition_rows <- function(fit, newdata, re.form = NULL, optional = FALSE) {
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  newdata <- structure(as.data.frame(newdata, optional = TRUE), terms = NULL)
  check_that(newdata, nrow(newdata) > 0, "newdata", "a data frame with at least one row")
  plan <- plan_of(fit)
  pairs <- all_pairs(nrow(newdata), plan)
  slopes_of <- function(bar) {
    levels <- stats::.getXlevels(bar$slopes, fit$model)
    variables <- term_variables(bar$slopes)
    is_there <- all(vapply(variables, is_given, NA, fit$model, newdata))
    if (is_there) variable_frame(variables, fit$model, newdata, levels)
  }
  added <- as_when_fitted(fit, {
    frame <- new_fixed_frame(c(plan[c("terms", "xlevels")], list(model = fit$model)), newdata)
    stacked_variables(plan, frame, pairs$row, pairs$transition, slopes_of)
  })
  stacked <- frame_rows(newdata, pairs$row)
  stacked[names(added)] <- added
  rows <- with_slope_errors(plan, added, {
    prediction_rows(fit, stacked, re.form, optional = optional)
  })
  c(rows, list(
    count = nrow(newdata), labels = rownames(newdata),
    located = function(fit) with_slope_errors(plan, added, averaged_terms(fit, stacked))
  ))
}

# The stacked variable of a slope has a name that would tell the user nothing.
with_slope_errors <- function(plan, added, code) {
  lacking <- Filter(function(term) !is.null(term$name) && !term$name %in% names(added), plan$random)
  withCallingHandlers(code, coxmej_input_error = function(e) {
    for (term in lacking) {
      if (grepl(term$name, conditionMessage(e), fixed = TRUE)) {
        fail("`newdata` needs the slopes of ", deparse1(term$call))
      }
    }
  })
}

all_pairs <- function(count, plan) {
  transitions <- seq_along(plan$transitions$labels)
  list(row = rep(seq_len(count), length(transitions)), transition = rep(transitions, each = count))
}

# The same for the rows of a `frame` that has the fit's variables.
frame_transition_rows <- function(fit, frame, re.form = NULL) {
  model <- model_of(fit)
  pairs <- all_pairs(nrow(frame), plan_of(fit))
  as_when_fitted(fit, {
    added <- stacked_variables(plan_of(fit), frame, pairs$row, pairs$transition)
    stacked <- with_variables(frame_rows(frame, pairs$row), added)
    with_predictor(fit, list(
      x = fixed_columns(model, stacked), offset = stats::model.offset(stacked),
      terms = lapply(chosen_terms(model$random, re.form), function(term) {
        located_effects(fit, NULL, located_in(term, stacked))
      }),
      count = nrow(frame), labels = rownames(frame),
      located = function(fit) lapply(grouped_terms(fit), located_in, stacked)
    ))
  })
}

# For each row of `newdata`, a fitted row in the same strata; NULL if it lacks their variables.
like_in_strata <- function(fit, newdata, optional) {
  view <- list(terms = plan_of(fit)$terms, model = fit$model)
  own <- as_when_fitted(fit, row_strata(view, NULL, newdata, optional))
  if (anyNA(own)) fail("`newdata` has missing values in its strata")
  if (!is.null(own)) match(own, frame_strata(view$terms, view$model))
}

# The stratum of the stacked rows that some `rows` of a frame have on each transition, as a matrix.
# It is NA where the data have nobody at risk.
transition_strata <- function(fit, frame, rows) {
  pairs <- all_pairs(length(rows), plan_of(fit))
  labels <- baseline_labels(plan_of(fit), frame, rows[pairs$row], pairs$transition)
  matrix(match(labels, levels(model_of(fit)$fixed$strata)), length(rows))
}

# The share of each state among some `rows` that are at risk just after a time, or at the first
# event.
state_shares <- function(fit, time = NULL, rows = TRUE) {
  frame <- fit$model
  spells <- follow_up(frame[[1]], NULL)
  is_at_risk <- is_first_of_row(frame) & rows & if (is.null(time)) {
    first <- min(spells$exit[spells$status == 1 & rows], max(spells$exit[rows]))
    spells$entry < first & spells$exit >= first
  } else {
    spells$entry <= time & spells$exit > time
  }
  if (!any(is_at_risk)) fail("nobody is at risk at the time ", time, ": give `p0`")
  weights <- (frame[["(weights)"]] %||% rep(1, nrow(frame)))[is_at_risk]
  states <- factor(frame[["(state)"]][is_at_risk], seq_along(transitions_of(fit)$states))
  as.vector(tapply(weights, states, sum, default = 0)) / sum(weights)
}

# A user's starting state, or probabilities of the states that a person can be in.
given_shares <- function(transitions, p0, name = "p0") {
  occupied <- occupied_states(transitions)
  names <- transitions$states[occupied]
  if (is.character(p0) && length(p0) == 1) p0 <- if (p0 %in% names) 1 * (names == p0) else p0
  if (is.numeric(p0) && all(given_names(p0) %in% names)) {
    p0 <- replace(numeric(length(names)), match(names(p0), names), p0)
  }
  holds <- is.numeric(p0) && length(p0) == length(names) && !anyNA(p0) && all(p0 >= 0) &&
    abs(sum(p0) - 1) < 1e-6
  check_that(p0, holds, name, paste0("one of the states ", toString(names), ", or their shares"))
  replace(numeric(length(transitions$states)), occupied, p0)
}
