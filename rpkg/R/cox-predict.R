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
    predictor <- if (over_time) predict_expected else if (type == "terms") predict_terms
    result <- (predictor %||% predict_linear)(object, rows, se.fit)
    if (type == "terms") result <- lapply(result, chosen_columns, terms)
  }
  # Under Efron's rule a row's own tied event counts in part, as in its martingale residual.
  if (over_time && as_fitted) result$fit <- fitted_risks(object)$expected
  if (type %in% c("risk", "survival")) {
    result$fit <- exp(if (type == "risk") result$fit else -result$fit)
    result$se.fit <- if (se.fit) result$se.fit * result$fit
  }
  result <- lapply(result, padded, fit = object, newdata = newdata)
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

# A column for each fixed term and each random one. They add up to the predictor less the offset.
predict_terms <- function(fit, rows, se.fit) {
  assign <- attr(rows$x, "assign")
  labels <- c(attr(fit$terms, "term.labels")[unique(assign)], vapply(rows$terms, `[[`, "", "label"))
  by_term <- function(of_fixed, random) {
    fixed <- lapply(
      unique(assign), function(k) of_fixed(replace(rows$x, assign[col(rows$x)] != k, 0))
    )
    matrix(as.double(unlist(c(fixed, random))), nrow(rows$x), dimnames = list(rows$names, labels))
  }
  values <- by_term(
    function(x) fixed_predictor(x, fit$coefficients, NULL), lapply(rows$terms, `[[`, "effect")
  )
  if (!se.fit) return(list(fit = values))
  random <- with_fitted(fit, rows$design, function(engine) {
    lapply(rows$terms, function(term) {
      sqrt(predictor_variances(engine, rows$x[, 0, drop = FALSE], list(term)))
    })
  })
  errors <- by_term(function(x) fixed_errors(fit, x), random)
  list(fit = values, se.fit = replace(errors, is.na(values), NA))
}

predict_expected <- function(fit, rows, se.fit) {
  y <- rows$y
  start <- if (ncol(y) == 3) response_column(y, 1)
  stop <- response_column(y, ncol(y) - 1)
  stratum <- as.integer(rows$strata %||% rep(1L, nrow(y)))
  known <- which(!is.na(rows$predictor + stop + stratum + (start %||% 0)))
  spans <- hazard_spans(baseline_table(fit), known, stratum[known], start[known], stop[known])
  in_place <- function(values) replace(rep(NA_real_, nrow(y)), known, values)
  expected <- in_place(spans$hazard) *
    exp(rows$predictor - predictor_centre(fit) + predicted_lift(fit, rows))
  if (!se.fit) return(list(fit = expected))
  variances <- with_fitted(fit, rows$design, function(engine) {
    predictor_variances(engine, centred_columns(fit, rows$x), rows$terms, spans)
  })
  list(fit = expected, se.fit = expected * in_place(sqrt(variances)))
}
