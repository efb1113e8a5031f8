# The values that average_risk() gives to the variables in `at`.

# Every combination of the values in `at`, the first variable changing fastest.
setting_table <- function(fit, at, marginal) {
  at <- at %||% list()
  is_named <- is.list(at) && all(nzchar(given_names(at))) && !anyDuplicated(names(at))
  check_that(at, is_named, "at", "a list with a name for each variable, as list(arm = c(0, 1))")
  if (length(at) == 0) return(list2DF(nrow = 1))
  check_set_names(fit, names(at), marginal)
  at <- Map(function(values, name) {
    if (is.object(values)) values <- plain_column(values, FALSE)
    holds <- is.atomic(values) && length(values) > 0 && NCOL(values) == 1 && !anyNA(values) &&
      !any(is.infinite(values))
    check_that(values, holds, paste0("at$", name), "a vector of values, none missing or infinite")
    unname(values[!duplicated(values)])
  }, at, names(at))
  expand.grid(at, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
}

# The variables of the frame that describe a row, apart from its groups.
covariate_variables <- function(fit) {
  planned <- lapply(fit$formulaList[["plan"]]$random, `[[`, "call")
  bars <- lapply(if (length(planned) > 0) planned else fit$formulaList$random, parse_bar_term)
  slopes <- lapply(bars, function(bar) term_variables(bar$slopes))
  unique(c(term_variables(fit$terms)[-1], unlist(slopes, recursive = FALSE)))
}

# As all.vars(), but d$age does not take `age` from the rows.
names_in <- function(variables) {
  unique(unlist(lapply(variables, function(variable) {
    if (!is.call(variable)) return(all.vars(variable))
    if (is_call_to(variable, "$")) NULL else names_in(as.list(variable)[-1])
  })))
}

check_set_names <- function(fit, names, marginal) {
  known <- names_in(term_variables(attr(fit$model, "terms"))[-1])
  if (!all(names %in% known)) {
    fail(
      "`at` has ", toString(setdiff(names, known)), ", which is no variable of the model. ",
      if (length(known) > 0) paste("Those are", toString(known)) else "Fit it with `data`"
    )
  }
  groups <- setdiff(names, names_in(covariate_variables(fit)))
  if (marginal && length(groups) > 0) {
    fail("`at` sets the group ", toString(groups), ", which needs marginal = FALSE")
  }
  taken <- intersect(names, average_columns)
  if (length(taken) > 0) fail("the result has its own column `", taken[1], "`: rename the variable")
}

# The frame's variables that are made from some names.
variables_using <- function(fit, names) {
  uses <- function(variable) any(names_in(list(variable)) %in% names)
  Filter(uses, term_variables(attr(fit$model, "terms"))[-1])
}

# A variable on the fitted rows, or NULL if neither the frame nor the data have it.
source_column <- function(fit, name) {
  fit$model[[name]] %||% tryCatch(data_column(fit, name), coxmej_error = function(e) NULL)
}

# Each setting as a list of the values that go into the rows. A factor's level may be given by any
# value that is written like it.
set_values <- function(fit, settings) {
  originals <- lapply(stats::setNames(nm = names(settings)), source_column, fit = fit)
  covariates <- names_in(covariate_variables(fit))
  columns <- Map(function(values, name) {
    original <- originals[[name]]
    if (!is.factor(original) || !name %in% covariates) return(values)
    levels <- levels(original)[tabulate(original, nlevels(original)) > 0]
    place <- match_ids(as.character(values), levels)
    check_that(values, !anyNA(place), paste0("at$", name), paste("among", first_few(levels, 12)))
    original[match(levels[place], original)]
  }, settings, names(settings))
  calls <- Filter(is.call, variables_using(fit, names(settings)))
  lapply(seq_len(nrow(settings)), function(k) {
    values <- lapply(columns, `[`, k)
    for (variable in calls) as_when_fitted(fit, check_by_row(fit, variable, values, originals))
    values
  })
}

# A term such as I(age - mean(age)) would take its centre from the value that is set. So a row's
# result must not change when lower or higher values stand beside it.
check_by_row <- function(fit, variable, values, originals) {
  terms <- attr(fit$model, "terms")
  call <- attr(terms, "predvars")[[frame_place(fit$model, variable) + 1]]
  names <- names_in(list(variable))
  others <- lapply(stats::setNames(nm = setdiff(names, names(values))), source_column, fit = fit)
  values <- values[intersect(names, names(values))]
  first_beside <- function(side) {
    rows <- Map(function(value, original) {
      if (is.numeric(value)) return(value + c(0, side, side) * (1 + abs(value)))
      if (side == 0 || is.null(original)) return(rep(value, 3))
      c(value, rep(sort(unique(original), decreasing = side > 0)[1], 2))
    }, values, originals[names(values)])
    rows <- c(rows, lapply(without_nulls(others), at_rows, rep(1, 3)))
    tryCatch(error = function(e) NULL, suppressWarnings({
      first <- at_rows(eval(call, rows, environment(terms)), 1)
      if (is.numeric(first)) as.double(first) else gsub(" ", "", as.character(first))
    }))
  }
  found <- without_nulls(lapply(c(0, 1, -1), first_beside))
  if (!all(vapply(found, function(one) isTRUE(all.equal(one, found[[1]])), NA))) {
    fail(
      deparse1(variable), " depends on the other rows, so `at` cannot set it: make it a column ",
      "of the data, and fit again"
    )
  }
}
