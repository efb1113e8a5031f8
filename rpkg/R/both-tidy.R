# The generics of broom, which mice and others use too.

as_tidy_table <- function(table) {
  rownames(table) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}

tidy.coxmej <- function(x, effects = "fixed", conf.int = FALSE, conf.level = 0.95,
                        exponentiate = FALSE, ..., ddf = NULL) {
  # mice asks every model for its parametric terms, and all of ours are.
  warn_unused("parametric")
  x <- with_ddf(own_fit(x), ddf)
  check_that(effects, length(effects) > 0, "effects", "at least one kind of effect")
  kinds <- c("fixed", "ran_pars", "ran_vals", "ran_coefs")
  effects <- unique(vapply(effects, check_choice, "", kinds, "effects"))
  level <- if (check_flag(conf.int, "conf.int")) check_level(conf.level, "conf.level")
  if (check_flag(exponentiate, "exponentiate") && all(effects == "ran_pars")) {
    warn_idle("exponentiate", "for standard deviations and correlations")
  }
  tables <- lapply(effects, function(kind) {
    if (kind == "ran_pars") return(parameter_table(x, level))
    table <- switch(kind,
      fixed = with_bends(fixed_effect_table(x, level), x), ran_vals = effect_table(x, level),
      ran_coefs = own_coefficient_table(open_fit(x), level)
    )
    ratios <- if (exponentiate) intersect(c("estimate", "conf.low", "conf.high"), names(table))
    table[ratios] <- lapply(table[ratios], exp)
    table
  })
  as_tidy_table(if (length(tables) == 1) tables[[1]] else stacked_effects(tables, effects))
}

tidy.lmekinj <- tidy.coxmej

# As for coxph, a penalised term has a further row for the test of what its linear part leaves.
with_bends <- function(table, fit) {
  bends <- smooth_tests(fit)
  for (k in seq_len(NROW(bends))) {
    place <- match(bends$term[k], table$term)
    row <- replace(table[place, ], names(table), NA_real_)
    row[c("term", "statistic", "p.value")] <- list(
      paste0(bends$term[k], ", nonlinear"), bends$statistic[k], bends$p.value[k]
    )
    if (!is.null(table[["df"]])) row$df <- bends$den.df[k]
    table <- rbind(table[seq_len(place), ], row, table[-seq_len(place), ])
  }
  table
}

# The layout of broom.mixed, with NA where a kind of effect lacks a column.
stacked_effects <- function(tables, effects) {
  columns <- intersect(
    c(
      "group", "level", "term", "estimate", "std.error", "statistic", "df", "p.value",
      "conf.low", "conf.high"
    ),
    unlist(lapply(tables, names))
  )
  do.call(rbind, Map(function(table, kind) {
    for (name in setdiff(columns, names(table))) table[[name]] <- rep(NA, nrow(table))
    cbind(effect = rep(kind, nrow(table)), table[columns])
  }, tables, effects))
}

# With a `level`, a Cox model's free parameters get their profile limits.
parameter_table <- function(fit, level) {
  table <- variance_parameters(fit$vcoef)
  for (group in names(fit[["loadings"]])) {
    loadings <- fit$loadings[[group]]
    table <- rbind(table, data.frame(group, term = names(loadings), estimate = unname(loadings)))
  }
  is_cox <- inherits(fit, "coxme")
  if (!is_cox) table[nrow(table) + 1, ] <- list("Residual", "sd__Observation", fit$sigma)
  if (is.null(level)) return(table)
  limits <- if (is_cox) stats::confint(fit, level = level, effects = "random") else matrix(0, 0, 2)
  rows <- match(parameter_names(table), make.unique(as.character(rownames(limits))))
  cbind(table, conf.low = unname(limits[rows, 1]), conf.high = unname(limits[rows, 2]))
}

# The parameters' names in confint().
parameter_names <- function(table) make.unique(paste0(sub("__", "_", table$term), "|", table$group))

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
      estimate = unname(spread_parameters(term))
    )
  }, unname(vcoef), given_names(vcoef)))
}

# One term's standard deviations, which a negative multiplier lacks, and then its correlations.
spread_parameters <- function(term) {
  variances <- if (is.matrix(term)) base::diag(term) else unlist(term)
  c(sqrt(replace(variances, variances < 0, NaN)), if (is.matrix(term)) term[lower.tri(term)])
}

glance.lmekinj <- function(x, ...) {
  warn_unused()
  x <- own_fit(x)
  as_tidy_table(data.frame(
    nobs = x$n, sigma = x$sigma, logLik = x$loglik, AIC = stats::AIC(x), BIC = stats::BIC(x),
    df.residual = x$n - linear_parameters(x)
  ))
}

glance.coxmej <- function(x, ...) {
  warn_unused()
  x <- own_fit(x)
  as_tidy_table(data.frame(
    n = x$n[2], nevent = x$n[1], logLik = as.double(stats::logLik(x)), df = x$df[2],
    logLik.integrated = x$loglik[[2]], AIC = stats::AIC(x), BIC = stats::BIC(x),
    df.residual = stats::df.residual(x), nobs = stats::nobs(x)
  ))
}

augment.coxmej <- function(x, data = NULL, newdata = NULL, type.predict = "lp",
                           type.residuals = "martingale", se_fit = TRUE, ...) {
  warn_unused()
  type.predict <- check_choice(
    type.predict, c("lp", "risk", "expected", "survival"), "type.predict"
  )
  if (!is.null(newdata) && !missing(type.residuals)) warn_idle("type.residuals", "with `newdata`")
  type.residuals <- check_choice(type.residuals, c("martingale", "deviance"), "type.residuals")
  augmented(x, data, newdata, function(fit) {
    predicted <- stats::predict(fit, newdata, type.predict, se.fit = se_fit)
    list(
      .fitted = if (se_fit) predicted$fit else predicted, .se.fit = if (se_fit) predicted$se.fit,
      .resid = if (is.null(newdata)) stats::residuals(fit, type.residuals)
    )
  })
}

augment.lmekinj <- function(x, data = NULL, newdata = NULL, ...) {
  warn_unused()
  augmented(x, data, newdata, function(fit) {
    list(.fitted = stats::predict(fit, newdata), .resid = if (is.null(newdata)) residuals(fit))
  })
}

# The rows with the further columns that columns(fit) gives.
augmented <- function(fit, data, newdata, columns) {
  if (!is.null(newdata) && !is.null(data)) warn_idle("data", "with `newdata`")
  table <- newdata %||% data %||%
    structure(model.frame.coxmej(fit), terms = NULL, na.action = NULL)
  fit <- open_fit(fit)
  # The original data also have the rows that were dropped, and perhaps another order.
  places <- seq_len(nrow(table))
  if (is.null(newdata)) {
    fitted <- places_in_data(fit, table)
    places <- match(places, check_that(fitted, !is.null(fitted), "data", "the data of the fit"))
    if (length(fit$na.action) > 0) class(fit$na.action) <- "omit"
  }
  added <- without_nulls(columns(fit))
  for (name in names(added)) table[[name]] <- unname(added[[name]])[places]
  as_tidy_table(table)
}
