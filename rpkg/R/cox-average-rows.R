# The rows that average_risk() averages over, with the variables of `at` set in each.

# `newdata` as a plain data frame, or NULL.
averaged_data <- function(fit, newdata) {
  if (is.null(newdata)) return(warn_if_rows_continue(model_of(fit)$y))
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  newdata <- with_input_errors("`newdata`", as.data.frame(newdata, optional = TRUE))
  check_that(newdata, nrow(newdata) > 0, "newdata", "a data frame with at least one row")
  # The columns of a model frame would stand in for the variables that are set.
  structure(newdata, terms = NULL)
}

# People with many events, or with many changes, would count many times.
warn_if_rows_continue <- function(y) {
  if (ncol(y) < 3) return(NULL)
  starts <- response_column(y, 1)
  later <- starts[starts > min(starts)]
  if (isTRUE(mean(later %in% response_column(y, 2)) > 0.5) || has_split_rows(y)) {
    caution(
      "rows", "each row of the fit counts as one person, though many begin where others end. If ",
      "people have several rows, give `newdata` with one for each"
    )
  }
  NULL
}

# Each row's share in the average.
row_shares <- function(fit, newdata, weights) {
  count <- nrow(newdata %||% fit$model)
  weights <- weights %||% (if (is.null(newdata)) fit[["weights"]]) %||% rep(1, count)
  if (is.null(newdata)) weights <- for_fitted_rows(fit, weights)
  holds <- is.numeric(weights) && length(weights) == count && all(is.finite(weights)) &&
    all(weights >= 0) && any(weights > 0)
  check_that(weights, holds, "weights", paste(count, "numbers, none below 0 and not all 0"))
  weights <- as.double(weights) / max(weights)
  weights / sum(weights)
}

# As prediction_rows(), with some `values` in every row. The terms whose effects are `averaged` over
# are as averaged_terms() gives them.
set_rows <- function(fit, values, newdata, marginal) {
  kept <- if (marginal) ungrouped_form(fit)
  time <- model_of(fit)$rows$periods$at[1]
  if (is.null(newdata)) {
    rows <- as_when_fitted(fit, set_fitted_rows(fit, values, kept, time))
  } else {
    for (name in names(values)) newdata[[name]] <- rep(values[[name]], nrow(newdata))
    check_has_strata(fit, newdata)
    rows <- prediction_rows(fit, newdata, kept, time = time)
    rows$strata <- as_when_fitted(fit, row_strata(fit, rows$frame, newdata, optional = FALSE))
    if (marginal) rows$averaged <- averaged_terms(fit, newdata)
  }
  lacking <- !is.finite(rows$predictor + effect_deviations(fit, rows$averaged)) |
    is.na(rows$strata %||% 0)
  if (any(lacking)) {
    fail(
      "values are missing or infinite in the rows ", first_few(rows$names[lacking]), " of ",
      if (is.null(newdata)) "the fit, once `at` is set" else "`newdata`: drop or complete them"
    )
  }
  check_own_effects(rows$terms)
  rows
}

check_own_effects <- function(terms) {
  for (own in terms) {
    if (length(own$fresh) > 0 || (!identical(own$z, own$seen) && any(own$z != own$seen))) {
      fail(
        "some groups of ", own$term$bar$label, " have no rows in the fit, and so no effect of ",
        "their own: use marginal = TRUE"
      )
    }
  }
}

# The fitted rows need the data only where an expression joins a set variable to another.
set_fitted_rows <- function(fit, values, kept, time) {
  model <- model_of(fit)
  frame <- fit$model
  strata <- model$fixed$strata
  changed <- variables_using(fit, names(values))
  layers <- term_variables(fit$terms)[attr(fit$terms, "specials")$strata]
  moves_strata <- any(changed %in% layers)
  sources <- set_sources(fit, c(changed, if (moves_strata) layers), values)
  if (moves_strata) strata <- row_strata(fit, frame, sources, optional = FALSE)
  changed <- changed[!changed %in% term_variables(fit$terms)[idle_strata(fit$terms)]]
  for (variable in changed) {
    frame[[frame_place(frame, variable)]] <- set_column(fit, variable, sources)
  }
  time <- rep(time, nrow(frame))
  with_predictor(fit, list(
    frame = frame, names = rownames(frame), offset = stats::model.offset(frame), strata = strata,
    x = fixed_columns(model, frame, time),
    terms = lapply(chosen_terms(model$random, kept), function(term) {
      located_effects(fit, time, located_in(term, frame))
    }),
    averaged = if (!is.null(kept)) lapply(grouped_terms(fit), located_in, frame)
  ))
}

set_column <- function(fit, variable, sources) {
  fitted <- frame_column(fit$model, variable)
  is_group <- !list(variable) %in% covariate_variables(fit)
  if (is.name(variable)) {
    column <- sources[[as.character(variable)]]
    is_plain <- is.numeric(column) && is.numeric(fitted) && is.null(dim(fitted))
    if (is_group || is_plain || is.factor(fitted)) return(column)
  }
  name <- names(fit$model)[frame_place(fit$model, variable)]
  levels <- if (is.factor(fitted) && !is_group) stats::setNames(list(levels(fitted)), name)
  classes <- attr(attr(fit$model, "terms"), "dataClasses")[name]
  reworded <- function(e) fail(gsub("`newdata`", "`at`", conditionMessage(e)))
  withCallingHandlers(coxmej_input_error = reworded, {
    own <- variable_frame(list(variable), fit$model, sources, levels)
    if (is_group) own[[1]] else check_new_classes(own, fit$model, classes)[[1]]
  })
}

# A data frame with all that some variables of the frame are made from.
set_sources <- function(fit, variables, values) {
  count <- nrow(fit$model)
  columns_of <- function(names) lapply(stats::setNames(nm = names), source_column, fit = fit)
  others <- columns_of(setdiff(names_in(variables), names(values)))
  # What the frame lacks comes from the data, which must still give the fitted values.
  for (variable in variables_using(fit, setdiff(names(others), names(fit$model)))) {
    own <- without_nulls(columns_of(names_in(list(variable))))
    is_constant <- !any(names(own) %in% names(others)) && is_given(variable, fit$model, values)
    if (list(variable) %in% variables && !is_constant && !gives_fitted(fit, variable, own)) {
      fail(deparse1(variable), " needs the fit's data, which are gone or changed: give `newdata`")
    }
  }
  columns <- c(lapply(values, rep, count), without_nulls(others))
  structure(columns, class = "data.frame", row.names = .set_row_names(count))
}

gives_fitted <- function(fit, variable, columns) {
  if (length(columns) == 0) return(FALSE)
  again <- tryCatch(variable_frame(list(variable), fit$model, columns), error = function(e) NULL)
  plain <- function(values) as.vector(if (is.factor(values)) values else unclass(values))
  isTRUE(all.equal(plain(again[[1]]), plain(frame_column(fit$model, variable))))
}
