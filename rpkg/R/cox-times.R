# The times at which risks are asked for, and each row's survival to them.

check_times <- function(times, fit) {
  y <- model_of(fit)$y
  holds <- is.numeric(times) && length(times) > 0 && all(is.finite(times)) &&
    all(times >= min(0, response_column(y, 1)))
  as.double(check_that(times, holds, "times", "finite numbers, none below 0"))
}

is_after <- function(time, end) time > end + tie_tolerance * abs(end)

# The last time of each stratum.
follow_up_ends <- function(fit) {
  model <- model_of(fit)
  exits <- response_column(model$y, ncol(model$y) - 1)
  strata <- model$fixed$strata
  if (is.null(strata)) max(exits) else vapply(split(exits, strata), max, 0)
}

warn_beyond_follow_up <- function(fit, strata, times) {
  ends <- follow_up_ends(fit)[sort(unique(strata))]
  short <- ends[is_after(max(times), ends)]
  if (length(short) == 0) return()
  caution(
    "times", "follow-up ends before the last of `times`, at ",
    first_few(paste0(signif(short, 4), if (!is.null(names(short))) " in ", names(short))),
    ". Survival is held level from there, and so is too high"
  )
}

check_has_strata <- function(fit, newdata) {
  for (variable in term_variables(fit$terms)[attr(fit$terms, "specials")$strata]) {
    if (!is_given(variable, fit$model, newdata)) {
      fail("`newdata` needs the variables of ", deparse1(variable))
    }
  }
}

# Survival from the time origin, as a matrix of rows by times, with errors if `se.fit` and limits
# if there is a `level`.
predict_at_times <- function(fit, newdata, times, se.fit, re.form, marginal, level) {
  times <- check_times(times, fit)
  if (se.fit) warn_if_baseline_misleads(fit)
  if (!is.null(newdata)) check_has_strata(fit, newdata)
  if (marginal) fit <- marginal_fit(fit, se.fit)
  kept <- if (marginal) ungrouped_form(fit) else re.form
  rows <- prediction_rows(fit, newdata, kept, time = model_of(fit)$rows$periods$at[1])
  count <- nrow(rows$x)
  strata <- as_when_fitted(fit, row_strata(fit, rows$frame, newdata, optional = FALSE))
  strata <- as.integer(strata %||% rep(1L, count))
  averaged <- if (marginal) averaged_terms(fit, newdata, fitted = TRUE)
  known <- which(!is.na(rows$predictor + strata + effect_deviations(fit, averaged)))
  require_memory(
    4 * doubles_per_point(se.fit) * count * length(times),
    sprintf("predicting %d rows at %d times", count, length(times)), "ask for fewer at once"
  )
  warn_beyond_follow_up(fit, strata[known], times)
  baseline <- baseline_table(fit)
  row <- rep(known, length(times))
  spans <- new_spans(baseline, row, strata[row], NULL, rep(times, each = length(known)))
  curves <- if (length(known) == 0) {
    new_curves(numeric(), numeric(), NULL)
  } else if (marginal) {
    marginal_curves(fit, rows, spans, baseline, se.fit, averaged, recurs = FALSE)
  } else {
    conditional_curves(fit, rows, spans, baseline, se.fit)
  }
  shaped <- function(values) {
    whole <- matrix(NA_real_, count, length(times), dimnames = list(rows$names, times))
    whole[known, ] <- values
    padded(fit, newdata, whole)
  }
  survival <- exp(-curves$hazard)
  if (!se.fit) return(shaped(survival))
  found <- list(fit = survival, se.fit = ifelse(survival > 0, survival * curves$error, 0))
  if (!is.null(level)) {
    limit <- function(shift) exp(-moved_hazard(curves$hazard, curves$central, shift))
    found <- with_prediction_limits(found, limit, curves$error, curves$df(), level)
  }
  lapply(found, shaped)
}
