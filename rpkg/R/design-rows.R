# The rows that the engine sees. They are those of the frame, or their pieces if a covariate changes
# with time. Whatever goes to the engine or comes from it passes through this table.

# y, strata, weights, offset   as in the frame; all but y may be NULL
# x, slots                     X, and Z as design_slots() gives it
# clusters                     those of a robust variance, from 0, or NULL
# source                       each one's row of the frame
# periods, period              the periods of split rows, and each one's own; else NULL
new_engine_rows <- function(y, fixed, slots, clusters, pieces = NULL, x = fixed$x) {
  from_frame <- function(values) if (is.null(pieces)) values else values[pieces$source]
  list(
    y = pieces$y %||% y, strata = from_frame(fixed$strata), weights = from_frame(fixed$weights),
    offset = from_frame(fixed$offset), x = x, slots = slots, clusters = from_frame(clusters),
    source = pieces$source %||% seq_len(NROW(y)), periods = pieces$periods, period = pieces$period
  )
}

is_split <- function(rows) !is.null(rows$periods)

# Sums the values of the engine's rows, a vector or a matrix, for each row of the frame.
by_frame_row <- function(model, values) {
  source <- model$rows$source
  if (!is_split(model$rows)) return(values)
  sums <- matrix(
    0, nrow(model$frame), NCOL(values), dimnames = list(rownames(model$frame), colnames(values))
  )
  sums[sort(unique(source)), ] <- rowsum(values, source)
  if (is.matrix(values)) sums else as.vector(sums)
}

# The pieces of split_rows(), with the `periods`, their `count`, and the frame's `strata`.
frame_pieces <- function(terms, frame, recipe) {
  strata <- frame_strata(terms, frame)
  rows <- follow_up(frame[[1]], strata)
  count <- recipe[["periods"]] %||% recipe$control[["tt.times"]] %||% period_count(rows)
  size <- piece_count(rows, count)
  require_memory(
    size * (70 + 6 * sum(term_widths(terms, frame))),
    sprintf("splitting the rows into %.0f pieces for tt()", size), "lower `tt.times`",
    longest = 3 * size
  )
  periods <- event_periods(rows, count)
  c(split_rows(rows, periods), list(periods = periods, count = count, strata = strata))
}

split_engine_rows <- function(y, fixed, random, clusters, pieces, covariates, valued, recipe) {
  labels <- vapply(covariates, `[[`, "", "label")
  frame <- with_values(
    frame_rows(valued, pieces$source, labels), covariates, function(term) term[["piece_values"]]
  )
  x <- check_finite_columns(fixed_matrix(fixed$terms, frame, attr(fixed$x, "contrasts")))
  slots <- design_slots(random, pieces$source, function(term) {
    if (term$varies) check_finite_columns(term$kind$slopes(term, frame, identity))
  })
  new_engine_rows(y, fixed, slots, clusters, pieces, x)
}

# Some rows, perhaps repeated, of a frame. `[` would make the row names unique. Columns that are not
# `wanted` keep only their place.
frame_rows <- function(frame, rows, wanted = names(frame)) {
  if (is.null(frame)) return(NULL)
  columns <- Map(function(column, name) {
    if (!name %in% wanted) return(logical(length(rows)))
    at_rows(if (is.character(column)) text_factor(column) else column, rows)
  }, frame, names(frame))
  structure(
    columns, row.names = .set_row_names(length(rows)), class = "data.frame",
    terms = attr(frame, "terms")
  )
}

# A frame with further variables, which its terms then know, and further columns that they do not.
with_variables <- function(frame, added, notes = list()) {
  terms <- attr(frame, "terms")
  frame <- unclass(frame)
  for (name in intersect(names(added), names(frame))) frame[[name]] <- added[[name]]
  added <- added[!names(added) %in% names(frame)]
  count <- length(term_variables(terms))
  is_baseline <- names(added) == text_of(baseline_variable)
  variables <- replace(lapply(names(added), as.name), is_baseline, list(baseline_variable))
  for (name in c("variables", "predvars")) {
    attr(terms, name) <- as.call(c(as.list(attr(terms, name)), variables))
  }
  classes <- vapply(added, stats::.MFclass, "")
  attr(terms, "dataClasses") <- append(attr(terms, "dataClasses"), classes, count)
  columns <- append(frame, added, count)
  columns[names(notes)] <- notes
  structure(
    columns, row.names = .set_row_names(NROW(columns[[1]])), class = "data.frame", terms = terms
  )
}

exit_times <- function(frame) {
  y <- stats::model.response(frame)
  response_column(y, ncol(y) - 1)
}

survival_request <- function(rows, ties) {
  y <- rows$y
  list(
    model = "cox", start = if (ncol(y) == 3) response_column(y, 1),
    stop = response_column(y, ncol(y) - 1), status = as.integer(response_column(y, ncol(y))),
    strata = if (!is.null(rows$strata)) as.integer(rows$strata) - 1L, weights = rows$weights,
    ties = ties
  )
}
