# The probabilities of the states, as survival's multi-state curves.

# The steps of all the paths of one curve: a few seconds' worth.
curve_budget <- 1e8

survfit.coxmejms <- function(formula, newdata = NULL, se.fit = TRUE, conf.int = 0.95,
                             conf.type = c("log", "log-log", "plain", "logit", "arcsin", "none"),
                             censor = TRUE, start.time = NULL, marginal = FALSE, ..., p0 = NULL,
                             history = NULL) {
  if (...length() > 0) fail("survfit() of this fit does not take ", toString(names(list(...))))
  conf.type <- check_choice(conf.type, eval(formals()$conf.type), "conf.type")
  if (isFALSE(conf.int)) conf.type <- "none" else check_level(conf.int, "conf.int")
  check_that(start.time, is.null(start.time) || is_number(start.time), "start.time", "one time")
  call <- written_call("survfit")
  se.fit <- check_flag(se.fit, "se.fit")
  marginal <- check_flag(marginal, "marginal") || !is.null(history)
  fit <- as_stacked(formula)
  if (se.fit) warn_if_baseline_misleads(fit)
  if (marginal) fit <- marginal_fit(fit, se.fit)
  kept <- if (marginal) ungrouped_form(fit)
  start <- list(time = start.time, shares = if (!is.null(p0)) given_shares(transitions_of(fit), p0))
  if (!is.null(history)) {
    if (length(c(start.time, p0)) > 0) fail("`history` sets the start: drop `start.time` and `p0`")
    start <- history_start(fit, new_history(fit, history, kept))
    newdata <- newdata %||% start$history$last
  }
  rows <- new_transition_rows(fit, newdata %||% no_covariates(fit), kept, optional = TRUE)
  version <- new_state_version(fit, rows, if (marginal) prior_spread)
  nearby <- if (se.fit && marginal) nearby_versions(version)
  blocks <- curve_blocks(fit, newdata, rows$count)
  curves <- lapply(blocks, function(block) {
    counts <- state_counts(fit, block$members, start, check_flag(censor, "censor"))
    shares <- start$shares %||% state_shares(fit, start$time, block$members)
    own <- lapply(block$rows, function(row) {
      cohorts <- curve_cohorts(version, row, block, shares, start, marginal)
      state_curve(version, nearby, cohorts, counts$time, se.fit, length(blocks) * rows$count)
    })
    list(counts = counts, shares = shares, curves = own)
  })
  errors <- if (se.fit) list(conf.type = conf.type, conf.int = conf.int)
  state_curve_object(fit, curves, errors, start$time, newdata, call)
}

no_covariates <- function(fit) {
  if (any(!is.na(vapply(plan_of(fit)$columns, `[[`, "", "term")))) {
    fail("the curves of a multi-state fit need `newdata`, with the values of its covariates")
  }
  list2DF(nrow = 1)
}

history_start <- function(fit, history) {
  shares <- 1 * (seq_along(transitions_of(fit)$states) == history$state)
  list(time = history$time, shares = shares, history = history)
}

# The curves that share their times: those of all the `rows` of `newdata` in one stratum, or that of
# one row in its own. `members` are the fitted rows there, and `strata` those of the stacked rows.
curve_blocks <- function(fit, newdata, count) {
  fitted <- frame_strata(plan_of(fit)$terms, fit$model)
  block <- function(like, rows) {
    members <- if (is.null(fitted)) TRUE else fitted %in% fitted[like]
    list(rows = rows, members = members, strata = transition_strata(fit, fit$model, like)[1, ])
  }
  if (is.null(fitted)) return(list(block(1L, seq_len(count))))
  like <- if (!is.null(newdata)) like_in_strata(fit, as.data.frame(newdata, optional = TRUE), TRUE)
  if (!is.null(like)) return(stats::setNames(Map(block, like, seq_len(count)), seq_len(count)))
  firsts <- match(levels(fitted), fitted)
  stats::setNames(lapply(firsts, block, seq_len(count)), levels(fitted))
}

# The cohorts whose weighted sum is one curve. Those who are in a state at a later start are not a
# fair sample of the effects, so a marginal curve follows them from the beginning.
curve_cohorts <- function(version, row, block, shares, start, marginal) {
  cohort <- function(...) new_cohort(transitions_of(version$fit), row, 1, block$strata, ...)
  if (!is.null(start$history)) return(list(cohort(shares, start$time, history = start$history)))
  if (is.null(start$time)) return(list(cohort(shares)))
  origin <- start$time
  if (!marginal || all(event_times_in(version$baseline, block$strata) > origin)) {
    return(list(cohort(shares, origin)))
  }
  first <- state_shares(version$fit, NULL, block$members)
  lapply(which(shares > 0), function(state) {
    own <- cohort(first, since = origin, kept = state)
    if (anyNA(cohort_tallies(version, own, start$time, gradient_paths(version, own)))) {
      own <- cohort(1 * (seq_along(shares) == state), origin)
    }
    replace(own, "weight", shares[state])
  })
}

