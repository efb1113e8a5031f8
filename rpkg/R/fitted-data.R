# Finds a fit's data again, for variables that its frame lacks.

# step() puts the fixed terms alone into the call.
fit_call <- function(fit) {
  call <- fit$call
  if (inherits(call$formula, "terms")) call$formula <- stats::formula(own_fit(fit))
  call
}

# With names, a list of functions for tt() still fits when update() or step() drops one's term.
updatable_call <- function(fit) {
  call <- fit_call(fit)
  functions <- fit[["recipe"]][["tt"]]
  is_unnamed <- is_call_to(call[["tt"]], "list") && is.null(names(call[["tt"]]))
  if (is_unnamed && length(functions) > 1 && length(call$tt) == length(functions) + 1) {
    names(call$tt) <- c("", names(functions))
  }
  call
}

# The same as data_places() for a data frame, whose rows may have been sorted since. NULL unless it
# has the fit's response in those places.
places_in_data <- function(fit, data) {
  y <- tryCatch(eval(fit$terms[[2]], data, environment(fit$terms)), error = function(e) NULL)
  y <- data[[text_of(fit$terms[[2]])]] %||% y
  fitted <- as.vector(unclass(fit$model[[1]]))
  is_right <- function(places) {
    !is.null(places) && !anyNA(places) &&
      (NROW(y) != nrow(data) || isTRUE(all.equal(as.vector(at_rows(unclass(y), places)), fitted)))
  }
  Find(is_right, list(
    data_places(fit, nrow(data), rownames(data)),
    if (NROW(y) == nrow(data)) match(rownames(fit$model), rownames(data))
  ))
}

# The environments in which the names in a fit's call may be found, likeliest first.
call_scopes <- function(fit) {
  unique(c(environment(.subset2(fit, "terms")), rev(sys.frames()), globalenv()))
}

# The first result of attempt(scope) that is not NULL and not an error.
first_in_scope <- function(fit, attempt) {
  for (scope in call_scopes(fit)) {
    result <- tryCatch(suppressWarnings(attempt(scope)), error = function(e) NULL)
    if (!is.null(result)) return(result)
  }
  NULL
}

# The fit's frame made again from its call, with the variables of another formula.
frame_from_call <- function(fit, formula, scope) {
  as_when_fitted(fit, build_frame(fit$call, formula, eval(fit$call$data, scope), scope))
}

# The fit's frame made again, with each row's number in the data as its response. NULL unless those
# data are at hand, have so many rows, and are still the same.
numbered_frame <- function(fit, count) {
  formula <- fit$formulaList
  formula$fixed[[2]] <- call("seq_len", count)
  first_in_scope(fit, function(scope) {
    frame <- frame_from_call(fit, formula, scope)
    rows <- match(rownames(fit$model), rownames(frame))
    as_text <- function(frame) lapply(frame[-1], as.character)
    if (!anyNA(rows) && identical(as_text(frame[rows, ]), as_text(fit$model))) frame
  })
}

# Each fitted row's place among `count` values, which are given for the fitted rows or for all those
# of the data; NULL if neither can be. A `subset` can reorder or repeat rows, so the two counts may
# be equal. The values then follow the data, unless their `labels` are the fitted rows' names.
data_places <- function(fit, count, labels = NULL) {
  fitted <- nrow(fit$model)
  if (identical(labels, rownames(fit$model))) return(seq_len(fitted))
  if (is.null(fit$call$subset)) {
    if (count == fitted) return(seq_len(count))
    if (count == fitted + length(fit$na.action)) return(seq_len(count)[-fit$na.action])
  }
  numbered <- numbered_frame(fit, count)
  if (!is.null(numbered)) return(numbered[[1]][match(rownames(fit$model), rownames(numbered))])
  whole <- first_in_scope(fit, function(scope) nrow(eval(fit$call$data, scope)))
  if (count == fitted && !isTRUE(whole == count)) seq_len(count)
}

# Values that may be given for all the rows of the data, for the fitted ones alone.
for_fitted_rows <- function(fit, values) {
  if (length(values) %in% c(1, nrow(fit$model))) return(values)
  places <- data_places(fit, length(values))
  if (is.null(places)) values else values[places]
}

# A column that is not in the model, for the fitted rows. The data must not have changed since.
data_column <- function(fit, name, argument = "id") {
  column <- first_in_scope(fit, function(scope) {
    data <- as.data.frame(eval(fit$call$data, scope))
    rows <- if (!is.null(fit$call$subset)) data_places(fit, nrow(data))
    data <- data[rows %||% match(rownames(fit$model), rownames(data)), , drop = FALSE]
    y <- eval(fit$terms[[2]], data, scope)
    if (identical(as.vector(unclass(y)), as.vector(unclass(stats::model.response(fit$model))))) {
      data[[name]]
    }
  })
  column %||% fail(
    "`", argument, "` names no column of the fit's data, or they have changed: give a value ",
    "for each row"
  )
}
