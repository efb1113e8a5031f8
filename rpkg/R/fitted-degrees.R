# The degrees of freedom of a fit's estimates, and Wald's tests that follow them.

# The fit that the plain call would give with this `ddf`. NULL leaves it as it is.
with_ddf <- function(fit, ddf) {
  ddf <- check_ddf(ddf)
  if (is.null(ddf) || wants_ddf(ddf) == has_ddf(fit)) return(fit)
  fit <- open_fit(fit)
  if (!is_restricted(fit)) inform("refitting by REML, for ddf = \"", ddf, "\"")
  restricted <- if (inherits(fit, "lmekin")) list(method = "REML") else list(reml = TRUE)
  refit(fit, changes = c(restricted, ddf = ddf))
}

# For each fixed effect: Inf without `ddf`, and NA where it is aliased.
coefficient_df <- function(fit) {
  beta <- fixef(fit)
  if (!has_ddf(fit)) return(rep(Inf, length(beta)))
  replace(rep(NA_real_, length(beta)), !is.na(beta), fit_degrees(fit)$df)
}

# The df of each of some new_combinations(), which is Inf without `ddf`. `...` goes to
# fitted_request().
combination_df <- function(fit, combinations, ...) {
  count <- nrow(combinations$x)
  if (!has_ddf(fit)) return(rep(Inf, count))
  degrees <- fit_degrees(fit)
  only_fixed <- is.null(combinations$z) && is.null(combinations$hazards) &&
    length(combinations$fresh) == 0 && ...length() == 0
  if (inherits(fit, "lmekin") || (only_fixed && !is.null(degrees[["covariance"]]))) {
    return(stored_df(degrees, estimable_columns(fit, combinations$x)))
  }
  fit <- open_fit(fit)
  with_posterior(fit, ..., use = function(engine) posterior_df(engine, fit, combinations))
}

# The same from the engine of with_posterior().
posterior_df <- function(engine, fit, combinations) {
  count <- nrow(combinations$x)
  if (!has_ddf(fit) || count == 0) return(rep(Inf, count))
  fresh <- rep_len(fresh_variances(combinations), count)
  ask_posterior(engine, fit, combinations, fresh = replace(fresh, is.na(fresh), 0))$df
}

# The df of each row of `weights` on the estimable population coefficients.
population_df <- function(fit, weights) {
  if (!has_ddf(fit)) return(rep(Inf, nrow(weights)))
  population <- population_coefficients(fit)
  whole <- matrix(0, nrow(weights), length(population$estimate))
  whole[, !is.na(population$estimate)] <- weights
  combination_df(fit, combined(unit_combinations(fit, population$places), whole))
}

# The F test that the rows of `weights`, on the estimable population coefficients, are all `null`.
# Penalised coefficients give it fewer `df` than rows.
f_test <- function(fit, weights, df = nrow(weights), null = 0) {
  if (nrow(weights) == 0) return(c(NumDF = 0, DenDF = NA, `F value` = NA, `Pr(>F)` = NA))
  estimate <- population_coefficients(fit)$estimate
  kept <- !is.na(estimate)
  covariance <- weights %*% population_covariance(fit)[kept, kept, drop = FALSE] %*% t(weights)
  wald <- wald_test(as.vector(weights %*% estimate[kept]) - null, covariance)[["statistic"]]
  axes <- eigen(covariance, symmetric = TRUE)$vectors
  each <- population_df(fit, crossprod(axes, weights))
  test <- if (is_robust(fit)) hotelling_test(wald, df, each) else pooled_test(wald, df, each)
  p <- stats::pf(test[["statistic"]], df, test[["df"]], lower.tail = FALSE)
  c(NumDF = df, DenDF = test[["df"]], `F value` = test[["statistic"]], `Pr(>F)` = p)
}

# Wald's statistic is a sum of squared t statistics with `each` df. As in lmerTest, the denominator
# has the df that give the F distribution their mean.
pooled_test <- function(wald, df, each) {
  denominator <- if (all(each > 2)) 2 + 1 / mean(1 / (each - 2)) else if (length(each) > 1) 2
  c(statistic = wald / df, df = if (all(each == each[1])) each[1] else denominator)
}

# All the entries of a sandwich are noisy, so its statistic is more like Hotelling's.
hotelling_test <- function(wald, df, each) {
  typical <- 1 / mean(1 / each)
  denominator <- typical - df + 1
  if (denominator <= 0) return(c(statistic = NA, df = NA))
  c(statistic = wald / df * (1 - (df - 1) / typical), df = denominator)
}

# The fit's table of smooth terms. With `ddf` the test of each bend is an F test, with `den.df`.
smooth_tests <- function(fit) {
  table <- fit[["smooth"]]
  if (is.null(table) || !has_ddf(fit)) return(table)
  fit <- open_fit(fit)
  population <- population_coefficients(fit)
  kept <- !is.na(population$estimate)
  is_bend <- (seq_along(kept) > length(fixef(fit)))[kept]
  tests <- mapply(table$term, pmax(0.5, table$df - 1), FUN = function(label, df) {
    own <- is_bend & population$term[kept] == label
    f_test(fit, base::diag(sum(kept))[own, , drop = FALSE], df)
  })
  table[c("den.df", "statistic", "p.value")] <- t(tests[-1, , drop = FALSE])
  table
}

# For another package's results that cannot take a fit's df.
warn_normal_limits <- function(fit, source, remedy) {
  if (!has_ddf(fit)) return()
  caution(
    "few_groups", source, " takes the normal distribution for its tests and limits, and not the ",
    "fit's degrees of freedom: ", remedy
  )
}
