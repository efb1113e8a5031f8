# Gives a fitted Cox model back to the engine, for its baseline hazard and for variances.
# Covariates and the linear predictor are centred on the way, so that exp() stays in range.

estimable_columns <- function(fit, x) x[, !is.na(fit$coefficients), drop = FALSE]

centred_columns <- function(fit, x) {
  x <- estimable_columns(fit, x)
  x - rep(fit$means[!is.na(fit$coefficients)], each = nrow(x))
}

# The point that coxph centres on: the mean of each column, but 0 for an indicator. survival weights
# the means unless the data have entry times.
reference_columns <- function(fit) {
  x <- fitted_columns(fit)
  weights <- if (ncol(stats::model.response(fit$model)) == 2) fit[["weights"]]
  means <- if (is.null(weights)) fit$means else colSums(weights * x) / sum(weights)
  is_indicator <- vapply(seq_len(ncol(x)), function(j) all(x[, j] %in% -1:1), NA)
  unname(replace(means, is_indicator, 0))
}

predictor_centre <- function(fit) mean(fit$linear.predictor, na.rm = TRUE)

fitted_survival <- function(fit) {
  list(
    y = stats::model.response(fit$model), strata = frame_strata(fit$terms, fit$model),
    weights = fit[["weights"]]
  )
}

fitted_engine_rows <- function(fit) {
  data <- fitted_survival(fit)
  engine_rows(data$y, data, fit[["timing"]])
}

engine_columns <- function(fit) fit[["timing"]]$x %||% fitted_columns(fit)

engine_predictor <- function(fit) {
  timing <- fit[["timing"]]
  if (is.null(timing)) return(fit$linear.predictor)
  rest <- fit$linear.predictor - fixed_predictor(fitted_columns(fit), fit$coefficients, NULL)
  fixed_predictor(timing$x, fit$coefficients, rest[timing$row])
}

# Sums the values of the engine's rows, a vector or a matrix, for the rows of the frame.
by_row <- function(fit, values) {
  timing <- fit[["timing"]]
  if (is.null(timing)) return(values)
  sums <- matrix(
    0, nrow(fit$model), NCOL(values), dimnames = list(rownames(fit$model), colnames(values))
  )
  sums[sort(unique(timing$row)), ] <- rowsum(values, timing$row)
  if (is.matrix(values)) sums else as.vector(sums)
}

# For the engine's rows: `expected`, and with `x` the residuals of its columns. For the event times:
# `hazard` and `event_rows`.
fitted_risks <- function(fit, x = NULL) {
  eta <- engine_predictor(fit) - predictor_centre(fit) + engine_lift(fit)
  request <- survival_request(fitted_engine_rows(fit), fit$ties)
  ask_engine("residuals", c(request, list(eta = eta, x = x)))
}

engine_lift <- function(fit) by_piece(fit[["timing"]], saved_state(fit)$lift) %||% 0

expected_events <- function(fit) by_row(fit, fitted_risks(fit)$expected)

# The event times of all strata end to end: `time` and `stratum`, the hazard's `increments` at the
# centre of the predictor, its `cumulative` sum within the stratum, and how many times come `before`
# each stratum.
baseline_table <- function(fit) {
  data <- fitted_engine_rows(fit)
  risks <- fitted_risks(fit)
  rows <- risks$event_rows + 1L
  stratum <- if (is.null(data$strata)) factor(rep(1L, length(rows))) else data$strata[rows]
  with_increments(increments = risks$hazard, list(
    time = response_column(data$y, ncol(data$y) - 1)[rows], stratum = as.integer(stratum),
    before = c(0L, cumsum(tabulate(stratum, nlevels(stratum))))
  ))
}

with_increments <- function(baseline, increments) {
  baseline$increments <- increments
  baseline$cumulative <- unlist(
    lapply(split(increments, baseline$stratum), cumsum), use.names = FALSE
  )
  baseline
}

# How many times of the table come up to each time in its stratum, ties by rounding included.
times_up_to <- function(baseline, stratum, time) {
  counts <- integer(length(time))
  for (rows in split(seq_along(time), stratum)) {
    first <- baseline$before[stratum[rows[1]]]
    own <- baseline$time[first + seq_len(baseline$before[stratum[rows[1]] + 1] - first)]
    counts[rows] <- first + findInterval(time[rows] + 1e-12 * abs(time[rows]), own)
  }
  counts
}

