# The residuals of coxph with the fitted random effects as an offset.

residuals.coxmej <- function(object,
                             type = c(
                               "martingale", "deviance", "score", "schoenfeld", "dfbeta", "dfbetas",
                               "scaledsch", "partial"
                             ),
                             collapse = NULL, weighted = type %in% c("dfbeta", "dfbetas"), ...) {
  warn_unused()
  type <- check_choice(type, eval(formals()$type), "type")
  if (isFALSE(collapse)) collapse <- NULL
  object <- open_fit(object)
  data <- fitted_survival(object)
  status <- response_column(data$y, ncol(data$y))
  weighted <- check_flag(weighted, "weighted")
  weights <- if (weighted) data$weights %||% 1 else 1
  if (type %in% c("schoenfeld", "scaledsch")) {
    if (!is.null(collapse)) warn_idle("collapse", "for residuals that belong to events")
    return(schoenfeld_residuals(object, weighted, scaled = type == "scaledsch"))
  }
  values <- if (type %in% c("martingale", "deviance", "partial")) {
    stats::setNames(status - expected_events(object), rownames(object$model))
  } else {
    score_residuals(object, type)
  }
  values <- stats::naresid(object$na.action, weights * values)
  status <- stats::naresid(object$na.action, status)
  if (type == "partial") values <- values + fixed_term_columns(object)
  if (!is.null(collapse)) {
    values <- collapsed(values, collapse)
    status <- collapsed(status, collapse)
  }
  if (type != "deviance") return(values)
  sign(values) * sqrt(-2 * (values + ifelse(status == 0, 0, status * log(status - values))))
}

collapsed <- function(values, groups) {
  check_that(groups, length(groups) == NROW(values), "collapse", "a group for each row")
  drop(rowsum(values, groups))
}

fixed_term_columns <- function(fit) {
  x <- fitted_columns(fit)
  x[] <- x - rep(reference_columns(fit), each = nrow(x))
  smooths <- if (!is.null(fit[["smooth"]])) prediction_rows(fit, NULL, NA)$terms
  values <- predict_terms(fit, list(x = x, terms = smooths, names = rownames(fit$model)), FALSE)$fit
  stats::naresid(fit$na.action, values)
}

# The engine's rows by columns of `schoenfeld` and `score`, and the `variance` of beta if b were
# known.
column_residuals <- function(fit) {
  x <- engine_columns(fit)
  if (ncol(x) == 0) fail("these residuals need a fixed effect")
  risks <- fitted_risks(fit, x)
  shaped <- lapply(risks[c("schoenfeld", "score")], matrix, nrow(x), dimnames = dimnames(x))
  # The two differ by W x, over the weights.
  weighted <- (fitted_engine_rows(fit)$weights %||% 1) *
    estimable_columns(fit, shaped$schoenfeld - shaped$score)
  estimable <- !is.na(fit$coefficients)
  variance <- matrix(0, ncol(x), ncol(x))
  variance[estimable, estimable] <- chol2inv(chol(crossprod(centred_columns(fit, x), weighted)))
  c(shaped, list(variance = variance))
}

one_column_as_vector <- function(values) if (ncol(values) == 1) values[, 1] else values

score_residuals <- function(fit, type) {
  parts <- column_residuals(fit)
  values <- by_row(fit, parts$score)
  if (type != "score") values[] <- values %*% parts$variance
  if (type == "dfbetas") {
    values <- values / rep(sqrt(base::diag(parts$variance)), each = nrow(values))
  }
  one_column_as_vector(values)
}

# One row for each event, in order of stratum and time.
schoenfeld_residuals <- function(fit, weighted, scaled) {
  data <- fitted_engine_rows(fit)
  weights <- if (weighted) data$weights %||% 1 else 1
  parts <- column_residuals(fit)
  time <- response_column(data$y, ncol(data$y) - 1)
  events <- which(response_column(data$y, ncol(data$y)) == 1)
  events <- events[order((data$strata %||% integer(length(time)))[events], time[events])]
  values <- (weights * parts$schoenfeld)[events, , drop = FALSE]
  rownames(values) <- time[events]
  if (scaled) {
    beta <- rep(fit$coefficients, each = nrow(values))
    values[] <- length(events) * values %*% parts$variance + beta
  }
  values <- one_column_as_vector(values)
  if (is.null(data$strata)) values else structure(values, strata = table(data$strata[events]))
}
