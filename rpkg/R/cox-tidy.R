# The generics of broom, which mice and others use too.

as_tidy_table <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.coxmej <- function(x, effects = c("fixed", "ran_pars", "ran_vals"), conf.int = FALSE,
                        conf.level = 0.95, exponentiate = FALSE, ...) {
  effects <- check_choice(effects, c("fixed", "ran_pars", "ran_vals"), "effects")
  if (effects == "ran_pars") return(as_tidy_table(variance_parameters(x$vcoef)))
  table <- if (effects == "ran_vals") effect_table(x) else fixed_effect_table(x)
  if (check_flag(conf.int, "conf.int")) {
    margin <- stats::qnorm((1 + check_level(conf.level, "conf.level")) / 2) * table$std.error
    table$conf.low <- table$estimate - margin
    table$conf.high <- table$estimate + margin
  }
  if (check_flag(exponentiate, "exponentiate")) {
    ratios <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
    table[ratios] <- exp(table[ratios])
  }
  as_tidy_table(table)
}

fixed_effect_table <- function(fit) {
  estimate <- as.double(fit$coefficients)
  se <- replace(sqrt(unname(base::diag(stats::vcov(fit)))), is.na(estimate), NA)
  data.frame(
    term = as.character(names(fit$coefficients)), estimate = estimate, std.error = se,
    statistic = estimate / se, p.value = 2 * stats::pnorm(-abs(estimate / se))
  )
}

# Standard deviations and correlations, named as in broom.mixed.
variance_parameters <- function(vcoef) {
  do.call(rbind, Map(function(term, group) {
    variances <- if (is.matrix(term)) base::diag(term) else unlist(term)
    pairs <- if (is.matrix(term)) which(lower.tri(term), arr.ind = TRUE) else matrix(0L, 0, 2)
    effects <- names(variances) %||% as.character(seq_along(variances))
    data.frame(
      group = group,
      term = c(
        paste0("sd__", effects), sprintf("cor__%s.%s", effects[pairs[, 2]], effects[pairs[, 1]])
      ),
      estimate = unname(c(suppressWarnings(sqrt(variances)), if (is.matrix(term)) term[pairs]))
    )
  }, unname(vcoef), given_names(vcoef)))
}

glance.coxmej <- function(x, ...) {
  as_tidy_table(data.frame(
    n = x$n[2], nevent = x$n[1], logLik = as.double(stats::logLik(x)), df = x$df[2],
    logLik.integrated = x$loglik[[2]], AIC = stats::AIC(x), BIC = stats::BIC(x),
    df.residual = stats::df.residual(x), nobs = stats::nobs(x)
  ))
}

augment.coxmej <- function(x, data = NULL, newdata = NULL, type.predict = "lp",
                           type.residuals = "martingale", se_fit = TRUE, ...) {
  type.predict <- check_choice(
    type.predict, c("lp", "risk", "expected", "survival"), "type.predict"
  )
  type.residuals <- check_choice(type.residuals, c("martingale", "deviance"), "type.residuals")
  table <- newdata %||% data %||% structure(x$model, terms = NULL, na.action = NULL)
  # The original data also have the rows that were dropped.
  padded <- nrow(table) == nrow(x$model) + length(x$na.action)
  if (is.null(newdata)) {
    check_that(data, padded || nrow(table) == nrow(x$model), "data", "the data of the fit")
    if (length(x$na.action) > 0) class(x$na.action) <- if (padded) "exclude" else "omit"
  }
  predicted <- stats::predict(x, newdata, type.predict, se.fit = se_fit)
  table$.fitted <- unname(if (se_fit) predicted$fit else predicted)
  if (se_fit) table$.se.fit <- unname(predicted$se.fit)
  if (is.null(newdata)) table$.resid <- unname(stats::residuals(x, type.residuals))
  as_tidy_table(table)
}
