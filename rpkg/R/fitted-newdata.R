# The variables of a fit, made from `newdata` as they were for its own rows.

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
  warn_if_relative(frame, fitted)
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
