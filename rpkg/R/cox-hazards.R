# The cumulative hazard of the rows of a prediction over spans of time, which curves and expected
# events share.

# With tt(), each set of values of its variables takes a factorisation for its standard errors.
most_uncertain_paths <- 100

# The cells of the paths that are made at once.
most_path_cells <- 1e6

# `spans` has a `row`, `stratum`, `stop` and perhaps `start` for each. Gives the `hazard`, and with
# `se.fit` the `variance` of its log.
span_hazards <- function(fit, rows, spans, se.fit) {
  baseline <- baseline_table(fit)
  if (!is.null(fit[["timing"]])) return(timed_hazards(fit, rows, spans, baseline, se.fit))
  hazards_on(fit, rows, spans, baseline, se.fit)
}

hazards_on <- function(fit, rows, spans, baseline, se.fit, path = NULL) {
  spans <- hazard_spans(baseline, spans$row, spans$stratum, spans$start, spans$stop)
  list(
    hazard = spans$hazard * exp(rows$predictor[spans$row] - predictor_centre(fit)),
    variance = if (se.fit) {
      with_fitted(fit, rows$design, path = path, function(engine) {
        predictor_variances(engine, centred_columns(fit, rows$x), rows$terms, spans)
      })
    }
  )
}

# A row's path is its tt() columns in each period. Taking a path from the columns of all pieces
# changes no estimate, and makes the baseline hazard that of a row on this path.
timed_hazards <- function(fit, rows, spans, baseline, se.fit) {
  periods <- fit$timing$periods
  count <- length(periods$at)
  is_timed <- is_timed_column(fit$terms, fit$timing$x)
  rows$x[, is_timed] <- 0
  rows$predictor <- fixed_predictor(rows$x, fit$coefficients, rows$offset) + rows$effects
  members <- unname(split(seq_along(spans$row), first_on_path(fit, rows$frame)[spans$row]))
  if (se.fit && length(members) > most_uncertain_paths) {
    fail(
      "standard errors need at most ", most_uncertain_paths, " different values of the variables ",
      "of tt(), not ", length(members), ": give `newdata` fewer rows, or set se.fit = FALSE"
    )
  }
  period <- periods_up_to(periods, "first", baseline$stratum, baseline$time)
  hazard <- variance <- numeric(length(spans$row))
  for (batch in split(members, (seq_along(members) - 1) %/% max(1, most_path_cells %/% count))) {
    leaders <- spans$row[vapply(batch, `[`, 0L, 1)]
    paths <- path_columns(fit, rows$frame, leaders, periods$at)
    paths[, !is_timed] <- 0
    for (k in seq_along(batch)) {
      path <- paths[(k - 1) * count + seq_len(count), , drop = FALSE]
      own <- with_increments(
        baseline, baseline$increments * exp(fixed_predictor(path, fit$coefficients, NULL))[period]
      )
      found <- hazards_on(fit, rows, lapply(spans, `[`, batch[[k]]), own, se.fit, path)
      hazard[batch[[k]]] <- found$hazard
      if (se.fit) variance[batch[[k]]] <- found$variance
    }
  }
  list(hazard = hazard, variance = if (se.fit) variance)
}

# For each row, the first that has the same values in the terms with tt().
first_on_path <- function(fit, frame) {
  factors <- attr(fit$terms, "factors")
  used <- rowSums(factors[, timed_terms(fit$terms), drop = FALSE]) > 0
  names <- vapply(term_variables(fit$terms)[used], text_of, "")
  codes <- lapply(.subset(frame, names), function(column) {
    apply(as.matrix(unclass(column)), 2, function(values) match(values, values), simplify = FALSE)
  })
  key <- do.call(paste, unname(unlist(codes, recursive = FALSE)))
  match(key, key)
}

# The columns of some rows of a frame at each of some times, row after row.
path_columns <- function(fit, frame, rows, times) {
  repeated <- frame_rows(frame, rep(rows, each = length(times)), fit$terms)
  as_when_fitted(fit, timed_columns(
    fit$timing, fit$terms, repeated, rep(times, length(rows)), fitted_contrasts(fit)
  ))
}
