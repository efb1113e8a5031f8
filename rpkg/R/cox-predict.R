predict.coxmej <- function(object, newdata = NULL,
                           type = c("lp", "risk", "terms", "expected", "survival"),
                           se.fit = FALSE, re.form = NULL, collapse = NULL, terms = NULL, ...,
                           times = NULL, marginal = FALSE, conf.level = NULL) {
  # New groups are always allowed, and nothing is centred.
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, reference = "zero"))
  type <- check_choice(type, c("lp", "risk", "terms", "expected", "survival"), "type")
  if (!is.null(conf.level)) check_level(conf.level, "conf.level")
  se.fit <- check_flag(se.fit, "se.fit") || !is.null(conf.level)
  if (!is.null(terms) && type != "terms") warn_idle("terms", "unless type = \"terms\"")
  marginal <- check_flag(marginal, "marginal")
  if (!is.null(times) || marginal) {
    check_timed_prediction(type, times, collapse, marginal && !is.null(re.form))
    fit <- open_fit(object)
    return(predict_at_times(fit, newdata, times, se.fit, re.form, marginal, conf.level))
  }
  as_fitted <- is.null(newdata) && is.null(re.form)
  result <- if (as_fitted && !se.fit && type %in% c("lp", "risk")) {
    list(fit = object$linear.predictor)
  } else if (as_fitted && !se.fit && type != "terms") {
    list(fit = expected_events(open_fit(object)))
  } else {
    object <- open_fit(object)
    predicted_rows(object, newdata, type, re.form, terms)
  }
  pad <- function(values) padded(object, newdata, values)
  finished_prediction(object, result, type, se.fit, collapse, pad, conf.level)
}

predicted_rows <- function(fit, newdata, type, re.form, terms) {
  over_time <- type %in% c("expected", "survival")
  rows <- prediction_rows(fit, newdata, re.form, response = over_time)
  if (type == "terms") return(predict_terms(fit, rows, terms))
  if (!over_time) return(predict_linear(fit, rows))
  predict_expected(fit, rows, is.null(newdata) && is.null(re.form))
}

check_timed_prediction <- function(type, times, collapse, has_both_forms) {
  if (type != "survival") fail("`times` and `marginal` are for type = \"survival\"")
  if (is.null(times)) fail("marginal = TRUE needs `times`")
  if (!is.null(collapse)) fail("`collapse` does not go with `times`: use average_risk()")
  if (has_both_forms) fail("marginal = TRUE averages over all groups, and takes no `re.form`")
}

# A prediction has its `fit`, and functions `errors(weights)` and `df(weights)`. Those are for each
# row, or with `weights` for each weighted sum of the rows. One of hazards also has `central()`, the
# hazards about which limits lie.
finished_prediction <- function(fit, result, type, se.fit, collapse, pad, level) {
  scaled <- switch(type, risk = exp, survival = function(hazard) exp(-hazard), identity)
  values <- scaled(result$fit)
  slopes <- if (type %in% c("risk", "survival")) values else 1
  if (is.null(collapse)) {
    if (!se.fit) return(pad(values))
    errors <- result$errors()
    found <- list(fit = values, se.fit = replace(slopes * errors, is.na(values), NA))
    if (is.null(level)) return(lapply(found, pad))
    df <- if (has_ddf(fit)) result$df() else Inf
    limit <- function(shift) scaled(result$fit + shift)
    if (!is.null(result$central)) {
      central <- result$central()
      limit <- function(shift) scaled(moved_hazard(result$fit, central, shift))
    }
    return(lapply(with_prediction_limits(found, limit, errors, df, level), pad))
  }
  sums <- collapsed(pad(values), collapse)
  if (!se.fit) return(sums)
  groups <- sort(unique(collapse), na.last = TRUE)
  group <- match(collapse, groups)[!is.na(pad(seq_len(NROW(values))))]
  slopes <- rep_len(replace(slopes, is.na(slopes), 0), length(group))
  weights <- entry_matrix(group, seq_along(group), slopes, c(length(groups), length(group)))
  errors <- sums
  errors[] <- result$errors(weights)
  found <- list(fit = sums, se.fit = replace(errors, is.na(sums), NA))
  if (is.null(level)) return(found)
  limit <- function(shift) {
    if (type %in% c("lp", "terms")) sums + shift else moved_hazard(sums, sums, shift)
  }
  df <- if (has_ddf(fit)) result$df(weights) else Inf
  with_prediction_limits(found, limit, errors, df, level)
}

# A hazard's limit, which is symmetric in its log about the `central` one.
moved_hazard <- function(hazard, central, shift) {
  ifelse(hazard > 0 & central > 0, central * exp(shift / hazard), hazard)
}

# The `found` estimates with df and limits. `limit(shift)` moves them on the scale of `errors`.
with_prediction_limits <- function(found, limit, errors, df, level) {
  shaped <- function(values) replace(replace(found$fit, TRUE, values), is.na(found$fit), NA)
  margin <- critical_value(level, df) * errors
  ends <- list(limit(-margin), limit(margin))
  c(found, lapply(
    list(df = df, conf.low = do.call(pmin, ends), conf.high = do.call(pmax, ends)), shaped
  ))
}

