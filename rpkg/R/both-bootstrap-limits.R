# Confidence intervals from the bootstrap.

# A row of limits for each of the fit's fixed effects and free variance parameters.
bootstrap_limits <- function(fit, level, interval = c("corrected", "percentile"), ...) {
  interval <- check_choice(interval, c("corrected", "percentile"), "interval")
  fit <- open_fit(fit)
  fixed <- seq_along(fixef(fit))
  spreads <- function(fit) {
    values <- c(lapply(fit$vcoef, spread_parameters), fit[["loadings"]], fit[["sigma"]])
    unlist(values, use.names = FALSE)
  }
  result <- bootstrap_fit(fit, function(fit) {
    c(fixef(fit), sqrt(base::diag(stats::vcov(fit))), spreads(fit))
  }, ...)
  tails <- (1 + c(-1, 1) * level) / 2
  worked <- result$t[is.na(result$problems), , drop = FALSE]
  if ((nrow(worked) + 1) * tails[1] < 1 - 1e-9) {
    caution("refits", nrow(worked), " refits are too few for limits at this level: raise `nsim`")
  }
  limits_of <- function(k) {
    estimate <- result$t0[[k]]
    draws <- worked[, k]
    if (is.na(estimate)) return(c(NA_real_, NA_real_))
    if (interval == "percentile") return(draw_quantiles(draws, tails))
    if (!k %in% fixed) return(bias_corrected_limits(estimate, draws, tails))
    error <- k + length(fixed)
    estimate - result$t0[[error]] * draw_quantiles((draws - estimate) / worked[, error], rev(tails))
  }
  places <- setdiff(seq_along(result$t0), fixed + length(fixed))
  limits <- t(vapply(places, limits_of, numeric(2)))
  rownames(limits) <- c(names(fixef(fit)), parameter_names(parameter_table(fit, NULL)))
  limits
}

# The p-quantile of R draws is the (R + 1) p-th in order.
draw_quantiles <- function(draws, tails) {
  stats::quantile(draws, tails, names = FALSE, na.rm = TRUE, type = 6)
}

# A variance is estimated too low, and its draws lower again. The tails move to undo both.
bias_corrected_limits <- function(estimate, draws, tails) {
  tied <- abs(draws - estimate) < 1e-3 * stats::sd(draws, na.rm = TRUE)
  below <- (sum((draws < estimate & !tied) + tied / 2, na.rm = TRUE) + 0.5) / (length(draws) + 1)
  draw_quantiles(draws, stats::pnorm(2 * stats::qnorm(below) + stats::qnorm(tails)))
}
