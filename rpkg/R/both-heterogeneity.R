# What each variance of groups means: for an intercept a median hazard ratio and a correlation, and
# for a slope the range of a new group's coefficient.

# The log of a standard exponential time is the Cox model's residual on the log-hazard scale.
log_time_variance <- pi^2 / 6

heterogeneity <- function(fit, level = 0.95) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  check_level(level)
  if (has_states(fit)) return(state_heterogeneity(fit, level))
  fit <- open_fit(fit)
  shares <- variance_shares(fit)
  parts <- c(shares$intercepts, shares$slopes)
  if (length(parts) == 0) fail("the fit has no random intercept or slope with a built-in variance")
  limits <- matrix(NA_real_, 6, length(parts))
  is_free <- vapply(parts, is_free_variance, NA)
  if (any(is_free)) {
    limits[, is_free] <- with_profile_engine(fit, function(engine, best) {
      vapply(parts[is_free], variance_limits, numeric(6), fit, engine, best, shares, level)
    })
  }
  variance <- vapply(parts, `[[`, 0, "variance")
  of_intercepts <- ifelse(seq_along(parts) <= length(shares$intercepts), 1, NA)
  sd <- cbind(sqrt(variance), t(limits[1:2, , drop = FALSE]))
  of_hazards <- if (inherits(fit, "coxme")) of_intercepts else NA
  ratio <- of_hazards * median_ratios(sd)
  icc <- cbind(of_intercepts * variance / shares$total, t(limits[3:4, , drop = FALSE]))
  table <- data.frame(
    group = vapply(parts, `[[`, "", "name"), with_limit_names(sd, "sd"),
    with_limit_names(ratio, "median_hr"), with_limit_names(icc, "icc"),
    statistic = limits[5, ], p.value = limits[6, ]
  )
  if (length(shares$slopes) == 0) return(table)
  ranges <- rbind(matrix(NA, length(shares$intercepts), 3), slope_ranges(fit, shares$slopes, level))
  cbind(table, term = vapply(parts, `[[`, "", "effect"), with_limit_names(ranges, "prediction"))
}

with_limit_names <- function(values, name) {
  `colnames<-`(values, paste0(name, c("", ".low", ".high")))
}

median_ratios <- function(sd) exp(sqrt(2) * critical_value(0.5) * sd)

# For each slope's variance, a row of new_group_limits().
slope_ranges <- function(fit, slopes, level) {
  coefficients <- varying_coefficients(fit)
  warn_doubtful_coefficients(coefficients)
  t(vapply(slopes, FUN.VALUE = numeric(3), function(one) {
    own <- Find(function(it) it$grouping == one$name && it$effect == one$effect, coefficients)
    (if (!is.null(own)) new_group_limits(fit, own, level)) %||% rep(NA_real_, 3)
  }))
}

# The components of the `intercepts` and the `slopes`, each with its matrix's `diagonal` and its
# `variance`. The `total` variance is that of the intercepts and the residual. On the scale of the
# engine's parameters, `weights` sum the first and `residual` is the second.
variance_shares <- function(fit) {
  scale <- variance_scale(fit)
  parts <- Filter(function(one) one$kind == "variance", variance_components(fit))
  parts <- lapply(parts, function(one) {
    diagonal <- own_relatedness(one)
    c(one, list(diagonal = diagonal, variance = one$ratio * diagonal * scale))
  })
  is_intercept <- vapply(parts, function(one) is.null(one[["x"]]), NA)
  weights <- numeric(length(engine_parameters(model_of(fit)$random, saved_state(fit)$theta)))
  for (one in parts[is_intercept]) weights[one$engine_place] <- one$diagonal
  residual <- if (inherits(fit, "coxme")) log_time_variance else 1
  list(
    intercepts = parts[is_intercept], slopes = parts[!is_intercept], weights = weights,
    residual = residual,
    total = sum(vapply(parts[is_intercept], `[[`, 0, "variance")) + residual * scale
  )
}

# The profile limits of the sd and of an intercept's icc, and the test of a variance of 0 with its
# p-value.
variance_limits <- function(one, fit, engine, best, shares, level) {
  cutoff <- critical_value(level)
  limits_of <- function(profile) {
    profile$value_at(c(profile_limit(profile, -cutoff), profile_limit(profile, cutoff)))
  }
  along <- function(unit, estimate, ...) {
    held_profile(engine, coordinate_scale("variance", unit, estimate), one$index, best, ...)
  }
  scale <- variance_scale(fit)
  unit <- profile_unit(fit, one$unit, one$ratio)
  place <- list(place = one$engine_place - 1L)
  odds <- c(NA, NA)
  if (is.null(one[["x"]])) {
    rest <- (shares$total - one$variance) / scale
    tie <- list(weights = replace(shares$weights, one$engine_place, 0), constant = shares$residual)
    odds <- one$diagonal * limits_of(along(unit / rest, one$ratio / rest, c(place, tie)))^2
  }
  plain <- along(unit, one$ratio)
  own <- if (inherits(fit, "coxme")) plain else along(unit * scale, one$ratio * scale, place, scale)
  statistic <- plain$zeta(0)^2
  c(
    sqrt(one$diagonal) * limits_of(own), 1 / (1 + 1 / odds), statistic,
    boundary_p(statistic, one$correlations)
  )
}

# A variance of 0 lies on the boundary, so the statistic is an even mixture of two chi-squares.
boundary_p <- function(statistic, correlations) {
  if (statistic < 1e-6) return(1)
  mean(stats::pchisq(statistic, correlations + 0:1, lower.tail = FALSE))
}

# The parts of the variance, as insight names them, from which performance takes icc() and r2().
insight_variances <- function(x, component = "all", ...) {
  fit <- open_fit(x)
  shares <- variance_shares(fit)
  intercepts <- vapply(shares$intercepts, `[[`, 0, "variance")
  names(intercepts) <- vapply(shares$intercepts, `[[`, "", "name")
  residual <- shares$residual * variance_scale(fit)
  parts <- list(
    var.fixed = stats::var(stats::predict(fit, re.form = NA), na.rm = TRUE),
    var.random = sum(intercepts), var.residual = residual, var.distribution = residual,
    var.dispersion = 0, var.intercept = intercepts
  )
  if (identical(component[1], "all")) parts else parts[names(parts) %in% paste0("var.", component)]
}
