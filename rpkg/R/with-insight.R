# Support for insight, through which parameters, sjPlot, modelsummary and gtsummary read a fit.
# insight knows the class "coxme", but in places it reads only the first class, or calls the coxme
# package. It does not know lmekin at all.

insight_statistic_name <- function(x, ...) if (has_ddf(x)) "t-statistic" else "z-statistic"

# Whatever the kind of df that a table asks for, a fit with `ddf` has its own for each coefficient.
insight_df <- function(x, type = "residual", ...) {
  if (!has_ddf(x) || tolower(type) %in% c("model", "normal")) {
    return(insight_as_coxme("get_df")(x, type = type, ...))
  }
  df <- stats::setNames(coefficient_df(own_fit(x)), names(fixef(own_fit(x))))
  if (isTRUE(list(...)$df_per_obs)) return(min(df, na.rm = TRUE))
  unname(df[insight::find_parameters(x)$conditional])
}

parameters_p <- function(model, ...) {
  home <- asNamespace("parameters")
  if (!has_ddf(model)) {
    own <- if (inherits(model, "coxme")) home[["p_value.coxme"]]
    return((own %||% home$p_value.default)(model, ...))
  }
  table <- fixed_effect_table(own_fit(model))
  table <- table[table$term %in% insight::find_parameters(model)$conditional, ]
  data.frame(Parameter = table$term, p = table$p.value)
}

# Its old versions, which have no method for coxme, would show z tests.
refuse_old_parameters <- function(fit) {
  if (!has_ddf(fit)) return()
  fail(
    "parameters ", getNamespaceVersion("parameters"), " is too old for a fit with `ddf`: update ",
    "it, or use tidy()"
  )
}

# insight leaves some flags of a coxme model NA, on which ggeffects stops.
insight_cox_info <- function(x, ...) {
  info <- insight_as_coxme("model_info")(x, ...)
  unset <- startsWith(names(info), "is_") & !vapply(info, isTRUE, NA)
  replace(info, unset, FALSE)
}

# The variances and effects as matrices, with the names that insight gives a coxme fit's.
insight_mixed_info <- function(model, ...) {
  model <- own_fit(model)
  is_cox <- inherits(model, "coxme")
  with_intercept <- function(values) {
    values <- as.matrix(values)
    colnames(values) <- c("(Intercept)", colnames(values)[-1])
    values
  }
  variances <- lapply(VarCorr(model), function(values) {
    if (!is.matrix(values)) values <- named_diagonal(unlist(values))
    if (is_cox) t(with_intercept(t(with_intercept(values)))) else lme4_covariance(values)
  })
  beta <- fixef(model)
  list(
    beta = beta[!is.na(beta)], X = insight_model_matrix(model)[, c(if (is_cox) TRUE, !is.na(beta))],
    vc = structure(variances, class = "VarCorr.coxme", sc = model[["sigma"]], useSc = !is_cox),
    re = lapply(ranef(model), with_intercept)
  )
}

named_diagonal <- function(values) {
  structure(base::diag(values, length(values)), dimnames = list(names(values), names(values)))
}

# From variances with correlations between them.
lme4_covariance <- function(values) {
  names <- sub("^Intercept$", "(Intercept)", rownames(values))
  deviations <- stats::setNames(sqrt(base::diag(values)), names)
  base::diag(values) <- 1
  dimnames(values) <- list(names, names)
  structure(values * outer(deviations, deviations), stddev = deviations, correlation = values)
}

# insight expects an intercept column before those of a Cox model.
insight_model_matrix <- function(x, data = NULL, ...) {
  columns <- model.matrix.coxmej(x, data)
  if (!inherits(x, "coxme")) return(columns)
  structure(
    cbind(`(Intercept)` = 1, columns), assign = c(0L, attr(columns, "assign")),
    contrasts = attr(columns, "contrasts")
  )
}

# As for coxph, the expectation is the relative risk.
insight_predictions <- function(x, data = NULL, predict = "expectation", ci = NULL,
                                include_random = "default", type = NULL, newdata = NULL, ...) {
  refuse_old_ggeffects()
  warn_unused("verbose")
  fit <- open_fit(x)
  data <- data %||% newdata
  has_groups <- function() {
    variables <- unlist(lapply(fit$formulaList$random, function(term) all.vars(term[[2]][[3]])))
    is.null(data) || (all(variables %in% names(data)) && !anyNA(data[variables]))
  }
  if (identical(include_random, "default")) include_random <- has_groups()
  re.form <- if (isFALSE(include_random)) NA else if (!isTRUE(include_random)) include_random
  table <- predictions_with_limits(fit, data, type %||% predict, re.form, ci %||% NA)
  structure(
    table$estimate, class = c("get_predicted", "numeric"), data = data %||% fit$model, ci = ci,
    predict = predict, ci_data = if (!is.null(ci)) table[c("SE", "CI_low", "CI_high")]
  )
}

