# Support for marginaleffects and ggeffects, which summarise a model through its predictions.

# marginaleffects takes a class that it does not know only if this option names it.
declare_to_marginaleffects <- function() {
  classes <- c("coxmej", "lmekinj", if (!has_real_coxme()) c("coxme", "lmekin"))
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, classes))
}

marginal_coefficients <- function(model, ...) {
  beta <- fixef(own_fit(model))
  beta[!is.na(beta)]
}

marginal_covariance <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) return(NULL)
  if (is.function(vcov)) vcov <- vcov(model)
  check_that(vcov, is.null(vcov) || isTRUE(vcov) || is.matrix(vcov), "vcov", "a matrix or a flag")
  if (is.matrix(vcov)) vcov else stats::vcov(own_fit(model), complete = FALSE)
}

# The predictor moves too, so that the baseline hazard follows the coefficients.
with_coefficients <- function(model, coefs, ...) {
  fit <- open_fit(model)
  beta <- fixef(fit)
  moved <- replace(beta, !is.na(beta), coefs)
  if (!inherits(fit, "coxme")) {
    fit$coefficients$fixed <- moved
    return(fit)
  }
  fit$coefficients <- moved
  shift <- fixed_predictor(fitted_columns(fit), moved - beta, NULL)
  fit$linear.predictor <- fit$linear.predictor + shift
  fit
}

# As for coxph, the default for a Cox model is the chance of surviving a row's follow-up.
marginal_predictions <- function(model, newdata = NULL, type = "response", re.form = NULL, ...) {
  fit <- open_fit(model)
  newdata <- if (!is.null(newdata)) as.data.frame(newdata)
  estimate <- if (inherits(fit, "coxme")) {
    types <- c(response = "survival", link = "lp")
    type <- if (type %in% names(types)) types[[type]] else type
    type <- check_choice(type, c("survival", "expected", "lp", "risk"), "type")
    stats::predict(fit, newdata, type, re.form = re.form)
  } else {
    check_choice(type, c("response", "link"), "type")
    stats::predict(fit, newdata, re.form)
  }
  data.frame(rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = unname(estimate))
}

# A Cox model gives risks relative to coxph's reference point. Random effects count only under
# type = "random", and only where the grid names a group.
ggeffects_predictions <- function(model, data_grid = NULL, terms = NULL, ci_level = 0.95,
                                  type = NULL, vcov = NULL, bias_correction = FALSE, ...) {
  fit <- open_fit(model)
  is_cox <- inherits(fit, "coxme")
  if (!all(type %in% c("fixed", "random"))) {
    fail(
      "ggeffects cannot give type = \"", type, "\" for this model",
      if (is_cox) ": for curves use survfit()"
    )
  }
  if (!is.null(vcov)) warn_idle("vcov", "for this model")
  if (isTRUE(bias_correction)) warn_idle("bias_correction", "for this model")
  focal <- sub(" *\\[.*", "", terms)
  is_named <- function(term) identical(type, "random") && all.vars(term[[2]][[3]])[1] %in% focal
  named <- Filter(is_named, fit$formulaList$random)
  re.form <- if (length(named) > 0) stats::as.formula(call("~", add_terms(named)))
  rows <- prediction_rows(fit, data_grid, re.form %||% NA)
  if (is_cox) {
    rows$x[] <- rows$x - rep(reference_columns(fit), each = nrow(rows$x))
    rows$predictor <- rows$predictor - reference_row(fit)$predictor
  }
  error <- if (is_cox) predict_linear(fit, rows, TRUE)$se.fit else fixed_errors(fit, rows$x)
  margin <- stats::qnorm((1 + (ci_level %||% NA)) / 2) * error
  scale <- if (is_cox) exp else identity
  data_grid$predicted <- scale(rows$predictor)
  data_grid$conf.low <- scale(rows$predictor - margin)
  data_grid$conf.high <- scale(rows$predictor + margin)
  structure(data_grid, std.error = unname(error))
}
