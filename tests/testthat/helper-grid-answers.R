# What follows from a model's dense fit: estimates with their errors, curves, scores and tests.

errors_of <- function(m, loadings, covariance = m$covariance) {
  own <- seq_len(ncol(loadings))
  sqrt(pmax(0, rowSums(loadings %*% covariance[own, own] * loadings)))
}

# Linear combinations of the coefficients, one for each row of `loadings`.
combination <- function(m, loadings, offset = 0) {
  estimate <- drop(loadings %*% m$dense$coefficients) + offset
  list(estimate = estimate, error = structure(errors_of(m, loadings), df = df_of(m, loadings)))
}

# An answer's errors carry their df, if they have any.
answer_df <- function(answer) {
  df <- attr(answer$error, "df")
  if (is.null(df)) Inf else df
}

coefficients_at <- function(m, places) {
  combination(m, diag(length(m$design$owner))[places, , drop = FALSE])
}

fixed_answer <- function(m) coefficients_at(m, m$design$fixed)

with_limits <- function(answer, level = 0.95) {
  margin <- stats::qt((1 + level) / 2, answer_df(answer)) * answer$error
  c(answer, list(
    low_limit = answer$estimate - margin, high_limit = answer$estimate + margin
  ))
}

# The columns of some rows, with 0 but for the terms of these labels.
term_columns <- function(m, rows, labels = m$design$owner) {
  m$design$columns(rows) * rep(m$design$owner %in% labels, each = nrow(rows))
}

population_columns <- function(m, rows) term_columns(m, rows, c("(Intercept)", m$spec$fixed))

predictor_answer <- function(m, rows) combination(m, m$design$columns(rows), rows$o)

population_answer <- function(m, rows) combination(m, population_columns(m, rows), rows$o)

# The first newcomer with other values.
newcomer_with <- function(m, ...) {
  values <- data.frame(...)
  replace(m$newcomers[rep(1, nrow(values)), ], names(values), values)
}

# coxph's reference point has indicators at 0 and u at its mean. That is weighted unless the data
# have entry times. Unweighted, it is over the rows of the fit, which tt() has split at the events.
from_mean_u <- function(m, columns) {
  people <- m$spec$people
  rows <- m$design$rows[!is_timed(m$spec) | rowSums(m$dense$events$at_risk) > 0, ]
  takes_weights <- is_weighted(m$spec) && is.null(m$spec$response)
  centre <- if (takes_weights) stats::weighted.mean(people$u, people$w) else mean(rows$u)
  line <- m$design$fixed[label_of_u(m$spec)]
  columns[, line] <- columns[, line] - m$design$columns(newcomer_with(m, u = centre))[, line]
  columns
}

# Each row against the first, without the random terms.
against_first <- function(m, rows) {
  columns <- population_columns(m, rows)
  combination(m, sweep(columns[-1, , drop = FALSE], 2, columns[1, ]))
}

# The random effects that the fit reports, in the order of unlist(ranef(fit)).
reported_effects <- function(m) {
  shown <- ranef(m$fit)
  labels <- names(m$design$terms)[order(order(names(shown) %in% smooth_label(m$spec)))]
  unlist(Map(function(effects, label) {
    effects <- as.matrix(effects)
    names <- paste(rownames(effects)[row(effects)], col(effects))
    which(m$design$owner == label)[match(names, m$design$terms[[label]]$names)]
  }, shown, labels), use.names = FALSE)
}

# The mean of an accurate fit's risk exceeds the risk at its mean by this, on the log scale. An
# effect without rows adds nothing.
lift_of <- function(m, columns) {
  if (!is_propagated(m$spec)) return(numeric(nrow(columns)))
  z <- columns[, -m$design$fixed, drop = FALSE]
  fitted <- m$dense$columns[, seq_len(ncol(z))]
  z[, colSums(fitted != 0) == 0] <- 0
  key <- function(values) do.call(paste, as.data.frame(round(values, 9)))
  known <- m$dense$at$lift[match(key(z), key(fitted))]
  # A new row gets half its variance, given beta and the baseline hazard.
  root <- standard_scale(m$design, m$parameters)[-m$design$fixed, -m$design$fixed]
  half <- errors_of(m, z %*% root, m$dense$at$given_baseline)^2 / 2
  ifelse(is.na(known), half, known)
}