predictions_with_limits <- function(fit, data, kind, re.form, level) {
  is_cox <- inherits(fit, "coxme")
  kinds <- c("expectation", "response", "link", if (is_cox) c("lp", "risk", "expected", "survival"))
  kind <- check_choice(kind, kinds, "predict")
  if (is_cox) {
    type <- if (kind %in% c("expected", "survival")) "expected" else "lp"
    asked <- if (!is.na(level)) level
    values <- stats::predict(fit, data, type, re.form = re.form, conf.level = asked)
  } else {
    values <- stats::predict(fit, data, re.form)
    # As for lme4, the limits cover the fixed effects alone.
    rows <- prediction_rows(fit, data, re.form)
    if (length(rows$terms) > 0 && !is.na(level)) warn_partial_errors(fit, "insight")
    by_row <- function(part) padded(fit, data, part(fit, row_combinations(rows)))
    values <- list(fit = values, se.fit = by_row(combination_errors), df = by_row(combination_df))
  }
  if (!is.list(values)) values <- list(fit = values, se.fit = NA_real_)
  centre <- unname(values$fit)
  error <- unname(values$se.fit)
  if (is_cox && type == "expected") {
    error <- ifelse(centre > 0, error / centre, 0)
    centre <- log(centre)
  }
  table <- estimate_table(centre, error, level, values[["df"]] %||% Inf)
  if (!is_cox || kind %in% c("link", "lp")) {
    return(limit_table(centre, error, table$conf.low, table$conf.high))
  }
  risk <- exp(table[c("estimate", "conf.low", "conf.high")])
  error <- error * risk$estimate
  if (kind != "survival") return(limit_table(risk$estimate, error, risk$conf.low, risk$conf.high))
  chance <- exp(-risk)
  limit_table(chance$estimate, error * chance$estimate, chance$conf.high, chance$conf.low)
}

limit_table <- function(estimate, error, low, high) {
  data.frame(estimate = estimate, SE = error, CI_low = low, CI_high = high)
}

# insight's own method for coxme. Several serve an lmekin fit as well.
insight_as_coxme <- function(generic) {
  function(x, ...) {
    home <- asNamespace("insight")
    method <- home[[paste0(generic, ".coxme")]] %||% home[[paste0(generic, ".default")]]
    method(own_fit(x), ...)
  }
}

insight_linear_statistic <- function(x, ...) {
  table <- fixed_effect_table(own_fit(x))
  structure(
    data.frame(Parameter = table$term, Statistic = table$statistic),
    statistic = insight_statistic_name(x)
  )
}

insight_linear_info <- function(x, ...) {
  frame <- model.frame.coxmej(x)
  info <- insight::model_info(stats::lm(y ~ 1, data.frame(y = as.double(frame[[1]]))), ...)
  replace(info, "is_mixed", TRUE)
}

# parameters' method for coxme is one for any mixed model. Its old versions have none, and refuse
# a class that insight does not list, but they take a table of tests.
parameters_table <- function(model, ...) {
  home <- asNamespace("parameters")
  method <- home[["model_parameters.coxme"]]
  if (!is.null(method)) return(method(own_fit(model), ...))
  refuse_old_parameters(model)
  parameters::model_parameters(lmtest::coeftest(model, df = Inf), ...)
}

# parameters and the table packages read a fit's tests through this.
insight_cox_statistic <- function(x, ...) {
  warn_linear_parts(x)
  insight_as_coxme("get_statistic")(x, ...)
}

# The rows for group_level = TRUE. `effects` says whether fixed effects will stand above them.
parameters_groups <- function(model, ci = NULL, effects = "random", ...) {
  table <- effect_table(model, (ci %||% NA)[1])
  rows <- data.frame(
    Parameter = sub("^Intercept$", "(Intercept)", table$term), Level = table$level,
    Coefficient = table$estimate, SE = table$std.error, CI_low = table$conf.low,
    CI_high = table$conf.high, z = NA, df_error = NA, p = NA, Effects = "random",
    Group = table$group
  )
  if (effects == "random") rows[!names(rows) %in% c("z", "df_error", "p")] else rows
}

# With the coxme package broom has no method, so gtsummary falls back on parameters, whose table
# has the standard deviations too.
gtsummary_table <- function(x, tidy_fun = NULL, ...) {
  helpers <- asNamespace("broom.helpers")
  usual <- helpers$tidy_with_broom_or_parameters
  tidy_fun <- tidy_fun %||% usual
  falls_back <- identical(tidy_fun, usual) && is.null(script_method("tidy.coxme", globalenv()))
  if (falls_back && requireNamespace("parameters", quietly = TRUE)) {
    tidy_fun <- helpers$tidy_parameters
  }
  by_default("gtsummary", "tbl_regression", x, tidy_fun = tidy_fun, ...)
}
