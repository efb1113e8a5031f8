# The columns of a model with tt(), which change with time. The frame holds each variable of tt() as
# it was given, and a `timing` holds the model on the pieces of design-periods.R:
#   periods, row, period, y   as there
#   x                         the fixed columns of the pieces
#   transforms                for each variable: its function `of`, and what is known `by_time`

has_tt <- function(terms) length(attr(terms, "specials")$tt) > 0

tt_names <- function(terms) vapply(term_variables(terms)[attr(terms, "specials")$tt], text_of, "")

# coxph's default: the odds of each value's rank in its risk set.
rank_odds <- function(x, time, riskset, weights) {
  stats::ave(as.double(x), riskset, FUN = function(own) {
    (rank(own) - 0.5) / (0.5 + length(own) - rank(own))
  })
}

# The recipe with a function for each variable, by name, and with the number of periods.
timed_recipe <- function(recipe, tt, parts, frame) {
  terms <- stats::terms(parts$fixed, specials = c("strata", "tt"))
  if (!has_tt(terms)) {
    if (!is.null(tt)) warn_idle("tt", "without a term tt() in the formula")
    return(recipe)
  }
  names <- tt_names(terms)
  functions <- if (is.list(tt)) tt else list(tt %||% rank_odds)
  holds <- length(functions) %in% c(1, length(names)) && all(vapply(functions, is.function, NA))
  check_that(tt, holds, "tt", paste("a function, or a list of one for each of", toString(names)))
  recipe$tt <- stats::setNames(rep_len(functions, length(names)), names)
  rows <- follow_up(survival_response(frame), frame_strata(terms, frame))
  recipe$periods <- recipe$control[["tt.times"]] %||% period_count(rows)
  if (is.null(recipe$control[["tt.times"]]) && is.finite(recipe$periods)) {
    message(
      "tt() is evaluated at ", recipe$periods, " pooled times, since splitting at every event ",
      "time would give ", sprintf("%.0f", piece_count(rows, Inf)), " rows. `tt.times` sets this"
    )
  }
  recipe
}

time_design <- function(terms, frame, recipe, contrasts = NULL) {
  rows <- follow_up(stats::model.response(frame), frame_strata(terms, frame))
  count <- piece_count(rows, recipe$periods)
  require_memory(
    count * (70 + 6 * sum(term_widths(terms, frame))),
    sprintf("splitting the rows into %.0f pieces for tt()", count), "lower `tt.times`",
    longest = 3 * count
  )
  periods <- event_periods(rows, recipe$periods)
  timing <- c(list(periods = periods), split_rows(rows, periods))
  pieces <- frame_rows(frame, timing$row, terms)
  time <- periods$at[timing$period]
  for (name in tt_names(terms)) {
    of <- recipe$tt[[name]] %||% fail(name, " has no function: add it to the fit's own formula")
    given <- pieces[[name]]
    pieces[[name]] <- apply_tt(
      of, name, given, time, timing$period, frame_weights(frame)[timing$row]
    )
    timing$transforms[[name]] <- describe_tt(of, name, given, pieces[[name]], timing)
  }
  timing$x <- check_finite_columns(fixed_matrix(terms, pieces, contrasts))
  timing
}

at_rows <- function(values, rows) {
  if (length(dim(values)) == 2) values[rows, , drop = FALSE] else values[rows]
}

# Some rows, perhaps repeated, of the covariates in a frame. `[` would make the row names unique.
frame_rows <- function(frame, rows, terms) {
  terms <- stats::delete.response(terms)
  frame <- with_linear_parts(frame, terms)
  columns <- lapply(.subset(frame, vapply(term_variables(terms), text_of, "")), function(column) {
    at_rows(if (is.character(column)) factor(column) else column, rows)
  })
  structure(columns, row.names = .set_row_names(length(rows)), class = "data.frame", terms = terms)
}