# One row's cumulative hazard over (from, to], for each of the times `to`. Its `slopes` are in each
# event's own noise, which is standard and independent, and then in the coefficients.
cumulative_hazard <- function(m, row, to, from = 0, labels = m$design$owner, lifted = TRUE) {
  events <- m$dense$events
  path <- row[rep(1, length(events$time)), ]
  path$time <- events$time
  columns <- term_columns(m, path, labels)
  eta <- drop(columns %*% m$dense$coefficients) + row$o + lifted * lift_of(m, columns)
  steps <- m$dense$at$hazard * exp(eta) * (events$s == row$s & events$time > from)
  apart <- -crossprod(m$dense$at$shares, m$dense$columns)
  own <- seq_len(ncol(columns))
  apart[, own] <- apart[, own] + columns
  counted <- outer(to, events$time, ">=")
  list(
    estimate = drop(counted %*% steps),
    slopes = counted %*% (steps * cbind(diag(1 / sqrt(events$weight)), apart))
  )
}

hazard_errors <- function(m, slopes) {
  noise <- seq_along(m$dense$events$time)
  sqrt(rowSums(slopes[, noise, drop = FALSE]^2) + errors_of(m, slopes[, -noise, drop = FALSE])^2)
}

# The events that rows expect in their own follow-up, summed by `group`.
expected_answer <- function(m, rows, group = seq_len(nrow(rows))) {
  each <- lapply(seq_len(nrow(rows)), function(i) {
    cumulative_hazard(m, rows[i, ], rows$time[i], rows$start[i])
  })
  summed <- function(field) rowsum(do.call(rbind, lapply(each, `[[`, field)), group)
  list(estimate = c(summed("estimate")), error = hazard_errors(m, summed("slopes")))
}

# The weighted score residuals of some columns of the plain rows.
score_residuals_of <- function(m, columns) {
  at <- m$dense$at
  events <- m$dense$events
  by_event <- events$fails - sweep(at$shares, 2, events$weight, "*")
  columns * at$score - by_event %*% crossprod(at$shares, columns)
}

# Each plain row's part in the score of some covariates once the random effects are profiled out.
# With the effects g that best stand in for a covariate x, that is the score residual of x - Z g,
# and a share of g times the score of each effect that is `inner`. Rows share by their information.
score_parts_of <- function(m, adjusted, g, inner = TRUE) {
  z <- m$dense$columns[, -m$design$fixed]
  information <- m$dense$at$expected * z^2
  scores <- inner * colSums(z * m$dense$at$score) / pmax(1e-12, colSums(information))
  score_residuals_of(m, adjusted) + information %*% (scores * g)
}

# Calls use(m, x - Z g, g) for the columns at some places.
with_adjusted <- function(m, places, use) {
  directions <- following(m, places)
  use(m, m$dense$columns %*% directions, -directions[-m$design$fixed, , drop = FALSE])
}

# The robust covariance of those scores. The households share all effects, but perhaps for those of
# an accurate fit's sites. Shared effects add the model's g'P g. Fitting them, a bend aside, has
# absorbed a share of each household's variance, for which its sum is scaled up. So it is for its
# leverage on a bend and the fixed effects, if their covariance is given as `bread`.
robust_meat <- function(m, adjusted, g, bread = NULL) {
  cluster <- m$design$rows$household
  expected <- m$dense$at$expected
  z <- m$dense$columns[, -m$design$fixed]
  prior <- prior_covariance(m$design, m$parameters)
  own <- seq_len(nrow(prior))
  precision <- diag(ncol(z))
  fitted <- reported_effects(m)
  precision[own, own] <- diag(1e-12, nrow(prior))
  precision[fitted, fitted] <- solve(prior[fitted, fitted] + diag(1e-9, length(fitted)))
  is_shared <- replace(colSums(rowsum(z^2, cluster) > 0) > 1, own, TRUE)
  given_others <- is_shared / (colSums(expected * z^2) + diag(precision))
  given_others[m$design$bend] <- 0
  # A covariate is centred within each set of rows that share risk sets.
  stratum <- paste(m$design$rows$s, if (is_timed(m$spec)) m$design$rows$time)
  centred <- apply(adjusted, 2, function(x) x - ave(expected * x, stratum) / ave(expected, stratum))
  absorbed <- apply(centred, 2, function(x) {
    rowsum(expected * x * z, cluster)^2 %*% given_others / rowsum(expected * x^2, cluster)
  })
  leverage <- if (!is.null(bread)) rowsum(expected * rowSums(centred %*% bread * centred), cluster)
  sums <- rowsum(score_parts_of(m, adjusted, g, !is_shared), cluster)
  if (!is.null(bread)) sums <- sums / (1 - pmin(0.75, c(leverage)))
  crossprod(sums / sqrt(1 - pmin(0.75, absorbed))) +
    crossprod(is_shared * g, precision %*% (is_shared * g))
}

