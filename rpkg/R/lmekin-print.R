# print() and summary() of an lmekin fit. The first has the layout of the coxme package.

print.lmekinj <- function(x, digits = getOption("digits"), ...) {
  warn_unused()
  print_linear_heading(x, has_ddf(x))
  cat("\nModel: ", deparse(written_formula(x)), "\n")
  table <- linear_table(own_fit(x))
  if (!is.null(table)) {
    cat("Fixed coefficients\n")
    print(rounded_tests(table), digits = digits)
  }
  print_linear_variances(x, digits)
  invisible(x)
}

print_linear_heading <- function(x, has_t_tests) {
  method <- criterion_name(x$method == "REML")
  cat("Linear mixed-effects kinship model fit by ", method, "\n", sep = "")
  cat("  Data:", data_label(x$call), "\n")
  if (!is.null(x$call$subset)) cat("  Subset:", deparse(x$call$subset), "\n")
  print_probe_errors(x)
  if (has_t_tests) cat(ddf_note)
  cat("  Log-likelihood =", format(x$loglik), "\n")
  if (length(x$na.action) > 0) {
    cat("  n=", x$n, missing_note(x$na.action), "\n", sep = "")
  } else {
    cat("  n=", x$n, "\n\n")
  }
}

print_linear_variances <- function(x, digits) {
  print_variances(x$vcoef, digits)
  cat("Residual error=", format(x$sigma, digits = digits), "\n")
}

linear_table <- function(fit) {
  if (length(fixef(fit)) == 0) return(NULL)
  table <- wald_table(fit)
  `dimnames<-`(table, list(names(fixef(fit)), c("Value", "Std Error", colnames(table)[-(1:2)])))
}

summary.lmekinj <- function(object, ..., ddf = NULL) {
  warn_unused()
  object <- with_ddf(own_fit(object), ddf)
  table <- linear_table(object)
  if (!is.null(table)) {
    table[, ncol(table) - 1:0] <- as.matrix(fixed_effect_table(object)[c("statistic", "p.value")])
  }
  fields <- list(
    coefficients = table, random = variance_table(object$vcoef), AIC = stats::AIC(object),
    BIC = stats::BIC(object), na.action = object$na.action, formula = stats::formula(object)
  )
  structure(
    c(object[c("call", "method", "loglik", "n", "sigma", "vcoef")], fields),
    class = "summary.lmekinj"
  )
}

print.summary.lmekinj <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_linear_heading(x, "df" %in% colnames(x$coefficients))
  cat("Model: ", deparse1(x$formula), "\n", sep = "")
  cat("AIC = ", format(x$AIC), ", BIC = ", format(x$BIC), "\n", sep = "")
  if (!is.null(x$coefficients)) {
    cat("\nFixed coefficients\n")
    print_tests(x$coefficients, digits, ...)
  }
  print_linear_variances(x, digits)
  invisible(x)
}
