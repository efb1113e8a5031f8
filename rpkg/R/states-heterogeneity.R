# heterogeneity() of a multi-state fit: a row for each random intercept on each transition.

state_heterogeneity <- function(fit, level) {
  fit <- as_stacked(fit)
  labels <- transitions_of(fit)$labels
  parts <- transition_intercepts(fit)
  if (length(parts) == 0) fail("the fit has no random intercept with a built-in variance")
  rows <- with_profile_engine(fit, function(engine, best) {
    lapply(seq_along(labels), function(transition) {
      own <- Filter(function(one) transition %in% one$transitions, parts)
      shares <- intercept_shares(fit, own)
      lapply(own, function(one) {
        limits <- if (is_free_variance(one)) {
          variance_limits(one, fit, engine, best, shares, level)
        } else {
          wald_spread_limits(one, level)
        }
        intercept_row(one, labels[transition], shares, limits)
      })
    })
  })
  do.call(rbind, unname(unlist(rows, recursive = FALSE)))
}

# As the intercepts of variance_shares(), each with the `transitions` that it acts on. That of a
# scaled term is no parameter of its own, and has the standard `error` of its variance instead.
transition_intercepts <- function(fit) {
  design <- model_of(fit)$random
  shares <- variance_shares(fit)
  plain <- lapply(shares$intercepts, c, list(transitions = seq_along(transitions_of(fit)$labels)))
  stacked <- lapply(shares$slopes, function(one) {
    acted <- acted_transitions(fit, design$terms[[one$term]], one$effect)
    if (!is.null(acted)) c(one[names(one) != "x"], list(transitions = acted))
  })
  by_term <- parameters_by_term(design, saved_state(fit))
  before <- cumsum(c(0, lengths(lapply(by_term, `[[`, "values"))))
  scaled <- Map(scaled_intercepts, design$active, by_term, before[-length(before)], list(fit))
  without_nulls(c(plain, stacked, unlist(scaled, recursive = FALSE)))
}

# The places of the transitions on which an effect of a stacked term is an intercept, or NULL.
acted_transitions <- function(fit, term, effect) {
  places <- match(strsplit(effect, ",", fixed = TRUE)[[1]], transitions_of(fit)$labels)
  if (!is.null(term$bar[["across"]]) && !anyNA(places)) places
}

scaled_intercepts <- function(term, own, before, fit) {
  if (is.null(term$start$parms[["scaled"]])) return(NULL)
  stored <- term$parts[[1]]$matrices[[1]]
  diagonal <- if (is.null(stored)) 1 else own_diagonals(stored, term, NA_integer_)
  layout <- term$start$parms$variances
  unlist(recursive = FALSE, Map(function(numbers, group) {
    Map(function(place, effect) {
      acted <- acted_transitions(fit, term, effect)
      error <- if (length(own$shifts) > 0) sqrt(sum(own$shifts[place, ]^2)) else NA
      if (is.null(acted)) return(NULL)
      list(
        name = group, transitions = acted, diagonal = diagonal, engine_place = before + place,
        variance = diagonal * own$values[place], error = diagonal * error
      )
    }, base::diag(numbers), rownames(numbers))
  }, layout, names(layout)))
}

intercept_shares <- function(fit, intercepts) {
  weights <- numeric(length(engine_parameters(model_of(fit)$random, saved_state(fit)$theta)))
  for (one in intercepts) weights[one$engine_place] <- one$diagonal
  total <- sum(vapply(intercepts, `[[`, 0, "variance")) + log_time_variance
  list(weights = weights, residual = log_time_variance, total = total)
}

# As variance_limits(), by Wald's method on the standard deviation.
wald_spread_limits <- function(one, level) {
  error <- (one[["error"]] %||% NA) / (2 * sqrt(one$variance))
  if (!isTRUE(error > 0 && is.finite(error))) error <- NA
  c(pmax(0, sqrt(one$variance) + c(-1, 1) * critical_value(level) * error), rep(NA, 4))
}

intercept_row <- function(one, transition, shares, limits) {
  sd <- cbind(sqrt(one$variance), limits[1], limits[2])
  data.frame(
    group = one$name, transition = transition, with_limit_names(sd, "sd"),
    with_limit_names(median_ratios(sd), "median_hr"),
    with_limit_names(cbind(one$variance / shares$total, limits[3], limits[4]), "icc"),
    statistic = limits[5], p.value = limits[6], row.names = NULL
  )
}
