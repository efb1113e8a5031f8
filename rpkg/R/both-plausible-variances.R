# Errors that allow for the uncertainty of the variances. With few groups a variance is often
# estimated as 0, or a correlation as 1. Errors that take those as known are far too small.
#
# Each parameter's restricted profile likelihood serves as its distribution. Eight plausible fits
# stand for them all: each has every parameter held at one of its evenly spaced quantiles.

# A column for each parameter, with its quantile in each fit. The columns are orthogonal.
plausible_shares <- local({
  half <- cbind(c(1, 3, 5, 7), c(3, -1, 7, -5), c(5, -7, -1, 3), c(7, 5, -3, -1))
  (8 + rbind(half, -half)) / 16
})

# Beyond this signed root the likelihood has fallen to 1% of its maximum.
plausible_zeta <- 3

# With the squared reliabilities of its effects summing to this, a variance is known to 14%. Its
# uncertainty then adds about 1% to their errors.
ample_information <- 100

# The fits that stand for the uncertainty in the terms of some slots: none if there is
# little. An open fit remembers them.
plausible_fits <- function(fit, slots) {
  numbers <- sort(unique(vapply(slots, `[[`, 0L, "term")))
  opened <- fit$opened
  key <- paste("plausible", toString(numbers))
  opened[[key]] <- opened[[key]] %||% {
    parameters <- free_parameters(fit, numbers)
    is_known <- length(parameters) == 0 || are_well_known(fit, numbers)
    if (is_known) list() else held_fits(fit, parameters)
  }
  opened[[key]]
}

# The free variances and correlations of some terms: each one's `term`, `place` there, `index` in
# theta, `kind` and `unit`.
free_parameters <- function(fit, numbers) {
  all <- do.call(c, lapply(numbers, function(number) {
    term <- model_of(fit)$random$terms[[number]]
    table <- term$kind$table(term)
    Map(function(place, index) {
      own <- lapply(table[c("kind", "unit")], `[`, place)
      c(own, list(term = number, place = place, index = index))
    }, which(is.na(table$fixed))[seq_along(term$free)], term$free)
  }))
  Filter(function(one) one$kind != "multiplier", all)
}

are_well_known <- function(fit, numbers) {
  components <- variance_components(fit)
  is_well_known <- function(slot) {
    if (length(unique(slot$own)) < ample_information) return(FALSE)
    spread <- slot_variances(fit, slot, components)
    # Several matrices share one slot's information.
    length(components_of(list(slot), components)) == 1 &&
      sum((spread$estimates / spread$effects)^2, na.rm = TRUE) >= ample_information
  }
  all(vapply(Filter(function(slot) slot$term %in% numbers, group_slots(fit)), is_well_known, NA))
}

held_fits <- function(fit, parameters) {
  is_cox <- inherits(fit, "coxme")
  quiet <- function(code) suppressWarnings(code, classes = "coxmej_warning")
  restricted <- quiet(refit(
    fit, changes = if (is_cox) list(reml = TRUE) else list(method = "REML"),
    control = if (is_cox) list(solver = "fast") else list()
  ))
  shares <- plausible_shares[, rep_len(1:4, length(parameters)), drop = FALSE]
  values <- quiet(with_profile_engine(restricted, function(engine, best) {
    vapply(seq_along(parameters), FUN.VALUE = shares[, 1], function(k) {
      one <- parameters[[k]]
      term <- model_of(fit)$random$terms[[one$term]]
      estimate <- term$parameters(best$theta[term$free])[one$place]
      scale <- coordinate_scale(one$kind, profile_unit(fit, one$unit, estimate), estimate)
      profile_quantiles(held_profile(engine, scale, one$index, best), one$kind, shares[, k])
    })
  }))
  is_variance <- vapply(parameters, `[[`, "", "kind") == "variance"
  lapply(asplit(values, 1), function(own) {
    # The quantiles of three or more correlations need not form a correlation matrix.
    quiet(tryCatch(refit_holding(restricted, parameters, own), coxmej_input_error = function(e) {
      refit_holding(restricted, parameters[is_variance], own[is_variance])
    }))
  })
}

# A linear model's ratios have no natural bound, so their scale follows the estimate.
profile_unit <- function(fit, unit, estimate) max(unit, if (inherits(fit, "lmekin")) estimate)

# The prior is flat in a correlation, and in the search's coordinate for a variance, which is about
# the standard deviation.
profile_quantiles <- function(profile, kind, shares) {
  sides <- lapply(c(-1, 1) * plausible_zeta, walk_profile, profile = profile, spacing = 1)
  path <- unique(do.call(rbind, sides))
  path <- path[order(path[, "point"]), , drop = FALSE]
  zeta <- stats::approxfun(path[, "point"], pmax(-10, pmin(10, path[, "zeta"])))
  edges <- seq(path[1, "point"], path[nrow(path), "point"], length.out = 401)
  middles <- (edges[-1] + edges[-length(edges)]) / 2
  weights <- stats::dnorm(zeta(middles)) * if (kind == "correlation") cos(middles) else 1
  below <- c(0, cumsum(weights)) / sum(weights)
  profile$parameter(stats::approx(below, edges, shares, ties = "ordered")$y)
}

# The fit with more parameters held at some values. Any others are estimated anew.
refit_holding <- function(fit, parameters, values) {
  terms <- model_of(fit)$random$terms[seq_along(fit$formulaList$random)]
  held <- values_by_term(fit$recipe$vfixed, lapply(terms, `[[`, "bar"), "vfixed")
  for (number in unique(vapply(parameters, `[[`, 0L, "term"))) {
    held[[number]] <- terms[[number]]$kind$table(terms[[number]])$fixed
  }
  for (k in seq_along(parameters)) held[[parameters[[k]]$term]][parameters[[k]]$place] <- values[k]
  refit(fit, changes = list(vfixed = held, vinit = NULL))
}

# The root mean squared error of each combination's estimate over the plausible fits for its slots.
# It is never less than at the fitted variances.
plausible_errors <- function(fit, combinations, slots) {
  estimates <- combination_estimates(fit, combinations)
  squares <- lapply(c(list(fit), plausible_fits(fit, slots)), function(other) {
    shifts <- combination_estimates(other, combinations) - estimates
    effect_variances(other, combinations) + shifts^2
  })
  sqrt(pmax(0, squares[[1]], (sum_of(squares[-1]) %||% 0) / nrow(plausible_shares)))
}
