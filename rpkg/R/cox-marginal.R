# Curves that are averaged over the distribution of the groups' effects.

grouped_terms <- function(fit) {
  Filter(function(term) !is.null(term$bar$groups), model_of(fit)$random$active)
}

# A Laplace fit's baseline belongs with the modes of the effects, and gives too much risk when it is
# averaged over their whole distribution. The accurate integral's belongs with that average.
marginal_fit <- function(fit, se.fit) {
  for (term in grouped_terms(fit)) {
    if (term$varies) {
      fail(
        "marginal curves are not available for ", term$bar$label, ", whose slope changes with ",
        "time: use marginal = FALSE, for the groups' own effects"
      )
    }
  }
  held_accurate_fit(fit, se.fit)
}

# The accurate fit at the fit's variances, with its neighbours if `se.fit`.
held_accurate_fit <- function(fit, se.fit) {
  if (length(grouped_terms(fit)) == 0) return(fit)
  held <- suppressWarnings(classes = c("coxmej_strata_warning", "coxmej_infinite_warning"), refit(
    fit, control = list(solver = "fast", integration = "accurate"), held = TRUE,
    init = replace(fit$coefficients, is.na(fit$coefficients), 0), theta = saved_state(fit)$theta,
    neighbours = se.fit
  ))
  # The rows and terms are the same, and building them again takes as long as a small fit.
  held$opened$model <- replace(model_of(fit), "recipe", list(held$recipe))
  held
}

# The fit at each of its neighbours' variances.
neighbour_fits <- function(fit) {
  size <- length(saved_state(fit)$b)
  lapply(saved_state(fit)$neighbours, function(near) {
    if (!near$converged) caution("convergence", "the errors of the curves did not converge")
    fit$coefficients[!is.na(fit$coefficients)] <- near$coefficients[-seq_len(size)]
    fit$solution[c("theta", "pull", "lift")] <- near[c("theta", "pull", "lift")]
    fit$solution$b <- near$coefficients[seq_len(size)]
    fit
  })
}

# The `re.form` of the terms that keep their fitted effects in an average, having no groups.
ungrouped_form <- function(fit) {
  is_kept <- function(term) is.null(term$bar$groups) && !term$kind$is_population
  labels <- vapply(Filter(is_kept, model_of(fit)$random$active), function(term) term$bar$label, "")
  if (length(labels) == 0) NA else stats::reformulate(c("0", labels))
}

# The terms that are averaged over, as located_rows() takes them. Without `newdata` they are on the
# `fitted` rows, or else on the reference row.
averaged_terms <- function(fit, newdata, fitted = FALSE) {
  if (is.null(newdata) && fitted) return(lapply(grouped_terms(fit), located_in, fit$model))
  as_when_fitted(fit, lapply(grouped_terms(fit), function(term) {
    if (is.null(newdata) && !is.null(term$bar$slopes)) {
      fail("a marginal curve needs `newdata` with the slopes of ", term$bar$label)
    }
    depths <- length(term$bar$groups)
    if (given_depths(term, fit$model, newdata) < depths) depths <- 0
    list(
      term = term, slopes = new_slopes(term, fit, newdata), depths = depths,
      groups = if (depths > 0) new_groups(term$bar, fit$model, newdata)
    )
  }))
}

# A term on a frame that has all the fit's variables.
located_in <- function(term, frame) {
  list(term = term, slopes = frame, groups = frame, depths = length(term$bar$groups))
}

# For each row, the standard deviation of the effects of those terms. NA where a value is missing.
effect_deviations <- function(fit, averaged) {
  if (length(averaged) == 0) return(0)
  variances <- as_when_fitted(fit, lapply(averaged, function(own) {
    own$term$kind$prior_variance(own$term, located_rows(fit, NULL, own))
  }))
  sqrt(pmax(0, sum_of(variances)))
}

# S = E exp(-hazard e^u) for normal u, by the trapezoid rule, which converges geometrically here.
# Gives -log S as `hazard`, and its `slope` in the given one.
average_over_effects <- function(hazard, deviation) {
  step <- min(0.4, 0.4 / max(deviation))
  nodes <- step * seq(-ceiling(8 / step), ceiling(8 / step))
  weights <- stats::dnorm(nodes) / sum(stats::dnorm(nodes))
  survival <- slope <- 0
  for (k in seq_along(nodes)) {
    risk <- exp(deviation * nodes[k])
    part <- weights[k] * exp(-hazard * risk)
    survival <- survival + part
    slope <- slope + part * risk
  }
  list(hazard = pmax(0, -log(survival)) * (hazard > 0), slope = slope / survival)
}

