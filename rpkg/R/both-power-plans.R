# The studies of simulate_power(): from stated values, or like a pilot study.

# Two equal arms, a constant baseline hazard, and everyone followed until the time 1.
stated_plan <- function(hr, sd, event.rate, treatment, ddf) {
  if (is.null(hr) || is.null(sd) || is.null(event.rate)) {
    fail("give a pilot `fit`, or else `hr`, `sd` and `event.rate`")
  }
  check_that(sd, is_number(sd) && sd >= 0 && sd <= 10, "sd", "one number from 0 to 10")
  holds <- is_number(event.rate) && event.rate > 0 && event.rate <= 1
  check_that(event.rate, holds, "event.rate", "a share of the people, above 0 and at most 1")
  truth <- paste0(
    "The hazard ratio is ", signif(hr, 3), ", the groups' sd is ", signif(sd, 3), ", and ",
    signif(100 * event.rate, 3), "% have an event. Treatment is given ",
    if (treatment == "groups") "to whole groups." else "within groups."
  )
  new_plan("treatment", truth, if (treatment == "groups") 3 else 2, NULL, function(groups, size) {
    group <- rep(seq_len(groups), each = size)
    treated <- (if (treatment == "groups") group else seq_along(group)) %% 2 == 0
    end <- time_of_share(event.rate, hr, sd, mean(treated))
    draw_one <- function(k) {
      risks <- hr^treated * exp(stats::rnorm(groups, sd = sd)[group])
      onset <- stats::rexp(length(group)) / risks
      list(rows = seq_along(group), y = plain_surv(cbind(pmin(onset, end), onset <= end)))
    }
    list(
      fit = trial_template(group, treated, ddf),
      sampler = new_sampler(length(group), function(count) lapply(seq_len(count), draw_one), NULL)
    )
  })
}

# The time by which a `share` of the people have an event, under a baseline hazard of 1.
time_of_share <- function(share, hr, sd, treated) {
  if (share == 1) return(Inf)
  nodes <- seq(-8, 8, by = 0.02)
  weights <- stats::dnorm(nodes) / sum(stats::dnorm(nodes))
  risk_by <- function(log_time) sum(weights * -expm1(-exp(log_time + sd * nodes)))
  excess <- function(at) (1 - treated) * risk_by(at) + treated * risk_by(at + log(hr)) - share
  exp(stats::uniroot(excess, c(-5, 5), extendInt = "upX", tol = 1e-8)$root)
}

# A fit of the trial's design. Only its model matters, so any irregular times will do.
trial_template <- function(group, treated, ddf) {
  trial <- data.frame(group, treatment = as.double(treated))
  trial$outcome <- plain_surv(cbind(2 + probe_vector(length(group)), 1))
  formula <- stats::as.formula("outcome ~ treatment + (1 | group)", baseenv())
  open_fit(suppressWarnings(coxme(formula, trial, solver = "fast", ddf = ddf)))
}

