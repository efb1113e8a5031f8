# The rows of a prediction from a coxme or lmekin fit: the fitted ones, or those of `newdata`.

# x, offset, strata, y   the fixed part; y only with `response`
# frame                  their variables
# terms                  for each random term in use, as term_rows() gives it
# predictor              NA where a value is missing
# With `optional`, strata and grouping variables that are not in `newdata` are left out.
prediction_rows <- function(fit, newdata, re.form = NULL, response = FALSE, optional = FALSE) {
  force(newdata)
  as_when_fitted(fit, {
    # A curve has no time of its own, and any will do.
    time <- if (optional) fit[["timing"]]$periods$at[1]
    timed <- has_tt(fit$terms) && !optional
    if (timed && !is.null(newdata)) check_new_times(fit, newdata)
    frame <- if (is.null(newdata)) fit$model else new_fixed_frame(fit, newdata, response || timed)
    rows <- list(
      x = fitted_columns(fit, frame, rep(time, nrow(frame))), frame = frame,
      offset = stats::model.offset(frame), names = rownames(frame),
      y = if (response) stats::model.response(frame)
    )
    if (!is.null(newdata)) check_new_columns(rows$x)
    if (response || optional) rows$strata <- row_strata(fit, frame, newdata, optional)
    rows$design <- random_design_of(fit)
    terms <- chosen_terms(rows$design, re.form)
    if (optional) terms <- Filter(function(term) is_term_given(term, fit, newdata), terms)
    rows$terms <- lapply(terms, term_rows, fit, rows$design, newdata)
  })
  rows$effects <- Reduce(`+`, lapply(rows$terms, `[[`, "effect"), 0)
  c(rows, list(predictor = fixed_predictor(rows$x, fixef(fit), rows$offset) + rows$effects))
}

check_new_times <- function(fit, newdata) {
  response <- fit$terms[[2]]
  if (!is_given(response, fit$model, newdata) && !text_of(response) %in% names(newdata)) {
    fail("with tt() a prediction is for a row's own time, so `newdata` needs ", text_of(response))
  }
}

# A missing value gives a missing prediction, but an infinite one has no meaning.
check_new_columns <- function(x) {
  infinite <- colSums(is.infinite(x)) > 0
  if (any(infinite)) fail("`newdata` has infinite values in ", toString(colnames(x)[infinite]))
}

# Pads the values for the fitted rows as na.exclude asks.
padded <- function(fit, newdata, values) {
  if (is.null(newdata)) stats::napredict(fit$na.action, values) else values
}

# The variables of `terms` from `newdata`, in the units that they have in the `fitted` frame.
new_frame <- function(terms, newdata, fitted, levels, ids = character()) {
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  newdata <- plain_data(newdata, all.vars(terms), emptyenv(), ids)
  frame <- with_input_errors("`newdata`", {
    stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = levels)
  })
  for (name in intersect(names(frame), names(fitted))) {
    if (inherits(frame[[name]], "difftime") && inherits(fitted[[name]], "difftime")) {
      units(frame[[name]]) <- units(fitted[[name]])
    }
  }
  frame
}

check_new_classes <- function(frame, fitted, classes) {
  with_input_errors("`newdata`", stats::.checkMFClasses(classes, frame))
  # A date counts days and a time seconds, and model.frame() takes both as "other".
  for (name in intersect(names(frame), names(classes))) {
    if (inherits(frame[[name]], "POSIXct") != inherits(fitted[[name]], "POSIXct")) {
      fail(
        "`", name, "` was a ", class(fitted[[name]])[1], " in the fit, and is a ",
        class(frame[[name]])[1], " in `newdata`"
      )
    }
  }
  frame
}

