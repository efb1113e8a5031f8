# The rows of a prediction from a coxme or lmekin fit: the fitted ones, or those of `newdata`.

# x, offset, strata, y   the fixed part; y only with `response`
# terms                  for each random term in use, as term_rows() gives it
# predictor              NA where a value is missing
# With `optional`, strata and grouping variables that are not in `newdata` are left out.
prediction_rows <- function(fit, newdata, re.form = NULL, response = FALSE, optional = FALSE) {
  frame <- if (is.null(newdata)) fit$model else new_fixed_frame(fit, newdata, response)
  rows <- list(
    x = fixed_matrix(fit$terms, frame, fitted_contrasts(fit)), offset = stats::model.offset(frame),
    names = rownames(frame), y = if (response) stats::model.response(frame)
  )
  if (!is.null(newdata)) check_new_columns(rows$x)
  if (response || optional) rows$strata <- row_strata(fit, frame, newdata, optional)
  design <- random_design_of(fit)
  terms <- chosen_terms(design, re.form)
  if (optional) terms <- Filter(function(term) has_groups(term$bar, newdata), terms)
  rows$terms <- lapply(terms, term_rows, fit, design, newdata)
  rows$design <- design
  effects <- Reduce(`+`, lapply(rows$terms, `[[`, "effect"), 0)
  c(rows, list(predictor = fixed_predictor(rows$x, fixef(fit), rows$offset) + effects))
}

# A missing value gives a missing prediction, but an infinite one has no meaning.
check_new_columns <- function(x) {
  infinite <- colSums(is.infinite(x)) > 0
  if (any(infinite)) fail("`newdata` has infinite values in ", toString(colnames(x)[infinite]))
}

random_design_of <- function(fit) {
  quietly(random_design(fit$formulaList$random, fit$model, fit$recipe, fit$recipe$control))
}

# A factor with a single level has a stand-in for its contrasts, which is made anew each time.
fitted_contrasts <- function(fit) {
  usable <- Filter(function(coding) length(coding) > 1 || is.character(coding), fit$contrasts)
  if (length(usable) > 0) usable
}

# Pads the values for the fitted rows as na.exclude asks.
padded <- function(fit, newdata, values) {
  if (is.null(newdata)) stats::napredict(fit$na.action, values) else values
}

new_frame <- function(terms, newdata, levels) {
  check_that(newdata, is.list(newdata), "newdata", "a data frame")
  with_input_errors("`newdata`", {
    stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = levels)
  })
}

# A variable that only defines strata may be absent, and takes any value here.
new_fixed_frame <- function(fit, newdata, response = FALSE) {
  terms <- if (response) fit$terms else stats::delete.response(fit$terms)
  idle <- idle_strata(terms)
  predvars <- attr(terms, "predvars")
  rows <- if (is.list(newdata)) nrow(as.data.frame(newdata))
  for (k in idle) predvars[[k + 1]] <- call("numeric", rows)
  attr(terms, "predvars") <- predvars
  idle_names <- vapply(as.list(attr(terms, "variables"))[idle + 1], deparse1, "")
  frame <- new_frame(terms, newdata, fit$xlevels[setdiff(names(fit$xlevels), idle_names)])
  classes <- attr(terms, "dataClasses")
  with_input_errors("`newdata`", {
    stats::.checkMFClasses(classes[!names(classes) %in% idle_names], frame)
  })
  frame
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
  if (optional && !all(unlist(lapply(calls, all.vars)) %in% names(newdata))) return(NULL)
  # strata() pads its labels to a width that depends on the other values.
  key <- function(frame) {
    do.call(paste, lapply(calls, function(call) {
      column <- frame_column(frame, call)
      gsub(" +(,|$)", "\\1", levels(column))[column]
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
variable_frame <- function(variables, frame, newdata, levels = NULL) {
  formula <- stats::as.formula(call("~", add_terms(variables)), environment(attr(frame, "terms")))
  new_frame(fixed_terms(formula, frame, survival = FALSE), newdata, levels)
}

has_groups <- function(bar, newdata) {
  all(unlist(lapply(unlist(bar$groups), all.vars)) %in% names(newdata))
}

# As in lme4: NULL is all random terms, NA or ~0 none, and a formula those that it lists.
chosen_terms <- function(design, re.form) {
  if (is.null(re.form)) return(design$active)
  if (identical(re.form, NA)) return(list())
  check_that(re.form, inherits(re.form, "formula"), "re.form", "NULL, NA or a formula")
  wanted <- vapply(split_sum(re.form[[length(re.form)]])$random, deparse1, "")
  labels <- vapply(design$terms, function(term) term$bar$label, "")
  check_that(re.form, all(wanted %in% labels), "re.form", paste("made of", toString(labels)))
  Filter(function(term) term$bar$label %in% wanted, design$active)
}