# The functions `errors` and `df`, from one that gives the combinations for some `weights`.
uncertainty_of <- function(fit, combinations_of) {
  list(
    errors = function(weights = NULL) combination_errors(fit, combinations_of(weights)),
    df = function(weights = NULL) {
      combinations <- combinations_of(weights)
      combination_df(fit, replace(combinations, "x", list(without_missing(combinations$x))))
    }
  )
}

without_missing <- function(values) replace(values, is.na(values), 0)

as_sums <- function(combinations, weights) {
  if (is.null(weights)) combinations else combined(combinations, weights)
}

predict_linear <- function(fit, rows) {
  combinations_of <- function(weights) as_sums(row_combinations(rows), weights)
  c(list(fit = rows$predictor), uncertainty_of(fit, combinations_of))
}

# For each fixed term and each random one, its combinations and the `effects` of its random part.
term_combinations <- function(fit, rows) {
  owner <- attr(fit$terms, "term.labels")[attr(rows$x, "assign")]
  random <- vapply(rows$terms, function(own) own$term$bar$label, "")
  labels <- c(unique(owner), random[!random %in% owner])
  place <- c(match(unique(owner), random), which(!random %in% owner))
  Map(function(label, k) {
    terms <- rows$terms[k[!is.na(k)]]
    x <- replace(rows$x, owner[col(rows$x)] != label, 0)
    effects <- sum_of(lapply(terms, predicted_effect, saved_state(fit)))
    c(row_combinations(rows, x, terms), list(effects = effects))
  }, labels, place)
}

# A column for each term. They add up to the predictor less the offset.
predict_terms <- function(fit, rows, chosen = NULL) {
  for_termplot <- is_under(stats::termplot)
  # termplot() draws no random term, and its bands should be narrowest at the covariates' means.
  if (for_termplot) {
    rows$x <- from_reference(fit, rows$x)
    rows$terms <- Filter(function(own) own$term$kind$is_population, rows$terms)
  }
  terms <- term_combinations(fit, rows)
  if (!is.null(chosen)) {
    known <- all(chosen %in% if (is.character(chosen)) names(terms) else seq_along(terms))
    terms <- terms[check_that(chosen, known, "terms", paste("among", toString(names(terms))))]
  }
  if (for_termplot) terms <- terms[drawable_terms(fit, names(terms), is.null(chosen))]
  by_term <- function(of, names) {
    values <- as.double(unlist(lapply(terms, of)))
    matrix(values, ncol = length(terms), dimnames = list(names, names(terms)))
  }
  of_each <- function(field) {
    function(weights = NULL) {
      of <- function(own) uncertainty_of(fit, function(...) as_sums(own, weights))[[field]]()
      by_term(of, if (is.null(weights)) rows$names)
    }
  }
  list(
    fit = by_term(function(own) fixed_predictor(own$x, fit$coefficients, own$effects), rows$names),
    errors = of_each("errors"), df = of_each("df")
  )
}

# The effect of a variable that changes with time is no single line, nor is its main effect alone.
drawable_terms <- function(fit, labels, may_skip) {
  sources <- unlist(lapply(varying_fixed_terms(fit), function(term) all.vars(term$variable)))
  is_drawn <- vapply(labels, function(label) !any(all.vars(str2lang(label)) %in% sources), NA)
  if (all(is_drawn)) return(is_drawn)
  advice <- paste0(
    "termplot() cannot draw ", toString(labels[!is_drawn]), ", whose effect changes with time: ",
    "use plot(fit, what = \"time\")"
  )
  if (may_skip && any(is_drawn)) inform(advice) else fail(advice)
  is_drawn
}

# The baseline table, the spans of the rows' follow-up, and which rows are `known` and so have one.
follow_up_spans <- function(fit, rows) {
  y <- rows$y
  start <- if (ncol(y) == 3) response_column(y, 1)
  stop <- response_column(y, ncol(y) - 1)
  stratum <- as.integer(rows$strata %||% rep(1L, nrow(y)))
  known <- which(!is.na(rows$predictor + stop + stratum + (start %||% 0)))
  baseline <- baseline_table(fit)
  spans <- new_spans(baseline, known, stratum[known], start[known], stop[known])
  list(baseline = baseline, spans = spans, known = known)
}

predict_expected <- function(fit, rows, as_fitted = FALSE) {
  own <- follow_up_spans(fit, rows)
  in_place <- function(field, se.fit) {
    found <- if (length(own$known) > 0) span_hazards(fit, rows, own$spans, own$baseline, se.fit)
    replace(rep(NA_real_, nrow(rows$x)), own$known, found[[field]])
  }
  of_sums <- uncertainty_of(fit, function(weights) {
    sums <- list(row = own$known, span = seq_along(own$known), weight = rep(1, length(own$known)))
    if (!is.null(weights)) {
      entries <- nonzero_entries(weights[, own$known, drop = FALSE])
      sums <- list(row = entries$rows, span = entries$columns, weight = entries$values)
    }
    span_combinations(fit, rows, own$spans, own$baseline, sums, nrow(weights %||% rows$x))
  })
  errors <- function(weights = NULL) {
    warn_if_baseline_misleads(fit)
    if (is.null(weights)) in_place("error", TRUE) else of_sums$errors(weights)
  }
  list(
    # Under Efron's rule a row's own tied event counts in part, as in its martingale residual.
    fit = if (as_fitted) expected_events(fit) else in_place("hazard", FALSE), errors = errors,
    df = of_sums$df, central = function() in_place("central", FALSE)
  )
}
