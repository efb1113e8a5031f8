# Support for marginaleffects, whose errors come from a prediction's slopes in the coefficients.

# marginaleffects takes a class that it does not know only if this option names it.
declare_to_marginaleffects <- function() {
  classes <- c("coxmej", "lmekinj", if (!has_real_coxme()) c("coxme", "lmekin"))
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, classes))
}

# The further coefficients for the running call of marginaleffects, in whose frame they are kept.
# NULL for other calls, such as hypotheses() about the fixed effects.
carried_coefficients <- function(model) {
  callers <- mget(c("predictions", "comparisons", "inferences"), asNamespace("marginaleffects"))
  frame <- do.call(caller_frame, callers)
  if (is.null(frame)) return(NULL)
  frame$.coxmej_carried <- frame$.coxmej_carried %||% new_carried(open_fit(model))
  frame$.coxmej_carried
}

marginal_coefficients <- function(model, ...) {
  carried_coefficients(model)$estimate %||% estimable_effects(own_fit(model))
}

marginal_covariance <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) return(NULL)
  if (is.function(vcov)) vcov <- vcov(model)
  check_that(vcov, is.null(vcov) || isTRUE(vcov) || is.matrix(vcov), "vcov", "a matrix or a flag")
  warn_marginal_df(model)
  carried <- carried_coefficients(model)
  if (is.null(carried) || inherits(model, "lmekin")) {
    is_about_coefficients <- is.null(carried) && is_under(asNamespace("marginaleffects")$hypotheses)
    if (is_about_coefficients) warn_linear_parts(model)
    return(if (is.matrix(vcov)) vcov else stats::vcov(own_fit(model), complete = FALSE))
  }
  covariance <- carried_covariance(carried)
  if (!is.matrix(vcov) || identical(dim(vcov), dim(covariance))) {
    return(if (is.matrix(vcov)) vcov else covariance)
  }
  # Given the fixed effects, the rest keeps its covariance.
  fixed <- seq_along(estimable_effects(carried$fit))
  check_that(vcov, all(dim(vcov) == length(fixed)), "vcov", "a covariance of the fixed effects")
  slopes <- t(solve(covariance[fixed, fixed], covariance[fixed, , drop = FALSE]))
  covariance + slopes %*% (vcov - covariance[fixed, fixed]) %*% t(slopes)
}

# marginaleffects takes its df from the user alone. The warning comes once in each of its calls.
warn_marginal_df <- function(model) {
  if (!has_ddf(model)) return()
  callers <- mget(c("predictions", "comparisons", "hypotheses"), asNamespace("marginaleffects"))
  frame <- do.call(caller_frame, callers)
  if (is.null(frame) || isTRUE(frame$.coxmej_has_warned)) return()
  frame$.coxmej_has_warned <- TRUE
  if (!is.null(frame$df) && !identical(frame$df, Inf)) return()
  least <- signif(min(fit_degrees(model)$df, Inf), 3)
  warn_normal_limits(model, "marginaleffects", paste0("give it `df`, which is at least ", least))
}

with_coefficients <- function(model, coefs, ...) {
  carried <- carried_coefficients(model)
  if (length(coefs) == length(carried$estimate)) {
    warn_left_out(carried)
    return(structure(model, carried = carried, moves = unname(coefs - carried$estimate)))
  }
  fit <- open_fit(model)
  moved <- replace(fixef(fit), !is.na(fixef(fit)), coefs)
  if (inherits(fit, "lmekin")) {
    fit$coefficients$fixed <- moved
  } else {
    shift <- fixed_predictor(model_of(fit)$fixed$x, moved - fixef(fit), NULL)
    fit[c("coefficients", "linear.predictor")] <- list(moved, fit$linear.predictor + shift)
  }
  fit
}

# As for coxph, the default for a Cox model is the chance of surviving a row's follow-up.
marginal_predictions <- function(model, newdata = NULL, type = "response", re.form = NULL, ...,
                                 time = NULL) {
  if (!is.null(time)) {
    fail("marginaleffects and ggaverage() take each row at its own time: set that in the data")
  }
  newdata <- if (!is.null(newdata)) as.data.frame(newdata)
  if (inherits(model, "coxme")) {
    type <- switch(type, response = "survival", link = "lp", type)
    type <- check_choice(type, c("survival", "expected", "lp", "risk"), "type")
  } else {
    check_choice(type, c("response", "link"), "type")
  }
  estimate <- if (!is.null(attr(model, "carried"))) {
    moved_predictions(attr(model, "carried"), attr(model, "moves"), newdata, type, re.form)
  } else if (inherits(model, "coxme")) {
    stats::predict(own_fit(model), newdata, type, re.form = re.form)
  } else {
    stats::predict(own_fit(model), newdata, re.form)
  }
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = unname(estimate))
}
