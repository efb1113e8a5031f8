# print() and summary() of a coxme fit, in the layout of the coxme package.

print.coxmej <- function(x, rcoef = FALSE, digits = options()$digits, ...) {
  warn_unused()
  cat("Cox mixed-effects model fit by ", criterion_name(isTRUE(x$reml)), "\n", sep = "")
  if (!is.null(x$call$data)) cat("  Data:", data_label(x$call))
  if (!is.null(x$call$subset)) cat(";  Subset:", deparse(x$call$subset), sep = "\n") else cat("\n")
  print_counts(x)
  cat("  Iterations=", x$iter, "\n")
  if (identical(x$solver, "fast")) cat("  Solver: fast\n")
  print_probe_errors(x)
  if (is_accurate(x[["control"]])) cat("  Integration: accurate\n")
  if (has_ddf(x)) cat(ddf_note)
  periods <- x[["recipe"]][["periods"]]
  if (isTRUE(periods < Inf)) cat("  tt(): at up to", periods, "pooled times\n")
  loglik <- x$loglik + c(0, 0, x$penalty)
  print(matrix(loglik, 1, dimnames = list("Log-likelihood", c("NULL", "Integrated", "Fitted"))))
  cat("\n")
  print(likelihood_tests(x), digits = digits)
  writeLines(as.character(x[["remarks"]]))
  cat("\nModel: ", deparse(written_formula(x)), "\n")
  print_coefficients(x, rcoef, digits)
  print_smooths(smooth_tests(x), digits)
  print_variances(x$vcoef, digits)
  invisible(x)
}

print_counts <- function(x) {
  cat("  events, n = ", x$n[1], ", ", x$n[2], missing_note(x$na.action), "\n", sep = "")
}

likelihood_tests <- function(fit) {
  chisq <- 2 * (fit$loglik[2:3] + c(0, fit$penalty) - fit$loglik[1])
  # A restricted likelihood cannot be compared with that of the null model.
  if (isTRUE(fit$reml)) chisq[1] <- NA
  df <- fit$df
  tests <- cbind(
    Chisq = round(chisq, 2), df = round(df, 2), p = signif(chisq_tail(chisq, df), 5),
    AIC = round(chisq - 2 * df, 2), BIC = round(chisq - log(fit$n[1]) * df, 2)
  )
  rownames(tests) <- c("Integrated loglik", " Penalized loglik")
  tests
}

hazard_table <- function(fit) {
  if (length(fit$coefficients) == 0) return(NULL)
  wald <- wald_table(fit)
  table <- cbind(wald[, 1], exp(wald[, 1]), wald[, -1, drop = FALSE])
  columns <- c("coef", "exp(coef)", "se(coef)", colnames(wald)[-(1:2)])
  dimnames(table) <- list(names(fit$coefficients), columns)
  if (!is_robust(fit)) return(table)
  naive <- sqrt(base::diag(named_covariance(fit$naive.var, fit$coefficients, TRUE)))
  cbind(
    table[, 1:2, drop = FALSE], `se(coef)` = naive, `robust se` = table[, 3],
    table[, -(1:3), drop = FALSE]
  )
}

print_smooths <- function(table, digits) {
  if (is.null(table)) return()
  cat("\nSmooth terms, whose linear parts are among the coefficients\n")
  tests <- cbind(df = round(table$df, 2), `Nonlinear Chisq` = round(table$statistic, 2))
  if (!is.null(table[["den.df"]])) {
    tests <- cbind(
      df = tests[, 1], `Nonlinear F` = round(table$statistic, 2), `Den df` = round(table$den.df, 1)
    )
  }
  print(`rownames<-`(cbind(tests, p = signif(table$p.value, 2)), table$term), digits = digits)
}

print_coefficients <- function(fit, rcoef, digits) {
  table <- hazard_table(fit)
  if (!is.null(table)) table <- rounded_tests(table)
  if (!rcoef) {
    if (is.null(table)) return()
    cat("Fixed coefficients\n")
    return(print(table, digits = digits))
  }
  b <- flat_effects(fit$frail)
  se <- effect_errors(fit)
  random <- cbind(coef = b, `exp(coef)` = exp(b), `Penalized se` = se)
  cat(if (is.null(table)) "Penalized coefficients\n" else "Fixed and penalized coefficients\n")
  blanks <- matrix(NA, length(b), max(0, ncol(table) - 3))
  print(rbind(table, cbind(random, blanks)), na.print = "", digits = digits)
}

flat_effects <- function(frail) {
  unlist(lapply(frail, function(effects) {
    if (!is.matrix(effects)) return(effects)
    labels <- paste(rownames(effects)[row(effects)], colnames(effects)[col(effects)], sep = ":")
    stats::setNames(as.vector(effects), if (length(labels) > 0) labels)
  }))
}

summary.coxmej <- function(object, ..., ddf = NULL) {
  warn_unused()
  is_plain <- !inherits(object, "coxmej")
  object <- with_ddf(object, ddf)
  structure(
    list(
      n = object$n, loglik = object$loglik, chi = likelihood_tests(object),
      coefficients = hazard_table(object), random = variance_table(object$vcoef),
      na.action = object$na.action, call = object$call
    ),
    formula = written_formula(object), smooth = smooth_tests(object),
    remarks = object[["remarks"]], integration = if (is_accurate(object[["control"]])) "accurate",
    class = fit_class("summary.coxmej", plain = is_plain)
  )
}

print.summary.coxmej <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_unused()
  cat("Mixed effects coxme model\n")
  cat(" Formula:", deparse(attr(x, "formula") %||% x$call$formula), "\n")
  if (!is.null(x$call$data)) cat("    Data:", data_label(x$call), "\n")
  cat("\n")
  print_counts(x)
  if (!is.null(attr(x, "integration"))) cat("  Integration: accurate\n")
  if ("df" %in% colnames(x$coefficients)) cat(ddf_note)
  cat("\nRandom effects:\n")
  print(x$random)
  print(x$chi, digits = digits)
  writeLines(as.character(attr(x, "remarks")))
  if (!is.null(x$coefficients)) {
    cat("\nFixed effects:\n")
    print_tests(x$coefficients, digits, signif.stars = FALSE)
  }
  print_smooths(attr(x, "smooth"), digits)
  invisible(x)
}
