# tt(x), whose values change with time. The frame holds x as it was given.
#
# A fit keeps a record of what the function gave, so that nothing that happens later can change it:
#   inputs        a fingerprint of what it was given
#   piece_values  its values for the pieces of the split rows
#   values        those at the end of each row's follow-up
#   rule          how new rows get theirs: by the function, if that treats each row alone, and then
#                 with a `sample` of its results; by a `line` in x for each period; or not at all

calls_tt <- function(expression) calls_function(expression, "tt")

check_timed <- function(term, terms, frame, recipe) {
  if (recipe$model != "cox") fail("lmekin has no cluster() or tt(): those are for coxme")
  if (!is_call_to(term$variable, "tt") || length(term$variable) != 2 ||
    calls_tt(term$variable[[2]])) {
    fail(
      "tt() takes one variable and cannot be inside another function, unlike in ", term$label,
      ": let the function in the argument `tt` do the transformation"
    )
  }
}

# coxph's default: the odds of each value's rank in its risk set.
rank_odds <- function(x, time, riskset, weights) {
  stats::ave(as.double(x), riskset, FUN = function(own) {
    (rank(own) - 0.5) / (0.5 + length(own) - rank(own))
  })
}

# The recipe with the argument `tt`: a function for each variable by name, and one for any other.
with_time_functions <- function(recipe, tt, frame) {
  if (is.null(tt)) return(recipe)
  variables <- term_variables(attr(frame, "terms"))
  names <- names(frame)[which(vapply(variables, calls_tt, NA))]
  if (length(names) == 0) warn_idle("tt", "without a term tt() in the formula")
  functions <- if (is.list(tt)) tt else list(tt)
  is_named <- all(nzchar(given_names(functions)))
  holds <- (is_named || length(functions) %in% c(1, length(names))) &&
    all(vapply(functions, is.function, NA))
  check_that(tt, holds, "tt", paste("a function, or a list of one for each of", toString(names)))
  recipe$tt <- stats::setNames(rep_len(functions, length(names)), names)
  if (any(nzchar(given_names(functions)))) {
    given <- sub("^(?!tt\\()(.*)$", "tt(\\1)", names(functions), perl = TRUE)
    check_that(tt, is_named && all(names %in% given), "tt", paste("named by", toString(names)))
    recipe$tt[] <- functions[match(names, given)]
    return(recipe)
  }
  if (length(functions) == 1) recipe$other_tt <- frozen_function(functions[[1]])
  recipe
}

time_function <- function(term, recipe) {
  of <- recipe[["tt"]][[term$label]] %||% recipe$other_tt
  if (is.null(of) && length(recipe[["tt"]]) > 0) {
    fail(term$label, " has no function: add it to the fit's own formula")
  }
  of %||% rank_odds
}

apply_tt <- function(term, x, time, riskset = seq_along(time), weights = NULL) {
  name <- term$label
  if (is.character(x)) x <- factor(x)
  wanted <- names(formals(args(term$of)))
  count <- if ("..." %in% wanted) 4 else length(wanted)
  call <- as.call(c(term$of, alist(x, time, riskset, weights)[seq_len(count)]))
  values <- with_input_errors(paste("the function of", name), eval(call))
  if (inherits(values, "coxph.penalty")) {
    fail("the function of ", name, " gives a penalised term: use splines::ns() with fixed knots")
  }
  is_covariate <- is.numeric(values) || is.logical(values) || is.factor(values)
  if (NROW(values) != length(time) || !is_covariate) {
    fail("the function of ", name, " must give a number, or a row of numbers, for each value of x")
  }
  values
}

# NULL where the function fails.
try_tt <- function(...) tryCatch(suppressWarnings(apply_tt(...)), error = function(e) NULL)

are_same_values <- function(left, right) {
  plain <- function(values) if (is.factor(values)) as.character(values) else as.double(values)
  !is.null(left) && isTRUE(all.equal(plain(left), plain(right), tolerance = 1e-10))
}

settle_timed <- function(term, frame, pieces, recipe) {
  term$of <- time_function(term, recipe)
  column <- frame[[term$label]]
  if (is.character(column)) column <- factor(column)
  given <- list(
    x = at_rows(column, pieces$source), time = pieces$periods$at[pieces$period],
    riskset = pieces$period, weights = frame_weights(frame)[pieces$source]
  )
  inputs <- vapply(given, fingerprint, 0)
  term$record <- recipe$records[[term$label]]
  if (!isTRUE(all.equal(term$record$inputs, inputs, tolerance = 1e-13))) {
    check_unchanged(term)
    values <- do.call(apply_tt, c(list(term), given))
    rule <- function_rule(term, given, values) %||% line_rule(term, given, values, pieces$periods)
    term$record <- list(inputs = inputs, piece_values = values, rule = rule)
    term$record$values <- if (is.null(rule)) {
      last <- length(pieces$source) + 1L - match(seq_len(nrow(frame)), rev(pieces$source))
      at_rows(values, last)
    } else {
      timed_values(term, column, exit_times(frame), pieces$strata)
    }
  }
  c(term, term$record[c("values", "piece_values")])
}