# The curve's tallies at some `times`, with the hazards in place of the flows, and perhaps their
# `errors`, `df` and the `central` ones about which limits lie. It is one of so many `curves`.
state_curve <- function(version, nearby, cohorts, times, se.fit, curves) {
  transitions <- transitions_of(version$fit)
  width <- length(transitions$states) + length(transitions$labels)
  most <- max(2000, min(20000, curve_budget / length(times) / curves))
  tallies_of <- function(version, cuts = times, risks = version$risks) {
    sum_of(lapply(cohorts, function(cohort) {
      paths <- cohort_paths(version, cohort, most, risks)
      cohort$weight * cohort_tallies(version, cohort, cuts, paths)
    }))
  }
  found <- tallies_of(version)
  curve <- list(
    tallies = found[, seq_len(width), drop = FALSE],
    hazards = curve_hazards(version, cohorts, times, found[, -seq_len(width), drop = FALSE], found)
  )
  if (!se.fit) return(curve)
  moves <- lapply(nearby, function(near) {
    (tallies_of(near) - found)[, seq_len(width), drop = FALSE] / saved_state(version$fit)$step
  })
  is_lifted <- !identical(version$risks, version$central)
  central <- if (is_lifted) tallies_of(version, risks = version$central) else found
  c(
    curve, curve_errors(version, cohorts, times, curve$tallies, moves, curves),
    list(central = central[, seq_len(width), drop = FALSE])
  )
}

# The cumulative hazard of each transition among those who are in its state.
curve_hazards <- function(version, cohorts, times, flows, tallies) {
  cohort <- cohorts[[1]]
  cohort$origin <- max(cohort$origin, cohort$since)
  initial <- sum_of(lapply(cohorts, function(own) {
    own$weight * if (is.null(own$since)) own$initial else seq_along(own$initial) == own$kept
  }))
  before <- rbind(initial, tallies[-length(times), seq_along(initial), drop = FALSE])
  before <- before[, cohort$starts, drop = FALSE]
  paths <- gradient_paths(version, cohort)
  # While nobody is in a state, its hazards are those of everybody.
  plain <- rep(colSums(paths$risks * paths$weights), each = length(times))
  steps <- cohort_steps(version$baseline, cohort, times)$hazards
  matrix(apply(steps * ifelse(before > 1e-12, flows / before, plain), 2, cumsum), length(times))
}

# Each error takes a solve, so a long curve has them at some knots. Between those, a variance is
# taken as a smooth multiple of that of a proportion, or of a Poisson count.
curve_errors <- function(version, cohorts, times, tallies, moves, curves) {
  fit <- version$fit
  transitions <- transitions_of(fit)
  is_state <- seq_len(ncol(tallies)) <= length(transitions$states)
  places <- c(occupied_states(transitions), sum(is_state) + which(transitions$recurs))
  jumps <- which(rowSums(abs(diff(rbind(0, tallies[, !is_state, drop = FALSE])))) > 0)
  errors <- 0 * tallies
  df <- errors + Inf
  if (length(jumps) == 0) return(list(errors = errors, df = df))
  by_solves <- error_budget / (40 * nrow(fit$model) * length(places) * curves)
  paths <- length(gradient_paths(version, cohorts[[1]])$rows)
  by_paths <- affordable_cuts(transitions, curves * paths)
  knots <- sort(curve_knots(jumps, seq_along(times), max(24, min(by_solves, by_paths))))
  wanted <- seq_along(knots) + rep(length(knots) * (places - 1), each = length(knots))
  combinations <- added_combinations(lapply(cohorts, function(cohort) {
    weights <- rep(cohort$weight, length(wanted))
    size <- c(length(wanted), length(knots) * ncol(tallies))
    sums <- entry_matrix(seq_along(wanted), wanted, weights, size)
    tally_combinations(version, cohort, times[knots], sums)
  }))
  known <- with_posterior(fit, function(engine) {
    variances <- ask_posterior(engine, fit, combinations)$rows + fresh_variances(combinations)
    lapply(list(variances, 1 / posterior_df(engine, fit, combinations)), matrix, length(knots))
  })
  for (k in seq_along(places)) {
    values <- tallies[, places[k]]
    unit <- pmax(0, values * if (is_state[places[k]]) 1 - values else 1)
    errors[, places[k]] <- unit * between_knots(knots, known[[1]][, k] / unit[knots], length(times))
    df[, places[k]] <- 1 / between_knots(knots, known[[2]][, k], length(times))
  }
  list(errors = sqrt(pmax(errors + (sum_of(lapply(moves, `^`, 2)) %||% 0), 0)), df = df)
}

between_knots <- function(knots, values, count) {
  is_known <- is.finite(values)
  if (sum(is_known) < 2) return(rep(c(values[is_known], 0)[1], count))
  stats::approx(knots[is_known], values[is_known], seq_len(count), rule = 2)$y
}
