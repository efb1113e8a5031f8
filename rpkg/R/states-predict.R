# Predictions and residuals of a multi-state fit, with a column for each transition.

predict.coxmejms <- function(object, newdata = NULL, type = c("lp", "risk", "expected"),
                             se.fit = FALSE, re.form = NULL, ..., conf.level = NULL) {
  if (identical(type, "survival") || "times" %in% ...names()) {
    refuse_states("type = \"survival\"", "use survfit() or average_risk()")
  }
  warn_unused(as_usual(list(...), allow.new.levels = TRUE, reference = "zero"))
  type <- check_choice(type, eval(formals()$type), "type")
  if (!is.null(conf.level)) check_level(conf.level, "conf.level")
  se.fit <- check_flag(se.fit, "se.fit") || !is.null(conf.level)
  fit <- as_stacked(object)
  if (type == "expected") {
    if (!is.null(newdata)) refuse_states("type = \"expected\" with `newdata`", "use survfit()")
    result <- predicted_rows(fit, NULL, type, re.form, NULL)
    shape <- function(values) by_transition(fit, values)
  } else {
    rows <- if (is.null(newdata)) {
      frame_transition_rows(fit, unstacked(fit)$model, re.form)
    } else {
      new_transition_rows(fit, newdata, re.form)
    }
    result <- predict_linear(fit, rows)
    shape <- function(values) {
      names <- list(rows$labels, transitions_of(fit)$labels)
      padded(fit, newdata, matrix(values, rows$count, dimnames = names))
    }
  }
  found <- finished_prediction(fit, result, type, se.fit, NULL, identity, conf.level)
  if (se.fit) lapply(found, shape) else shape(found)
}

fitted.coxmejms <- function(object, ...) {
  warn_unused()
  stats::predict(object)
}

# The values of the stacked rows by row of the data and transition, with 0 where one is not at
# risk, and NA where it lacked a covariate.
by_transition <- function(fit, values) {
  names <- list(data_row_names(fit$model), transitions_of(fit)$labels)
  states <- fit$model[["(state)"]][is_first_of_row(fit$model)]
  is_at_risk <- outer(states, transitions_of(fit)$from, "==")
  shaped <- matrix(ifelse(is_at_risk, NA_real_, 0), nrow(is_at_risk), dimnames = names)
  shaped[cbind(source_rows(fit), fit$model[["(transition)"]])] <- values
  stats::naresid(fit$na.action, shaped)
}

residuals.coxmejms <- function(object,
                               type = c(
                                 "martingale", "deviance", "score", "schoenfeld", "dfbeta",
                                 "dfbetas", "scaledsch"
                               ),
                               collapse = NULL, weighted = type %in% c("dfbeta", "dfbetas"), ...) {
  warn_unused()
  type <- check_choice(type, eval(formals()$type), "type")
  fit <- as_stacked(object)
  whole <- fit
  whole["na.action"] <- list(NULL)
  if (type %in% c("schoenfeld", "scaledsch")) {
    return(residuals.coxmej(whole, type, collapse, weighted))
  }
  by_event <- type %in% c("martingale", "deviance")
  values <- residuals.coxmej(whole, if (by_event) "martingale" else type, weighted = weighted)
  values <- if (by_event) by_transition(fit, values) else by_data_row(fit, values)
  status <- by_transition(fit, response_column(fit$model[[1]], ncol(fit$model[[1]])))
  if (!is.null(collapse) && !isFALSE(collapse)) {
    if (isTRUE(collapse)) collapse <- stats::naresid(fit$na.action, unstacked(fit)$model[["(id)"]])
    values <- collapsed(values, collapse)
    status <- collapsed(status, collapse)
  }
  if (type == "deviance") deviance_residuals(values, status) else values
}

by_data_row <- function(fit, values) {
  sums <- rowsum(as.matrix(values), source_rows(fit))
  dimnames(sums) <- list(data_row_names(fit$model), names(fixef(fit)))
  stats::naresid(fit$na.action, sums)
}
