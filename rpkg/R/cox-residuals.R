# The residuals of coxph with the fitted random effects as an offset. Only dfbeta lets those effects
# move, as they would if the row were left out.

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
  model <- model_of(object)
  status <- response_column(model$y, ncol(model$y))
  weighted <- check_flag(weighted, "weighted")
  weights <- if (weighted) model$fixed$weights %||% 1 else 1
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
  if (type == "deviance") deviance_residuals(values, status) else values
}

deviance_residuals <- function(values, status) {
  sign(values) * sqrt(-2 * (values + ifelse(status == 0, 0, status * log(status - values))))
}

collapsed <- function(values, groups) {
  check_that(groups, length(groups) == NROW(values), "collapse", "a group for each row")
  drop(rowsum(values, groups))
}

fixed_term_columns <- function(fit) {
  rows <- prediction_rows(fit, NULL, NA)
  rows$x <- from_reference(fit, rows$x)
  stats::naresid(fit$na.action, predict_terms(fit, rows)$fit)
}

# The engine's rows by columns of `schoenfeld` and `score`, and the `variance` of beta if b were
# known.
column_residuals <- function(fit) {
  x <- model_of(fit)$rows$x
  if (ncol(x) == 0) fail("these residuals need a fixed effect")
  risks <- fitted_risks(fit, x)
  shaped <- lapply(risks[c("schoenfeld", "score")], matrix, nrow(x), dimnames = dimnames(x))
  # The two differ by W x, over the weights.
  weighted <- (model_of(fit)$rows$weights %||% 1) *
    estimable_columns(fit, shaped$schoenfeld - shaped$score)
  estimable <- !is.na(fit$coefficients)
  variance <- matrix(0, ncol(x), ncol(x))
  information <- crossprod(estimable_columns(fit, centred_columns(fit, x)), weighted)
  variance[estimable, estimable] <- chol2inv(chol(information))
  c(shaped, list(variance = variance))
}

one_column_as_vector <- function(values) if (ncol(values) == 1) values[, 1] else values

score_residuals <- function(fit, type) {
  model <- model_of(fit)
  if (type == "score") {
    return(one_column_as_vector(by_frame_row(model, column_residuals(fit)$score)))
  }
  parts <- score_parts(fit)
  scale <- if (type == "dfbetas") sqrt(base::diag(parts$covariance)) else 1
  values <- matrix(0, nrow(model$frame), ncol(model$fixed$x), dimnames = dimnames(model$fixed$x))
  values[, !is.na(fit$coefficients)] <- parts$scores %*% t(parts$covariance / scale)
  one_column_as_vector(values / (model$fixed$weights %||% 1))
}

# Each row's part in the `scores` of the estimable coefficients, from which the random effects have
# been profiled out, and the model's `covariance` at the fitted variances.
score_parts <- function(fit) {
  names <- names(fit$coefficients)[!is.na(fit$coefficients)]
  if (length(names) == 0) fail("these residuals need a fixed effect")
  reply <- ask_engine("influence", fitted_request(fit, "given"))
  scores <- by_frame_row(model_of(fit), matrix(reply$scores, ncol = length(names)))
  list(
    scores = structure(scores, dimnames = list(rownames(fit$model), names)),
    covariance = matrix(reply$covariance, length(names), dimnames = list(names, names))
  )
}

# One row for each event, in order of stratum and time.
schoenfeld_residuals <- function(fit, weighted, scaled) {
  data <- model_of(fit)$rows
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