# Those who survive to a later start have lower effects, so a point is the difference of two
# averages: that up to its time, and that up to the start. The spans of those two then come before
# the point's own. A recurrent event removes no one.
marginal_curves <- function(fit, rows, spans, baseline, se.fit, averaged, recurs) {
  count <- length(spans$row)
  own <- seq_len(count)
  origin <- baseline$before[spans$stratum]
  if (!recurs && any(spans$from > origin)) {
    spans <- lapply(spans, rep, 3)
    spans$to[count + own] <- spans$from[own]
    spans$from[c(own, count + own)] <- origin
  }
  points_of <- function(fit, hazard) {
    deviations <- rep_len(effect_deviations(fit, averaged), nrow(rows$x))
    marginal_points(matrix(hazard, count), deviations[spans$row[own]], recurs)
  }
  found <- span_hazards(fit, rows, spans, baseline, se.fit)
  points <- points_of(fit, found$hazard)
  if (!se.fit) return(new_curves(points$hazard, NULL, NULL, count = points$count))
  nearby <- lapply(neighbour_fits(fit), function(near) {
    moved <- span_hazards(near, with_predictor(near, rows), spans, baseline_table(near), FALSE)
    points_of(near, moved$hazard)
  })
  # What one standard error of the variances does to each point, in each direction.
  moves <- lapply(c(hazard = "hazard", count = "count"), function(field) {
    changes <- vapply(nearby, `[[`, numeric(count), field) - points[[field]]
    matrix(changes / (saved_state(fit)$step %||% 1), count)
  })
  variances <- matrix(found$error^2, count)
  error <- sqrt(difference_variances(points$slopes, variances) + rowSums(moves$hazard^2))
  count_error <- sqrt(points$mean_risk^2 * variances[, 1] + rowSums(moves$count^2))
  combinations_of <- function(sums) {
    span_combinations(fit, rows, spans, baseline, span_sums(sums, points$slopes))
  }
  variance_of_sums <- function(sums) {
    inherited <- rowsum(sums$weight * moves$hazard[sums$span, , drop = FALSE], sums$row)
    combination_variances(fit, combinations_of(sums)) + rowSums(inherited^2)
  }
  new_curves(
    points$hazard, error, variance_of_sums, count = points$count,
    count_error = if (recurs) count_error else error,
    df = function() curve_df(fit, lapply(spans, `[`, own), points$hazard, combinations_of)
  )
}

# From each point's hazard at an effect of 0, up to its time and perhaps up to its start.
#   hazard     minus the log of its survival, and `slopes`, the derivatives of that in those two
#   count      its cumulative hazard, which for recurrent events is their mean number
#   mean_risk  the mean of exp(effect)
marginal_points <- function(hazards, deviations, recurs) {
  ends <- average_over_effects(hazards[, 1], deviations)
  starts <- if (ncol(hazards) > 1) average_over_effects(hazards[, 2], deviations)
  hazard <- ends$hazard - (starts$hazard %||% 0)
  mean_risk <- exp(deviations^2 / 2)
  list(
    hazard = hazard, slopes = cbind(ends$slope, starts$slope), mean_risk = mean_risk,
    count = if (recurs) hazards[, 1] * mean_risk else hazard
  )
}

# Weighted sums of points, as sums of the spans up to their times and their starts.
span_sums <- function(sums, slopes) {
  both <- lapply(sums, rep, ncol(slopes))
  is_start <- seq_along(both$span) > length(sums$span)
  both$span <- both$span + nrow(slopes) * is_start
  both$weight <- both$weight * slopes[both$span] * (1 - 2 * is_start)
  both
}

# The variance of a E - b S, where `slopes` has a and perhaps b, and `variances` has those of E, S
# and E - S. Twice the covariance of E and S is the sum of the first two less the third.
difference_variances <- function(slopes, variances) {
  if (ncol(slopes) == 1) return(slopes[, 1]^2 * variances[, 1])
  twice <- variances[, 1] + variances[, 2] - variances[, 3]
  pmax(0, rowSums(slopes^2 * variances[, 1:2]) - slopes[, 1] * slopes[, 2] * twice)
}
