# From estimates and their covariance to tests and limits. Every table of the package ends here.

# How many standard errors a limit lies from its estimate. With infinite df that is the normal one.
critical_value <- function(level, df = Inf) stats::qt((1 + level) / 2, df)

# The estimates and their tests in broom's columns: with `df` for t tests, and with limits if there
# is a `level`.
estimate_table <- function(estimate, std.error, level = NULL, df = Inf,
                           shows_df = any(is.finite(df))) {
  estimate <- as.double(estimate)
  beside <- function(values) {
    replace(rep_len(as.double(values), length(estimate)), is.na(estimate), NA)
  }
  std.error <- beside(std.error)
  statistic <- estimate / std.error
  columns <- without_nulls(list(
    estimate = estimate, std.error = std.error, statistic = statistic,
    df = if (shows_df) beside(df), p.value = 2 * stats::pt(-abs(statistic), beside(df))
  ))
  if (is.null(level)) return(list2DF(columns))
  margin <- critical_value(level, beside(df)) * std.error
  list2DF(c(columns, list(conf.low = estimate - margin, conf.high = estimate + margin)))
}

chisq_test <- function(statistic, df) {
  c(statistic = statistic, df = df, p.value = stats::pchisq(statistic, df, lower.tail = FALSE))
}

# Penalised terms have df that are not whole. Two fits that differ by under half of one, as when the
# smaller only tunes its penalty anew, have no test.
likelihood_ratio_p <- function(statistic, df) {
  stats::pchisq(statistic, ifelse(df < 0.5 & df != 0, NA, df), lower.tail = FALSE)
}

# Wald's test that all the estimates are 0. Penalised ones have fewer `df` than their number.
wald_test <- function(estimate, covariance, df = length(estimate)) {
  scaled <- estimate / sqrt(base::diag(covariance))
  correlation <- qr(stats::cov2cor(covariance), tol = 1e-12)
  chisq_test(sum(scaled * qr.coef(correlation, scaled)), df)
}
