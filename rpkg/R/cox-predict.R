predict.coxmej <- function(object, newdata = NULL,
                           type = c("lp", "risk", "terms", "expected", "survival"),
                           se.fit = FALSE, re.form = NULL, collapse = NULL, terms = NULL, ...,
                           times = NULL, marginal = FALSE) {
  # New groups are always allowed, and nothing is centred.
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, reference = "zero"))
  type <- check_choice(type, c("lp", "risk", "terms", "expected", "survival"), "type")
  se.fit <- check_flag(se.fit, "se.fit")
  if (!is.null(terms) && type != "terms") warn_idle("terms", "unless type = \"terms\"")
  marginal <- check_flag(marginal, "marginal")
  if (!is.null(times) || marginal) {
    check_timed_prediction(type, times, collapse, marginal && !is.null(re.form))
    return(predict_at_times(open_fit(object), newdata, times, se.fit, re.form, marginal))
  }
  as_fitted <- is.null(newdata) && is.null(re.form)
  result <- if (as_fitted && !se.fit && type %in% c("lp", "risk")) {
    list(fit = object$linear.predictor)
  } else if (as_fitted && !se.fit && type != "terms") {
    list(fit = expected_events(open_fit(object)))
  } else {
    object <- open_fit(object)
    over_time <- type %in% c("expected", "survival")
    rows <- prediction_rows(object, newdata, re.form, response = over_time)
    if (type == "terms") {
      predict_terms(object, rows, terms)
    } else if (over_time) {
      predict_expected(object, rows, as_fitted)
    } else {
      predict_linear(object, rows)
    }
  }
  finished_prediction(result, type, se.fit, collapse, function(values) {
    padded(object, newdata, values)
  })
}

check_timed_prediction <- function(type, times, collapse, has_both_forms) {
  if (type != "survival") fail("`times` and `marginal` are for type = \"survival\"")
  if (is.null(times)) fail("marginal = TRUE needs `times`")
  if (!is.null(collapse)) fail("`collapse` does not go with `times`: use average_risk()")
  if (has_both_forms) fail("marginal = TRUE averages over all groups, and takes no `re.form`")
}

# A prediction has its `fit`, and a function `errors(weights)`. That gives the standard error of
# each row, or with `weights` that of each weighted sum of the rows.
finished_prediction <- function(result, type, se.fit, collapse, pad) {
  values <- switch(type, risk = exp(result$fit), survival = exp(-result$fit), result$fit)
  slopes <- if (type %in% c("risk", "survival")) values else 1
  if (is.null(collapse)) {
    if (!se.fit) return(pad(values))
    errors <- replace(slopes * result$errors(), is.na(values), NA)
    return(list(fit = pad(values), se.fit = pad(errors)))
  }
  sums <- collapsed(pad(values), collapse)
  if (!se.fit) return(sums)
  groups <- sort(unique(collapse), na.last = TRUE)
  group <- match(collapse, groups)[!is.na(pad(seq_len(NROW(values))))]
  slopes <- rep_len(replace(slopes, is.na(slopes), 0), length(group))
  weights <- entry_matrix(group, seq_along(group), slopes, c(length(groups), length(group)))
  errors <- sums
  errors[] <- result$errors(weights)
  list(fit = sums, se.fit = replace(errors, is.na(sums), NA))
}

summed_errors <- function(fit, combinations, weights) {
  combination_errors(fit, if (is.null(weights)) combinations else combined(combinations, weights))
}

predict_linear <- function(fit, rows) {
  errors <- function(weights = NULL) summed_errors(fit, row_combinations(rows), weights)
  list(fit = rows$predictor, errors = errors)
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
  list(
    fit = by_term(function(own) fixed_predictor(own$x, fit$coefficients, own$effects), rows$names),
    errors = function(weights = NULL) {
      by_term(function(own) summed_errors(fit, own, weights), if (is.null(weights)) rows$names)
    }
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
  errors <- function(weights = NULL) {
    warn_if_baseline_misleads(fit)
    if (is.null(weights)) return(in_place("error", TRUE))
    entries <- nonzero_entries(weights[, own$known, drop = FALSE])
    sums <- list(row = entries$rows, span = entries$columns, weight = entries$values)
    combinations <- span_combinations(fit, rows, own$spans, own$baseline, sums, nrow(weights))
    combination_errors(fit, combinations)
  }
  # Under Efron's rule a row's own tied event counts in part, as in its martingale residual.
  list(fit = if (as_fitted) expected_events(fit) else in_place("hazard", FALSE), errors = errors)
}