# A variable that only defines strata may be absent, and takes any value here.
new_fixed_frame <- function(fit, newdata, response = FALSE) {
  terms <- if (response) fit$terms else stats::delete.response(fit$terms)
  idle <- idle_strata(terms)
  # A model frame has the transformed variables, such as `log(age)`, and not their sources.
  columns <- vapply(term_variables(terms), deparse1, "")
  if (!is.null(attr(newdata, "terms")) && all(columns %in% names(newdata))) {
    attr(terms, "predvars") <- as.call(c(quote(list), lapply(columns, as.name)))
  }
  predvars <- attr(terms, "predvars")
  rows <- if (is.list(newdata)) nrow(as.data.frame(newdata))
  for (k in idle) predvars[[k + 1]] <- call("numeric", rows)
  attr(terms, "predvars") <- predvars
  idle_names <- columns[idle]
  levels <- fit$xlevels[setdiff(names(fit$xlevels), idle_names)]
  classes <- attr(terms, "dataClasses")
  check_new_classes(
    new_frame(terms, newdata, fit$model, levels), fit$model,
    classes[!names(classes) %in% idle_names]
  )
}

# The places of the strata() variables that enter no covariate.
idle_strata <- function(terms) {
  variables <- attr(terms, "specials")$strata
  if (length(variables) == 0) return(integer())
  covariates <- attr(terms, "factors")[variables, , drop = FALSE]
  covariates[, strata_terms(terms)] <- 0
  variables[rowSums(covariates) == 0]
}

# A factor with the fit's levels, or NULL.
row_strata <- function(fit, frame, newdata, optional) {
  fitted <- frame_strata(fit$terms, fit$model)
  if (is.null(fitted) || is.null(newdata)) return(fitted)
  calls <- as.list(attr(fit$terms, "variables"))[attr(fit$terms, "specials")$strata + 1]
  given <- vapply(calls, is_given, NA, fit$model, newdata)
  if (optional && !all(given)) {
    if (any(given)) fail("`newdata` must have all the variables of the strata, or none")
    return(NULL)
  }
  # strata() pads its labels to a width, and names its variables, by the type of the other values.
  key <- function(frame) {
    do.call(paste, lapply(calls, function(call) {
      column <- frame_column(frame, call)
      labels <- gsub("( 00:00:00)? *(,|$)", "\\2", levels(column))
      for (variable in as.list(call)[-1]) {
        labels <- sub(paste0(deparse1(variable), "="), "", labels, fixed = TRUE)
      }
      plain_ids(labels)[column]
    }))
  }
  own <- variable_frame(calls, fit$model, newdata)
  place <- match(key(own), key(fit$model))
  if (anyNA(place[stats::complete.cases(own)])) {
    fail("`newdata` has strata that the fit has not: ", first_few(unique(key(own)[is.na(place)])))
  }
  fitted[place]
}

# Some variables of the model frame, made from `newdata` as they were for the fit.
variable_frame <- function(variables, frame, newdata, levels = NULL, ids = character()) {
  formula <- stats::as.formula(call("~", add_terms(variables)), environment(attr(frame, "terms")))
  new_frame(fixed_terms(formula, frame, survival = FALSE), newdata, frame, levels, ids)
}

# Whether `newdata` has a variable. Names such as the breaks of cut() may come from the formula's
# environment, where they are not columns.
is_given <- function(variable, frame, newdata) {
  names <- all.vars(variable)
  is_constant <- function(name) {
    value <- get0(name, environment(attr(frame, "terms")))
    !is.null(value) && !is.function(value) && NROW(value) < nrow(frame)
  }
  any(names %in% names(newdata)) && all(vapply(setdiff(names, names(newdata)), is_constant, NA))
}

# As in lme4: NULL is all random terms, NA or ~0 none, and a formula those that it lists. A
# smooth is no random term to the user, and always counts.
chosen_terms <- function(design, re.form) {
  if (is.null(re.form)) return(design$active)
  if (identical(re.form, NA)) return(smooth_terms(design))
  check_that(re.form, inherits(re.form, "formula"), "re.form", "NULL, NA or a formula")
  wanted <- vapply(split_sum(re.form[[length(re.form)]])$random, deparse1, "")
  labels <- vapply(design$terms, function(term) term$bar$label, "")
  check_that(re.form, all(wanted %in% labels), "re.form", paste("made of", toString(labels)))
  Filter(function(term) term$bar$label %in% wanted || is_smooth_term(term), design$active)
}
