predict.coxmej <- function(object, newdata = NULL,
                           type = c("lp", "risk", "terms", "expected", "survival"),
                           se.fit = FALSE, re.form = NULL, collapse = NULL, terms = NULL, ...) {
  # New groups are always allowed, and nothing is centred.
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, reference = "zero"))
  type <- check_choice(type, c("lp", "risk", "terms", "expected", "survival"), "type")
  se.fit <- check_flag(se.fit, "se.fit")
  if (!is.null(terms) && type != "terms") warn_idle("terms", "unless type = \"terms\"")
  as_fitted <- is.null(newdata) && is.null(re.form)
  over_time <- type %in% c("expected", "survival")
  if (as_fitted && !se.fit && type %in% c("lp", "risk")) {
    result <- list(fit = object$linear.predictor)
  } else {
    object <- open_fit(object)
    rows <- prediction_rows(object, newdata, re.form, response = over_time)
    is_known <- over_time && as_fitted && !se.fit
    result <- if (!is_known) predict_rows(object, rows, type, se.fit, terms)
  }
  # Under Efron's rule a row's own tied event counts in part, as in its martingale residual.
  if (over_time && as_fitted) result$fit <- expected_events(object)
  if (type %in% c("risk", "survival")) {
    result$fit <- exp(if (type == "risk") result$fit else -result$fit)
    result$se.fit <- if (se.fit) result$se.fit * result$fit
  }
  collapsed_prediction(lapply(result, padded, fit = object, newdata = newdata), collapse, se.fit)
}

predict_rows <- function(fit, rows, type, se.fit, terms) {
  if (type %in% c("lp", "risk")) return(predict_linear(fit, rows, se.fit))
  if (type != "terms") return(predict_expected(fit, rows, se.fit))
  if (is_under(stats::termplot)) rows <- for_termplot(fit, rows)
  lapply(predict_terms(fit, rows, se.fit), chosen_columns, terms)
}

collapsed_prediction <- function(result, collapse, se.fit) {
  if (!is.null(collapse)) {
    result$fit <- collapsed(result$fit, collapse)
    result$se.fit <- if (se.fit) sqrt(collapsed(result$se.fit^2, collapse))
  }
  if (se.fit) result else result$fit
}

chosen_columns <- function(values, terms) {
  if (is.null(terms)) return(values)
  known <- all(terms %in% if (is.character(terms)) colnames(values) else seq_len(ncol(values)))
  check_that(terms, known, "terms", paste("among", toString(colnames(values))))
  values[, terms, drop = FALSE]
}

# Without random effects these come from vcov(), whichever solver made it.
fixed_errors <- function(fit, x) {
  sqrt(pmax(0, rowSums((x %*% stats::vcov(fit)) * x)))
}

predict_linear <- function(fit, rows, se.fit) {
  if (!se.fit) return(list(fit = rows$predictor))
  errors <- if (length(rows$terms) == 0) {
    unname(fixed_errors(fit, rows$x))
  } else {
    with_fitted(fit, rows$design, function(engine) {
      sqrt(predictor_variances(engine, estimable_columns(fit, rows$x), rows$terms))
    })
  }
  list(fit = rows$predictor, se.fit = replace(errors, is.na(rows$predictor), NA))
}

is_under <- function(caller) {
  any(vapply(seq_len(sys.nframe()), function(k) identical(sys.function(k), caller), NA))
}

# termplot() can draw only fixed terms, and its bands should be narrowest at the covariates' means.
for_termplot <- function(fit, rows) {
  if (has_tt(fit$terms)) fail("termplot() cannot draw tt(): use plot(fit, what = \"time\")")
  rows$x[] <- rows$x - rep(reference_columns(fit), each = nrow(rows$x))
  rows$terms <- Filter(function(term) term$label %in% names(attr(fit$terms, "smooth")), rows$terms)
  rows
}

# A column for each fixed term and each random one. They add up to the predictor less the offset. A
# smooth has a part of each kind.
predict_terms <- function(fit, rows, se.fit) {
  owner <- attr(fit$terms, "term.labels")[attr(rows$x, "assign")]
  random <- vapply(rows$terms, `[[`, "", "label")
  labels <- c(unique(owner), random[!random %in% owner])
  place <- c(match(unique(owner), random), which(!random %in% owner))
  by_term <- function(of) {
    columns <- Map(function(label, k) {
      of(replace(rows$x, owner[col(rows$x)] != label, 0), rows$terms[k[!is.na(k)]])
    }, labels, place)
    matrix(as.double(unlist(columns)), nrow(rows$x), dimnames = list(rows$names, labels))
  }
  values <- by_term(function(x, terms) {
    fixed_predictor(x, fit$coefficients, unlist(lapply(terms, `[[`, "effect")))
  })
  if (!se.fit) return(list(fit = values))
  errors <- with_fitted(fit, rows$design, function(engine) {
    by_term(function(x, terms) {
      if (length(terms) == 0) return(fixed_errors(fit, x))
      sqrt(predictor_variances(engine, estimable_columns(fit, x), terms))
    })
  })
  list(fit = values, se.fit = replace(errors, is.na(values), NA))
}

predict_expected <- function(fit, rows, se.fit) {
  y <- rows$y
  start <- if (ncol(y) == 3) response_column(y, 1)
  stop <- response_column(y, ncol(y) - 1)
  stratum <- as.integer(rows$strata %||% rep(1L, nrow(y)))
  known <- which(!is.na(rows$predictor + stop + stratum + (start %||% 0)))
  spans <- list(row = known, stratum = stratum[known], start = start[known], stop = stop[known])
  found <- span_hazards(fit, rows, spans, se.fit)
  in_place <- function(values) replace(rep(NA_real_, nrow(y)), known, values)
  expected <- in_place(found$hazard) * exp(predicted_lift(fit, rows))
  if (!se.fit) return(list(fit = expected))
  list(fit = expected, se.fit = expected * in_place(sqrt(found$variance)))
}
