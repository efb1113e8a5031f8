# The cumulative hazard of a prediction's rows over spans of time, which curves and expected events
# share. A span is cut into cells, in each of which its row's risk is constant.

# The cells whose columns are made at once.
most_cells <- 5e5

# The operations that the errors of split rows' curves may take, about a second's worth, and the
# points of each curve that get an exact error in any case.
error_budget <- 5e8
least_exact_points <- 32

# The same for their df, on which limits depend much less.
df_budget <- 1e7
least_df_points <- 12

# The cells under some spans. The spans of one row in one stratum share theirs.
#   rows                the prediction's rows for the cells, with their `risk` and `lift`
#   stratum, from, to   each cell's run of event times, as in new_spans()
#   track               for split rows, a number for each cell's row and stratum
#   first, last         each span's cells
span_cells <- function(fit, rows, spans, baseline) {
  periods <- model_of(fit)$rows$periods
  if (is.null(periods)) {
    own <- list(first = spans$row, last = spans$row)
    return(c(list(rows = with_risks(fit, rows), from = 0L, to = length(baseline$time)), own))
  }
  ends <- period_ends(fit, baseline)
  period_of <- function(count) findInterval(count, ends, left.open = TRUE) + 1L
  last <- pmin(period_of(pmax(spans$to, spans$from + 1L)), length(ends))
  first <- pmin(period_of(spans$from + 1L), last)
  key <- spans$row * (max(spans$stratum) + 1) + spans$stratum
  track <- match(key, unique(key))
  lowest <- as.vector(tapply(first, track, min))
  counts <- as.vector(tapply(last, track, max)) - lowest + 1L
  period <- sequence(counts, lowest)
  time <- structure(periods$at[period], period = period)
  origin <- (cumsum(counts) - counts - lowest + 1L)[track]
  list(
    rows = with_risks(fit, rows_at(fit, rows, rep(spans$row[!duplicated(key)], counts), time)),
    stratum = periods$stratum[period], from = c(0L, ends)[period], to = ends[period],
    track = rep(seq_along(counts), counts), first = origin + first, last = origin + last
  )
}

# How many times of the baseline come up to the end of each period, if the rows are split.
period_ends <- function(fit, baseline) {
  periods <- model_of(fit)$rows$periods
  if (is.null(periods)) integer() else times_up_to(baseline, periods$stratum, periods$last)
}

rows_per_batch <- function(fit) {
  periods <- length(model_of(fit)$rows$periods$at)
  if (periods > 0) max(1, most_cells %/% periods) else Inf
}

with_risks <- function(fit, rows) {
  risk <- exp(rows$predictor - predictor_centre(fit))
  c(rows, list(risk = risk, lift = predicted_lift(fit, rows)))
}

# The hazard of each span, given the `risk` in each cell.
cell_sums <- function(cells, risk, spans, baseline) {
  between <- function(from, to) baseline_between(baseline, spans$stratum, from, to)
  if (is.null(cells$track)) return(risk[cells$first] * between(spans$from, spans$to))
  whole <- risk * baseline_between(baseline, cells$stratum, cells$from, cells$to)
  earlier <- stats::ave(whole, cells$track, FUN = function(own) cumsum(c(0, own))[seq_along(own)])
  up_to <- function(cell, count) earlier[cell] + risk[cell] * between(cells$from[cell], count)
  ifelse(spans$to > spans$from, up_to(cells$last, spans$to) - up_to(cells$first, spans$from), 0)
}

# The weighted sums of some spans' hazards, as combinations. `sums` has entries of a `row` of the
# result, a `span` and a `weight`.
hazard_combinations <- function(fit, cells, spans, baseline, sums, count = max(sums$row)) {
  sizes <- (cells$last - cells$first + 1L)[sums$span]
  require_memory(
    30 * sum(as.double(sizes)), "the errors of so many rows and times", "ask for fewer rows"
  )
  entry <- rep(seq_along(sizes), sizes)
  span <- sums$span[entry]
  cell <- sequence(sizes, cells$first[sums$span])
  own <- function(values) if (length(values) == 1) values else values[cell]
  from <- pmax(spans$from[span], own(cells$from))
  to <- pmax(from, pmin(spans$to[span], own(cells$to)))
  weight <- sums$weight[entry] * (cells$rows$risk * exp(cells$rows$lift))[cell]
  kept <- which(to > from & is.finite(weight))
  hazards <- lapply(list(row = sums$row[entry], from = from, to = to, weight = weight), `[`, kept)
  shares <- hazards$weight *
    baseline_between(baseline, spans$stratum[span[kept]], hazards$from, hazards$to)
  weights <- entry_matrix(hazards$row, cell[kept], shares, c(count, nrow(cells$rows$x)))
  parts <- combined(row_combinations(cells$rows, centred_columns(fit, cells$rows$x)), weights)
  replace(parts, "hazards", list(hazards))
}

# The same from a prediction's rows.
span_combinations <- function(fit, rows, spans, baseline, sums, count = max(sums$row)) {
  hazard_combinations(fit, span_cells(fit, rows, spans, baseline), spans, baseline, sums, count)
}