# A function treats each row alone if it gives the same for a part of the pieces, and for single
# ones. Two copies of a piece keep a matrix from becoming a vector.
function_rule <- function(term, given, values) {
  count <- length(given$time)
  spread <- function(size) unique(ceiling(count * (seq_len(size) / size)^1.5))
  agrees <- function(own) {
    are_same_values(try_tt(term, at_rows(given$x, own), given$time[own]), at_rows(values, own))
  }
  some <- spread(200)
  if (agrees(some) && all(vapply(spread(12), function(k) agrees(c(k, k)), NA))) {
    list(sample = list(x = at_rows(given$x, some), time = given$time[some], rows = some))
  }
}

# Freezing a function does not reach what it reads from an environment or a file.
check_unchanged <- function(term) {
  sample <- term$record$rule$sample
  if (is.null(sample)) return()
  before <- at_rows(term$record$piece_values, sample$rows)
  if (!are_same_values(try_tt(term, sample$x, sample$time), before)) {
    fail("the function of ", term$label, " no longer gives what it gave in the fit: fit it again")
  }
}

# The values as a + b x in each period, if they are, as when a function centres x or takes a
# spline's knots from all the times. A late period may have only one x. Other orders of the same x
# then show its line, if the function gives them the same lines.
line_rule <- function(term, given, values, periods) {
  if (is.factor(values) || is.factor(given$x) || NCOL(given$x) > 1) return(NULL)
  x <- as.double(given$x)
  values <- as.matrix(unclass(values)) + 0
  line <- period_lines(x, values, given$riskset)
  if (is.null(line)) return(NULL)
  for (order in if (anyNA(line$slope)) list(order(x), order(-x))) {
    moved <- try_tt(term, at_rows(given$x, order), given$time, given$riskset, given$weights)
    both <- if (!is.null(moved)) {
      period_lines(c(x, x[order]), rbind(values, as.matrix(unclass(moved))), rep(given$riskset, 2))
    }
    gained <- if (!is.null(both)) is.na(line$slope[, 1])
    line$slope[gained, ] <- both$slope[gained, ]
  }
  # Any function of two values is a line, which then says nothing of a third.
  c(line, list(periods = periods, only = if (length(unique(x)) <= 2) unique(x)))
}

# For each period the mean `x`, the mean `value` and the `slope`, which is NA without spread in x.
period_lines <- function(x, values, period) {
  means <- rowsum(cbind(x, values), period) / tabulate(period)
  x <- x - means[period, 1]
  centred <- values - means[period, -1, drop = FALSE]
  spread <- as.vector(rowsum(x^2, period))
  is_flat <- spread <= 1e-20 * (1 + means[, 1]^2) * tabulate(period)
  slope <- rowsum(x * centred, period) / ifelse(is_flat, Inf, spread)
  misfit <- max(abs(centred - x * slope[period, , drop = FALSE]))
  slope[is_flat, ] <- NA
  if (isTRUE(misfit <= 1e-9 * max(abs(values)))) {
    list(x = unname(means[, 1]), value = means[, -1, drop = FALSE], slope = slope)
  }
}

# `time` may say in its attribute "period" which period each row is in.
timed_values <- function(term, column, time, strata = NULL) {
  rule <- term$record$rule
  fitted <- term$record$piece_values
  if (is.null(time)) {
    fail("with tt() the columns change with time: use predict() or survfit() for new rows")
  }
  if (!is.null(rule$sample)) {
    check_unchanged(term)
    values <- suppressWarnings(apply_tt(term, column, as.vector(time)))
    if (is.factor(fitted)) return(factor(values, levels(fitted)))
    return(replace(values, is.infinite(values), NA))
  }
  x <- if (!is.null(rule)) as.double(column)
  if (is.null(rule) || !all(x %in% c(rule$only %||% x, NA))) {
    fail(
      "the function of ", term$label, " depends on the other rows, so it has no value for new ones"
    )
  }
  period <- attr(time, "period") %||% period_at(rule$periods, time, strata)
  step <- x - rule$x[period]
  slope <- rule$slope[period, , drop = FALSE]
  slope[which(abs(step) <= 1e-9 * abs(x)), ] <- 0
  values <- rule$value[period, , drop = FALSE] + step * slope
  if (is.matrix(fitted)) `dimnames<-`(values, list(NULL, colnames(fitted))) else as.vector(values)
}

keep_timed <- function(term, recipe) {
  recipe$records[[term$label]] <- term$record
  if (!is.null(recipe[["tt"]][[term$label]])) recipe$tt[[term$label]] <- frozen_function(term$of)
  recipe
}

register_term_kind(
  "timed",
  format = function(term) 4L, is_classic = FALSE, varies = TRUE, reads_response = TRUE,
  claims = function(variable, column) calls_tt(variable), check = check_timed,
  settle = settle_timed, values = timed_values, keep = keep_timed
)
