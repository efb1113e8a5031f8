# Tables that the print and summary methods of coxme and lmekin share.

# coxme takes 1 - pchisq(), which is 0 below 1e-16, and its printouts are kept.
chisq_tail <- function(statistic, df) 1 - stats::pchisq(statistic, df)

# Estimates, standard errors, z and p as coxme rounds them. An aliased coefficient has NA for both.
# A fit with `ddf` has df and t in place of z.
wald_table <- function(fit) {
  fit <- own_fit(fit)
  table <- fixed_effect_table(fit)
  estimates <- cbind(beta = fixef(fit), se = sqrt(base::diag(stats::vcov(fit))))
  if (has_ddf(fit)) {
    return(cbind(estimates, df = coefficient_df(fit), t = table$statistic, p = table$p.value))
  }
  cbind(estimates, z = round(table$statistic, 2), p = chisq_tail(table$statistic^2, 1))
}

# The same with the digits that print() shows.
rounded_tests <- function(table) {
  table[, "p"] <- signif(table[, "p"], 2)
  if ("df" %in% colnames(table)) {
    table[, c("df", "t")] <- c(round(table[, "df"], 1), round(table[, "t"], 2))
  }
  table
}

# printCoefmat() for a table that ends with such tests.
print_tests <- function(table, digits, ...) {
  if (!"df" %in% colnames(table)) {
    return(stats::printCoefmat(table, digits = digits, has.Pvalue = TRUE, ...))
  }
  table[, "df"] <- round(table[, "df"], 1)
  count <- ncol(table)
  stats::printCoefmat(
    table, digits = digits, has.Pvalue = TRUE, cs.ind = seq_len(count - 3), tst.ind = count - 1, ...
  )
}

ddf_note <- "  Tests: t, with Satterthwaite's degrees of freedom\n"

# The same in broom's columns, unrounded.
fixed_effect_table <- function(fit, level = NULL) {
  errors <- sqrt(base::diag(stats::vcov(fit)))
  table <- estimate_table(fixef(fit), errors, level, coefficient_df(fit), has_ddf(fit))
  cbind(term = as.character(names(fixef(fit))), table)
}

# One row for each variance, with the correlations of a group beside its earlier effect.
variance_table <- function(vcoef) {
  widths <- vapply(vcoef, function(term) if (is.matrix(term)) ncol(term) - 1 else 0, 0)
  rows <- Map(function(term, group) {
    variance <- if (is.matrix(term)) base::diag(term) else unlist(term)
    correlations <- matrix(NA_real_, length(variance), max(widths))
    if (is.matrix(term)) {
      upper <- which(upper.tri(term), arr.ind = TRUE)
      correlations[cbind(upper[, 1], upper[, 2] - 1)] <- term[upper]
    }
    colnames(correlations) <- sub("^corr1$", "corr", sprintf("corr%d", seq_len(max(widths))))
    data.frame(
      group = c(group, character(length(variance) - 1)), variable = names(variance) %||% "",
      sd = suppressWarnings(sqrt(variance)), variance = variance, correlations, row.names = NULL
    )
  }, vcoef, given_names(vcoef))
  do.call(rbind, unname(rows))
}

print_variances <- function(vcoef, digits) {
  table <- variance_table(vcoef)
  numbers <- as.matrix(table[-(1:2)])
  text <- format(numbers, digits = digits)
  text[is.na(numbers) & col(numbers) > 2] <- ""
  text <- cbind(table$group, table$variable, text)
  headings <- c("Group", "Variable", "Std Dev", "Variance", "Corr", character(ncol(text)))
  dimnames(text) <- list(character(nrow(text)), headings[seq_len(ncol(text))])
  cat("\nRandom effects\n")
  print(text, quote = FALSE)
}

# The formula as the user wrote it, which may be the name of a variable.
written_formula <- function(fit) {
  call <- fit_call(fit)
  if (is.null(call$formula) || !is.null(call$random)) stats::formula(own_fit(fit)) else call$formula
}

# do.call() puts the whole data frame in the call.
data_label <- function(call) {
  if (is.language(call$data) || is.null(call$data)) deparse(call$data) else "<data>"
}

missing_note <- function(na_action) {
  if (length(na_action) > 0) paste0(" (", stats::naprint(na_action), ")") else ""
}

criterion_name <- function(restricted) if (restricted) "REML" else "maximum likelihood"