each_span <- function(spans) {
  list(row = seq_along(spans), span = spans, weight = rep(1, length(spans)))
}

# For each span:
#   hazard   the expected events
#   central  the same without the lift, about which its limits lie
#   error    with `se.fit`, the standard error of the hazard
span_hazards <- function(fit, rows, spans, baseline, se.fit) {
  periods <- length(model_of(fit)$rows$periods$at)
  batch <- if (periods > 0) (spans$row - 1) %/% rows_per_batch(fit)
  work <- 40 * length(model_of(fit)$rows$source) * length(unique(spans$row))
  in_batch <- function(spans, engine) {
    cells <- span_cells(fit, rows, spans, baseline)
    central <- cell_sums(cells, cells$rows$risk, spans, baseline)
    hazard <- cell_sums(cells, cells$rows$risk * exp(cells$rows$lift), spans, baseline)
    variance <- if (se.fit && periods == 0) {
      hazard^2 * log_hazard_variances(engine, fit, rows, spans, baseline)
    } else if (se.fit) {
      points <- max(least_exact_points, error_budget / work)
      summed_variances(engine, fit, cells, spans, baseline, hazard, points)
    }
    list(hazard = hazard, central = central, error = if (se.fit) sqrt(pmax(0, variance)))
  }
  in_batches <- function(engine) {
    if (length(unique(batch)) < 2) return(in_batch(spans, engine))
    found <- lapply(split(seq_along(batch), batch), function(own) {
      in_batch(lapply(spans, `[`, own), engine)
    })
    lapply(c(hazard = 1, central = 2, error = if (se.fit) 3), function(k) {
      unsplit(lapply(found, `[[`, k), batch)
    })
  }
  if (se.fit) with_posterior(fit, in_batches) else in_batches(NULL)
}

# Where risks are constant, the rows of a stratum share the engine's solves.
log_hazard_variances <- function(engine, fit, rows, spans, baseline) {
  combinations <- row_combinations(rows, centred_columns(fit, rows$x))
  request <- list(
    row = spans$row - 1L, stratum = spans$stratum - 1L, from = spans$from, to = spans$to,
    first_time = baseline$before
  )
  fresh <- rep_len(fresh_variances(combinations), nrow(rows$x))
  ask_posterior(engine, fit, combinations, spans = request)$spans + fresh[spans$row]
}

# Each span takes a solve. So a long curve gets them at some `points` only. A hazard A has a
# variance near a A + b A^2, so between those the variance over A is taken as linear in A.
summed_variances <- function(engine, fit, cells, spans, baseline, hazard, points) {
  curves <- curve_members(hazard, paste(cells$first, spans$from))
  knots <- lapply(curves, curve_knots, spans$to, points)
  variance <- 0 * hazard
  solved <- unlist(knots)
  if (length(solved) == 0) return(variance)
  combinations <- hazard_combinations(fit, cells, spans, baseline, each_span(solved))
  variance[solved] <- ask_posterior(engine, fit, combinations)$rows + fresh_variances(combinations)
  ratio <- variance / hazard
  for (k in which(lengths(curves) > lengths(knots))) {
    own <- curves[[k]]
    known <- knots[[k]]
    variance[own] <- hazard[own] * if (length(known) == 1 || anyNA(ratio[known])) {
      mean(ratio[known])
    } else {
      stats::approx(hazard[known], ratio[known], hazard[own], rule = 2, ties = mean)$y
    }
  }
  variance
}

# For each curve, its points that have some hazard.
curve_members <- function(hazard, curve) unname(split(which(hazard > 0), curve[which(hazard > 0)]))

# At most so many of a curve's `own` points, which end at different times and are dense at first.
curve_knots <- function(own, to, points) {
  own <- own[!duplicated(to[own])]
  own <- own[order(to[own])]
  if (length(own) <= points) return(own)
  shares <- seq(0, 1, length.out = points / 2)
  own[unique(round(c(length(own)^shares, 1 + (length(own) - 1) * shares)))]
}

# The df of each point of some curves, from `combinations_of(sums)` of their hazards. Each takes a
# solve, so between the knots of a long curve 1 / df is taken as linear in the log hazard.
curve_df <- function(fit, spans, hazard, combinations_of) {
  if (!has_ddf(fit)) return(Inf)
  curves <- curve_members(hazard, paste(spans$row, spans$stratum, spans$from))
  work <- 40 * length(model_of(fit)$rows$source) * length(curves)
  knots <- lapply(curves, curve_knots, spans$to, max(least_df_points, df_budget / work))
  inverse <- numeric(length(hazard))
  solved <- unlist(knots)
  if (length(solved) > 0) {
    inverse[solved] <- 1 / combination_df(fit, combinations_of(each_span(solved)))
  }
  for (k in which(lengths(curves) > lengths(knots))) {
    known <- knots[[k]]
    inverse[curves[[k]]] <- if (length(unique(hazard[known])) == 1) {
      inverse[known[1]]
    } else {
      along <- log(hazard[curves[[k]]])
      stats::approx(log(hazard[known]), inverse[known], along, rule = 2, ties = mean)$y
    }
  }
  1 / inverse
}
