# Survival curves.

survfit.coxmej <- function(formula, newdata = NULL, se.fit = TRUE, conf.int = 0.95,
                           conf.type = c("log", "log-log", "plain", "logit", "arcsin", "none"),
                           censor = TRUE, start.time = NULL, marginal = FALSE, ...,
                           recurrent = NULL) {
  if (...length() > 0) fail("survfit() of a coxme fit does not take ", toString(names(list(...))))
  conf.type <- check_choice(conf.type, eval(formals()$conf.type), "conf.type")
  if (isFALSE(conf.int)) conf.type <- "none" else check_level(conf.int, "conf.int")
  fit <- open_fit(formula)
  call <- written_call("survfit")
  if (is.numeric(newdata) && !is.null(names(newdata))) newdata <- as.list(newdata)
  check_that(start.time, is.null(start.time) || is_number(start.time), "start.time", "one time")
  se.fit <- check_flag(se.fit, "se.fit")
  marginal <- check_flag(marginal, "marginal")
  if (!is.null(recurrent) && !marginal) warn_idle("recurrent", "unless marginal = TRUE")
  if (se.fit) warn_if_baseline_misleads(fit)
  if (marginal) fit <- marginal_fit(fit, se.fit)
  rows <- curve_rows(fit, newdata, marginal)
  layout <- curve_layout(fit, rows, check_flag(censor, "censor"), start.time, se.fit)
  # Just before start.time, so that its own events count.
  start <- if (!is.null(start.time)) {
    rep(start.time - 10 * tie_tolerance * max(abs(start.time), 1e-100), length(layout$row))
  }
  baseline <- baseline_table(fit)
  spans <- new_spans(baseline, layout$row, layout$stratum, start, layout$time)
  curves <- if (marginal) {
    recurs <- check_flag(recurrent %||% has_recurrent_events(fit), "recurrent")
    averaged <- averaged_terms(fit, newdata)
    if (anyNA(effect_deviations(fit, averaged))) fail("`newdata` must have no missing values")
    marginal_curves(fit, rows, spans, baseline, se.fit, averaged, recurs)
  } else {
    conditional_curves(fit, rows, spans, baseline, se.fit)
  }
  fields <- lapply(curve_fields(curves, conf.int, conf.type), layout$shape)
  # survival would cross the rows of `newdata` with the strata, even if each row has its own.
  is_crossed <- !is.null(newdata) && length(rows$strata) < 2
  result <- structure(
    c(layout$counts, fields, without_nulls(list(
      logse = TRUE, conf.type = if (se.fit) conf.type, conf.int = if (se.fit) conf.int,
      start.time = start.time, call = call,
      newdata = if (is_crossed) as.data.frame(newdata, optional = TRUE)
    ))),
    class = c("survfitcox", "survfit")
  )
  with_curve_source(result, if (se.fit) curves$variance_of_sums)
}

# As prediction_rows(). A marginal curve keeps only the terms that have no groups.
curve_rows <- function(fit, newdata, marginal) {
  model <- model_of(fit)
  if (is.null(newdata)) {
    if (any(varying_columns(model))) {
      fail("with tt(), a curve needs `newdata` with the values of its variables")
    }
    return(reference_row(fit))
  }
  kept <- if (marginal) ungrouped_form(fit)
  # A curve has no time of its own, and any will do.
  rows <- prediction_rows(fit, newdata, kept, optional = TRUE, time = model$rows$periods$at[1])
  if (anyNA(rows$predictor) || anyNA(rows$strata) || length(rows$predictor) == 0) {
    fail("`newdata` must have at least one row, and no missing values")
  }
  rows
}

# The points of some curves.
#   hazard, error       minus the log of the survival, and its standard error
#   variance_of_sums    a function from weighted sums of the points' hazards to their variances
#   central             the hazard about which the limits lie
#   count, count_error  the cumulative hazard to report, and its standard error
#   df                  a function that gives the points' degrees of freedom
new_curves <- function(hazard, error, variance_of_sums, central = hazard, count = hazard,
                       count_error = error, df = function() Inf) {
  list(
    hazard = hazard, error = error, central = central, count = count, count_error = count_error,
    variance_of_sums = variance_of_sums, df = df
  )
}

conditional_curves <- function(fit, rows, spans, baseline, se.fit) {
  found <- span_hazards(fit, rows, spans, baseline, se.fit)
  combinations_of <- function(sums) span_combinations(fit, rows, spans, baseline, sums)
  new_curves(
    found$hazard, found$error, function(sums) combination_variances(fit, combinations_of(sums)),
    central = found$central, df = function() curve_df(fit, spans, found$hazard, combinations_of)
  )
}

curve_fields <- function(curves, level, type) {
  fields <- list(surv = exp(-curves$hazard), cumhaz = curves$count)
  if (is.null(curves$error)) return(fields)
  fields <- c(fields, list(std.err = curves$error, std.chaz = curves$count_error))
  if (type == "none") return(fields)
  hazard <- curves$central
  survival <- exp(-hazard)
  margin <- critical_value(level, curves$df()) * curves$error * hazard / curves$hazard
  limit <- function(shift) {
    value <- switch(type,
      log = survival * exp(shift),
      plain = survival * (1 + shift),
      `log-log` = exp(-hazard * exp(-shift / hazard)),
      logit = stats::plogis(stats::qlogis(survival) + shift / (1 - survival)),
      arcsin = sin(pmin(pi / 2, pmax(
        0, asin(sqrt(survival)) + shift / 2 * sqrt(survival / (1 - survival))
      )))^2
    )
    ifelse(survival == 1, 1, pmin(1, pmax(0, value)))
  }
  c(fields, list(lower = pmin(limit(-margin), fields$surv), upper = limit(margin)))
}
