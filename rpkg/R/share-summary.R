# What describes a shared model: its table of coefficients, and its baseline hazard.

summary.coxmej_shared <- function(object, ...) {
  warn_unused()
  beta <- fixef(object)
  df <- shared_df(object)
  tests <- estimate_table(beta, sqrt(base::diag(vcov(object))), df = df %||% Inf)
  table <- cbind(
    coef = tests$estimate, `exp(coef)` = if (is_shared_cox(object)) exp(tests$estimate),
    `se(coef)` = tests$std.error, df = if (!is.null(df)) replace(df, is.na(beta), NA),
    z = if (is.null(df)) tests$statistic, t = if (!is.null(df)) tests$statistic, p = tests$p.value
  )
  rownames(table) <- names(beta)
  structure(list(model = object, coefficients = table), class = "summary.coxmej_shared")
}

print.summary.coxmej_shared <- function(x, digits = max(getOption("digits") - 3, 3), ...) {
  warn_unused()
  print_shared(x$model, x$coefficients, digits)
  invisible(x)
}

print.coxmej_shared <- function(x, digits = max(getOption("digits") - 3, 3), ...) {
  warn_unused()
  table <- summary(x)$coefficients
  print_shared(x, table[, colnames(table) %in% c("coef", "se(coef)", "df"), drop = FALSE], digits)
  invisible(x)
}

print_shared <- function(model, table, digits) {
  kind <- if (is_shared_cox(model)) "mixed-effects Cox model" else "linear mixed model"
  cat("A shared ", kind, "\n  ", encodeString(model$formula), "\n", sep = "")
  cat(paste0("  ", shared_contents(model), "\n"), sep = "")
  if (nrow(table) > 0) {
    is_robust <- isTRUE(model$summary[["robust"]] == 1)
    cat("\nFixed coefficients", if (is_robust) ", with robust standard errors", "\n", sep = "")
    print(table, digits = digits)
    for (term in Filter(function(term) term$population == 1, model$conditional$terms)) {
      cat("The row of", encodeString(term$label), "is only the linear part of its curve\n")
    }
  }
  cat("\nVariances of the random effects, with any correlations off the diagonal\n")
  print(VarCorr(model), digits = digits)
  sigma <- model$summary[["sigma"]]
  if (!is.null(sigma)) cat("Residual standard deviation:", format(sigma, digits = digits), "\n")
}

shared_contents <- function(model) {
  holds <- function(is_held) if (is_held) "with" else "without"
  contents <- c(
    if (!is.null(shared_df(model))) "with Satterthwaite's degrees of freedom for t tests",
    paste(holds(model$hasEffects == 1), "the groups' effects")
  )
  if (!is_shared_cox(model)) return(contents)
  is_grid <- model$followUp$grid == 1
  c(
    contents, paste(holds(!is.null(model[["marginal"]])), "marginal curves"),
    paste("with the baseline hazard", if (is_grid) "on a grid of times" else "at every event time")
  )
}

basehaz.coxmej_shared <- function(fit, newdata = NULL, # nolint: object_name.
                                  centered = TRUE, ...) {
  warn_unused()
  if (!is.null(fit[["states"]])) refuse_states("basehaz()", "survfit() gives the hazards")
  if (is.logical(newdata)) return(basehaz(fit, centered = newdata))
  if (!is.null(newdata) && !missing(centered)) warn_idle("centered", "with `newdata`")
  curves <- survival::survfit(fit, newdata)
  at_zero <- is.null(newdata) && !check_flag(centered, "centered")
  shift <- if (at_zero) fit$conditional$hazard$reference else 0
  table <- data.frame(hazard = curves$cumhaz * exp(-shift), time = curves$time)
  labels <- names(curves[["strata"]])
  if (!is.null(labels)) table$strata <- factor(rep(labels, curves[["strata"]]), labels)
  table
}