# Spans (start, stop] of follow-up, each of one `row` in one `stratum`, with their baseline hazard.
hazard_spans <- function(baseline, row, stratum, start, stop) {
  first <- baseline$before[stratum]
  from <- if (is.null(start)) first else times_up_to(baseline, stratum, start)
  to <- pmax(from, times_up_to(baseline, stratum, stop))
  up_to <- function(count) c(0, baseline$cumulative)[count + 1] * (count > first)
  list(
    row = row, stratum = stratum, from = from, to = to, first_time = baseline$before,
    hazard = up_to(to) - up_to(from)
  )
}

# A `path` has a row for each period, which is taken from the columns of its pieces.
fitted_request <- function(fit, design, path = NULL) {
  timing <- fit[["timing"]]
  state <- saved_state(fit)
  beta <- as.double(fit$coefficients[!is.na(fit$coefficients)])
  shift <- sum(fit$means[!is.na(fit$coefficients)] * beta) - predictor_centre(fit) +
    engine_lift(fit)
  x <- engine_columns(fit)
  if (!is.null(path)) x <- x - path[timing$period, , drop = FALSE]
  c(survival_request(fitted_engine_rows(fit), fit$ties), list(
    x = centred_columns(fit, x),
    offset = rep_len(shift, nrow(x)) + (by_piece(timing, frame_offset(fit$model)) %||% 0),
    scatter = by_piece(timing, state$scatter),
    clusters = cluster_request(fit$model, fit$recipe, timing),
    random = random_request(design, slots_by_piece(timing, design_slots(design))),
    parameters = engine_parameters(design, state$theta), coefficients = c(state$b, beta)
  ))
}

# Calls use(engine) with the fit loaded, for predictor_variances(). The threads are this machine's,
# not those of the fit. Without `inherits` the variances are taken as known.
with_fitted <- function(fit, design, use, path = NULL, inherits = TRUE) {
  request <- fitted_request(fit, design, path)
  with_engine(default_threads(), function(engine) {
    engine_start(engine, "prediction_errors", request)
    engine$shifts <- if (inherits) estimate_shifts(fit)
    use(engine)
  })
}

entries_request <- function(matrices) {
  entries <- lapply(without_nulls(matrices), nonzero_entries)
  gather <- function(field) as.double(unlist(lapply(entries, `[[`, field)))
  list(
    rows = gather("rows") - 1, columns = gather("columns") - 1,
    values = gather("values")
  )
}

# The variance of x beta plus the effects of some `terms`, by row; or, with `spans`, that of the
# log cumulative hazard over each. `x` has the estimable columns.
predictor_variances <- function(engine, x, terms, spans = NULL) {
  request <- list(
    count = nrow(x), x = entries_request(list(x)), z = entries_request(lapply(terms, `[[`, "z")),
    related = entries_request(lapply(terms, `[[`, "related"))
  )
  if (!is.null(spans)) {
    request$spans <- spans[c("from", "to", "first_time")]
    request$spans[c("row", "stratum")] <- list(spans$row - 1L, spans$stratum - 1L)
  }
  reply <- engine_answer(engine, request)
  unseen <- Reduce(`+`, lapply(terms, `[[`, "unseen"), numeric(nrow(x)))
  added <- unseen + inherited_variances(engine$shifts, x, terms, !is.null(spans))
  pmax(0, if (is.null(spans)) reply$rows + added else reply$spans + added[spans$row])
}

# The `shifts` of an accurate fit's state, in their three parts, or NULL.
estimate_shifts <- function(fit) {
  state <- saved_state(fit)
  if (length(state$shifts) == 0) return(NULL)
  shifts <- matrix(state$shifts, ncol = length(state$theta))
  fixed <- length(state$b) + seq_len(sum(!is.na(fit$coefficients)))
  list(
    b = shifts[seq_along(state$b), , drop = FALSE], beta = shifts[fixed, , drop = FALSE],
    baseline = shifts[nrow(shifts), ]
  )
}

# What the uncertainty of the variances adds to that of each row, by the delta method.
inherited_variances <- function(shifts, x, terms, with_baseline) {
  if (is.null(shifts)) return(0)
  total <- matrix(shifts$baseline * with_baseline, nrow(x), ncol(shifts$b), byrow = TRUE)
  if (ncol(x) > 0) total <- total + x %*% shifts$beta
  for (z in without_nulls(lapply(terms, `[[`, "z"))) total <- total + as.matrix(z %*% shifts$b)
  unname(rowSums(total^2))
}