# A term's degrees of freedom, as coxph counts them for its only penalised term.
term_df <- function(m, label) {
  own <- which(m$design$owner == label)
  if (!label %in% smooth_label(m$spec)) return(length(own))
  inverse <- m$dense$standard
  length(own) - sum(diag(solve(inverse[own, own], tcrossprod(inverse[own, m$design$bend]))))
}

wald_statistic <- function(m, places, covariance = m$covariance) {
  values <- m$dense$coefficients[places]
  sum(values * solve(covariance[places, places], values))
}

wald_answer <- function(m, label) {
  if (has_df(m$spec)) return(f_answer(m, term_loadings(m, label), term_df(m, label)))
  c(statistic = wald_statistic(m, which(m$design$owner == label)), df = term_df(m, label))
}

# The log-likelihood and df of a likelihood ratio test. A smooth of given df counts as in coxph, so
# the cost of integrating its bend out is given back.
tested_likelihood <- function(m) {
  values <- c(statistic = 2 * criterion_of(m$fit), df = length(fixef(m$fit)))
  if (!has_given_df(m$spec)) return(values + c(0, is_curved(m$spec)))
  bend <- m$design$bend
  fixed <- m$design$fixed
  inverse <- m$dense$standard
  given <- inverse[bend, bend] -
    inverse[bend, fixed] %*% solve(inverse[fixed, fixed], inverse[fixed, bend])
  cost <- sum(m$dense$at$mode[bend]^2) - log_determinant(given)
  values + c(cost, term_df(m, smooth_label(m$spec)) - 1)
}

# The test of one term in the model with the `fixed` terms: Wald's if the fit is robust or has df.
term_test <- function(m, fixed, label) {
  if (has_df(m$spec)) return(wald_answer(with_fixed(m, fixed), label))
  larger <- with_fixed(m, fixed, by_ml = TRUE)
  if (is_clustered(m$spec)) return(wald_answer(larger, label))
  tested_likelihood(larger) - tested_likelihood(with_fixed(m, setdiff(fixed, label), by_ml = TRUE))
}

# coxph on the plain rows, with the random terms as an offset. With `bends` it has the pspline()
# at the fit's smoothness, and otherwise the bend is in the offset too.
offset_coxph <- function(m, bends = FALSE) {
  rows <- m$design$rows
  labels <- replace(m$spec$fixed, m$spec$fixed %in% smooth_label(m$spec), "u")
  own <- c(m$design$fixed, if (bends) m$design$bend)
  rows$known <- m$dense$at$eta - drop(m$dense$columns[, own] %*% m$dense$coefficients[own])
  rows$trend <- plain_column("tt(x)", rows)
  labels[labels == "tt(x)"] <- "trend"
  if (bends && is_curved(m$spec)) labels[labels == "u"] <- held_smooth(m)
  entry <- if (is_timed(m$spec) || !is.null(m$spec$response)) "start, "
  formula <- stats::reformulate(
    c(labels, setdiff(m$spec$beside, "offset(o)"), "offset(known)"),
    str2lang(paste0("Surv(", entry, "time, status)"))
  )
  do.call(coxph, list(
    formula, rows, weights = quote(w), robust = FALSE, ties = tie_rule(m$spec), model = TRUE
  ))
}

by_person <- function(m, values) drop(rowsum(as.matrix(values), m$design$rows$person))