apply_tt <- function(of, name, x, time, riskset = seq_along(time), weights = NULL) {
  wanted <- names(formals(args(of)))
  count <- if ("..." %in% wanted) 4 else length(wanted)
  arguments <- alist(x, time, riskset, weights)[seq_len(count)]
  values <- with_input_errors(paste("the function of", name), eval(as.call(c(of, arguments))))
  if (inherits(values, "coxph.penalty")) {
    fail("the function of ", name, " gives a penalised term: use splines::ns() with fixed knots")
  }
  is_covariate <- is.numeric(values) || is.logical(values) || is.factor(values)
  if (NROW(values) != length(time) || !is_covariate) {
    fail("the function of ", name, " must give a number, or a row of numbers, for each value of x")
  }
  values
}

# How the values can be had for other rows and times. A function that gives the same for a part of
# the pieces is `rowwise`. Otherwise it may be x times a function of time, `by_time` at the periods,
# as a spline is whose knots come from all the times. Failing both, only its `last` values stay.
describe_tt <- function(of, name, x, values, timing) {
  count <- length(timing$row)
  some <- unique(round(count * seq(0.1, 0.9, length.out = 500)^2) + 1)
  some <- some[some <= count]
  again <- tryCatch(
    suppressWarnings(apply_tt(of, name, at_rows(x, some), timing$periods$at[timing$period[some]])),
    error = function(e) NULL
  )
  is_same <- function(left, right) isTRUE(all.equal(as.double(left), as.double(right)))
  if (identical(levels(again), levels(values)) && is_same(again, at_rows(values, some))) {
    return(list(of = of))
  }
  if (!is.factor(values) && !is.factor(x) && NCOL(x) == 1) {
    x <- as.double(x)
    sums <- rowsum(cbind(x^2, x * unclass(values)), timing$period)
    by_time <- sums[, -1, drop = FALSE] / sums[, 1]
    known <- sums[timing$period, 1] > 0
    if (is_same((x * by_time[timing$period, , drop = FALSE])[known, ], at_rows(values, known))) {
      times <- timing$periods$at[sums[, 1] > 0]
      return(list(
        times = sort(times), by_time = at_rows(by_time[sums[, 1] > 0, , drop = FALSE], order(times))
      ))
    }
  }
  last <- !duplicated(timing$row, fromLast = TRUE)
  list(rows = timing$row[last], last = at_rows(values, last))
}

# The fixed columns of a frame's rows, each at its `time`. `is_fitted` says that these are the
# fit's rows at the end of their follow-up.
timed_columns <- function(timing, terms, frame, time, contrasts, is_fitted = FALSE) {
  for (name in names(timing$transforms)) {
    known <- timing$transforms[[name]]
    x <- frame[[name]]
    frame[[name]] <- if (!is.null(known$of)) {
      suppressWarnings(apply_tt(known$of, name, if (is.character(x)) factor(x) else x, time))
    } else if (!is.null(known$by_time)) {
      as.double(x) * known$by_time[pmax(1, findInterval(time, known$times)), , drop = FALSE]
    } else if (is_fitted) {
      at_rows(known$last, match(seq_along(time), known$rows))
    } else {
      fail("the function of ", name, " depends on the other rows, so it has no value for new ones")
    }
  }
  x <- fixed_matrix(terms, frame, contrasts)
  colnames(x) <- colnames(timing$x)
  replace(x, is.infinite(x) & is_timed_column(terms, x)[col(x)], NA)
}

# The terms with a tt(), and which of a model's columns belong to them.
timed_terms <- function(terms) {
  which(colSums(attr(terms, "factors")[attr(terms, "specials")$tt, , drop = FALSE]) > 0)
}

is_timed_column <- function(terms, x) attr(x, "assign") %in% timed_terms(terms)

exit_times <- function(frame) {
  y <- stats::model.response(frame)
  response_column(y, ncol(y) - 1)
}

# The values of the frame's rows, for the rows that the engine sees.
by_piece <- function(timing, values) {
  if (is.null(timing) || is.null(values)) values else at_rows(values, timing$row)
}

slots_by_piece <- function(timing, slots) {
  if (is.null(timing)) slots else lapply(slots, lapply, by_piece, timing = timing)
}