# Each study takes its groups from the pilot's, with their covariates, and gives them new effects.
pilot_plan <- function(fit, term, hr, ddf) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  if (has_states(fit)) refuse_states("simulate_power()", "fit the draws of simulate()")
  fit <- open_fit(fit)
  beta <- fixef(fit)
  term <- tested_coefficient(fit, term)
  if (!is.null(hr) && inherits(fit, "lmekin")) fail("`hr` is for a Cox model")
  if (!is.null(hr)) {
    check_hazard_ratio_coding(fit, term)
    beta[term] <- log(hr)
  }
  remedy <- "simulate() the planned study with `newdata`, or state `hr`, `sd` and `event.rate`"
  units <- resampling_units(fit, remedy)
  warn_if_robust(fit, "a simulation of power")
  # Terms without groups are shared by all the groups, and so stay as they are.
  shared <- Filter(function(term) is.null(term$bar$groups), model_of(fit)$random$active)
  labels <- vapply(shared, function(term) term$bar$label, "")
  kept <- stats::reformulate(c("0", setdiff(labels, penalised_labels(fit))))
  simulator <- simulator_of(fit, re.form = kept, beta = beta)
  counts <- count_weights(fit, "state `hr`, `sd` and `event.rate`")
  if (!is.null(counts)) units$rows <- lapply(units$rows, function(own) rep(own, counts[own]))
  template <- quietly(with_ddf(fit, ddf))
  truth <- paste0(
    "The studies are like the pilot, with ",
    if (inherits(fit, "lmekin")) "a coefficient of " else "a hazard ratio of ",
    signif(if (inherits(fit, "lmekin")) beta[[term]] else exp(beta[[term]]), 3), " for each unit."
  )
  arms <- arm_keys(fit, term)
  new_plan(term, truth, 3, mean(lengths(units$rows)), function(groups, size) {
    if (simulator$is_linked && (!is.na(size) || !is.null(counts))) {
      fail("the pilot's people have several rows, so its groups keep their `size` and no weights")
    }
    numbers <- groups * max(size, lengths(units$rows), na.rm = TRUE) +
      simulator$size * (1 + groups / length(units$rows))
    list(fit = open_fit(template), sampler = new_sampler(numbers, fields = NULL, function(count) {
      taken <- lapply(seq_len(count), function(k) planned_rows(units, arms, groups, size))
      pilot_samples(fit, simulator, units, taken, !is.null(counts))
    }))
  })
}

tested_coefficient <- function(fit, term) {
  beta <- fixef(fit)
  known <- setdiff(names(beta)[!is.na(beta)], penalised_labels(fit))
  term <- term %||% utils::head(setdiff(known, "(Intercept)"), 1)
  if (length(known) == 0) fail("the pilot fit has no coefficient to test")
  holds <- is.character(term) && length(term) == 1 && term %in% known
  check_that(term, holds, "term", paste("one of", toString(known)))
}

check_hazard_ratio_coding <- function(fit, term) {
  x <- model_of(fit)$fixed$x
  label <- attr(fit$terms, "term.labels")[attr(x, "assign")[match(term, colnames(x))]]
  if (label %in% names(fit$contrasts) && !all(x[, term] %in% 0:1)) {
    fail(term, " is not a ratio of two levels, so `hr` cannot set it: use treatment contrasts")
  }
}

# For each row, a number that tells the values of the tested term apart.
arm_keys <- function(fit, term) {
  x <- model_of(fit)$fixed$x
  own <- attr(x, "assign") == attr(x, "assign")[match(term, colnames(x))]
  as.vector(x[, own, drop = FALSE] %*% seq_len(sum(own)))
}

# A systematic sample in the order of the `keys`, so that each value keeps its share of the `count`.
balanced_sample <- function(keys, count) {
  sorted <- order(keys, stats::runif(length(keys)))
  sorted[ceiling((seq_len(count) - stats::runif(1)) * length(keys) / count)]
}

# As unit_rows(), for one study.
planned_rows <- function(units, arms, groups, size) {
  chosen <- balanced_sample(vapply(units$rows, function(own) mean(arms[own]), 0), groups)
  members <- units$rows[chosen]
  if (!is.na(size)) members <- lapply(members, function(own) own[balanced_sample(arms[own], size)])
  unit_rows(members, chosen)
}

# Each copy of a group takes its effects from another draw of the whole pilot.
pilot_samples <- function(fit, simulator, units, taken, is_unweighted) {
  gather <- function(field) unlist(lapply(taken, `[[`, field))
  copies <- vapply(taken, function(one) max(one$copy), 0)
  study <- rep(seq_along(taken), vapply(taken, function(one) length(one$rows), 0))
  row <- gather("rows")
  copy <- gather("copy")
  column <- copy + (cumsum(copies) - copies)[study]
  drawn <- simulator$outcomes(simulator$predictors(sum(copies)), row, column, TRUE)
  lapply(unname(split(seq_along(drawn$spell), study[drawn$spell])), function(own) {
    spell <- drawn$spell[own]
    frame <- units_frame(fit, units, list(rows = row[spell], copy = copy[spell]))
    if (is_unweighted) frame[["(weights)"]] <- NULL
    list(frame = with_columns(frame, 1, list(simulator$response(at_rows(drawn$y, own)))))
  })
}
