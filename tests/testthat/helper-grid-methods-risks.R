# The cells of average risks, and of survival at given times.

risk_times <- c(3, 6)

# Some rows' chances of surviving to `times`, summed by `weights`, and the `slopes` of those. The
# groups' effects are "fitted", or are averaged over their "prior" or their "posterior".
summed_chances <- function(m, rows, weights, times, effects) {
  has <- function(trait) names(Filter(trait, m$design$terms))
  grouped <- has(function(term) !isTRUE(term$is_kept))
  labels <- setdiff(m$design$owner, if (effects == "prior") grouped)
  steady <- setdiff(grouped, has(function(term) "tt(x)" %in% term$effects))
  lifts <- (effects == "posterior") * lift_of(m, term_columns(m, rows, steady))
  left <- term_columns(m, rows, grouped)[, -m$design$fixed, drop = FALSE]
  priors <- (effects == "prior") * rowSums(left %*% prior_covariance(m$design, m$parameters) * left)
  nodes <- seq(-8, 8, by = 0.05)
  each <- lapply(seq_len(nrow(rows)), function(i) {
    hazard <- cumulative_hazard(m, rows[i, ], times, labels = labels)
    risks <- exp(sqrt(priors[i] + 2 * lifts[i]) * nodes - lifts[i])
    shares <- weights[i] * 0.05 * stats::dnorm(nodes)
    chances <- exp(-hazard$estimate %o% risks) * rep(shares, each = length(times))
    list(estimate = rowSums(chances), slopes = -drop(chances %*% risks) * hazard$slopes)
  })
  lapply(c(estimate = 1, slopes = 2), function(k) Reduce(`+`, lapply(each, `[[`, k)))
}

# The `estimate` and `error` of what at(model) gives, and how many errors its `limit` lies away. A
# marginal one's error covers the variances.
linearised_answer <- function(m, at, marginal, has_effects = !marginal) {
  centre <- if (marginal) m$marginal$centre else m
  answer <- at(centre)
  variance <- hazard_errors(centre, answer$slopes)^2
  shifts <- do.call(rbind, lapply(if (marginal) m$marginal$sides, function(sides) {
    (at(sides[[1]])$estimate - at(sides[[2]])$estimate) / 2
  }))
  if (!is.null(shifts)) variance <- variance + colSums(shifts * solve(m$marginal$curvature, shifts))
  list(
    estimate = answer$estimate, error = sqrt(variance),
    limit = hazard_cutoffs(centre, answer$slopes, has_effects)
  )
}

with_x <- function(rows, x) replace(rows, "x", x)

# The limits are symmetric in `scale`, which has the derivative `slope`.
average_and_error <- function(table, scale = identity, slope = function(value) 1) {
  margin <- (scale(table$conf.high) - scale(table$estimate)) / slope(table$estimate)
  list(estimate = table$estimate, error = table$std.error, limit = margin / table$std.error)
}

risk_and_error <- function(table) {
  slope <- function(risk) -1 / ((1 - risk) * log(1 - risk))
  average_and_error(table, function(risk) log(-log(1 - risk)), slope)
}

# The oracle takes a row at a time, so most of the fitted rows get no weight.
counted_people <- c(2, 17, 50, 100, 141)

counted_average <- function(m, ...) {
  weights <- replace(numeric(nrow(m$spec$people)), counted_people, 1:5)
  average_risk(m$fit, ..., weights = weights)
}

continues <- function(spec) if (!is.null(spec$response)) "rows"

grid_cell(
  "average risk", "average_risk", fitters = "coxme", refused = without_margin, within = off_maximum,
  warns = continues,
  got = function(m) risk_and_error(counted_average(m, list(x = 1, u = 0.5), risk_times)),
  want = function(m) {
    rows <- replace(m$spec$people[counted_people, ], c("x", "u"), list(1, 0.5))
    answer <- linearised_answer(m, marginal = TRUE, function(model) {
      summed_chances(model, rows, 1:5 / 15, risk_times, "prior")
    })
    replace(answer, "estimate", list(1 - answer$estimate))
  }
)

grid_cell(
  "difference of restricted means", "average_risk", fitters = "coxme", refused = without_margin,
  within = off_maximum,
  got = function(m) {
    rows <- m$newcomers[3:5, ]
    average_and_error(average_risk(m$fit, list(x = 0:1), 6, "rmst", "difference", rows))
  },
  want = function(m) {
    rows <- rbind(with_x(m$newcomers[3:5, ], 0), with_x(m$newcomers[3:5, ], 1))
    linearised_answer(m, marginal = TRUE, function(model) {
      chances <- summed_chances(model, rows, rep(c(-1, 1) / 3, each = 3), 0:5, "prior")
      list(estimate = sum(chances$estimate), slopes = rbind(colSums(chances$slopes)))
    })
  }
)

own_risk_ratio <- function(m) {
  risks <- lapply(0:1, function(x) {
    rows <- with_x(m$spec$people[counted_people, ], x)
    summed_chances(m, rows, 1:5 / 15, risk_times, "posterior")
  })
  ratio <- (1 - risks[[2]]$estimate) / (1 - risks[[1]]$estimate)
  of_log <- lapply(risks, function(own) own$slopes / (1 - own$estimate))
  list(estimate = ratio, slopes = ratio * (of_log[[1]] - of_log[[2]]))
}

grid_cell(
  "risk ratio in the groups themselves", c("average_risk", "plot.coxmej_risks"), fitters = "coxme",
  within = off_maximum, warns = continues,
  got = function(m) {
    withr::local_pdf(NULL)
    table <- counted_average(m, list(x = 0:1), risk_times, contrast = "ratio", marginal = FALSE)
    average_and_error(plot(table), log, function(ratio) 1 / ratio)
  },
  want = function(m) linearised_answer(m, own_risk_ratio, marginal = TRUE, has_effects = TRUE)
)

grid_cell(
  "no average risk of a linear model", "average_risk", fitters = "lmekin",
  refused = function(spec) "a linear model has no risks",
  got = function(m) average_risk(m$fit, list(x = 0:1), 1), want = NULL
)

# By rows within times, as a matrix lies.
survival_at_times <- function(m, rows, marginal) {
  each <- lapply(seq_len(nrow(rows)), function(i) {
    linearised_answer(m, marginal = marginal, function(model) {
      summed_chances(model, rows[i, ], 1, risk_times, if (marginal) "prior" else "fitted")
    })
  })
  lapply(c(estimate = 1, error = 2, limit = 3), function(k) do.call(rbind, lapply(each, `[[`, k)))
}

# An accurate fit's limits lie about another point than its estimate, so their width is compared.
chances_and_errors <- function(m, rows, ...) {
  found <- predict(m$fit, rows, "survival", conf.level = 0.95, ...)
  width <- log(log(found$conf.low) / log(found$conf.high))
  c(fit_and_error(found), list(limit = -width / 2 * found$fit * log(found$fit) / found$se.fit))
}

grid_cell(
  "predict survival at times", "predict", fitters = "coxme", within = mean_shift,
  got = function(m) chances_and_errors(m, m$newcomers[3:5, ], times = risk_times),
  want = function(m) survival_at_times(m, m$newcomers[3:5, ], FALSE)
)

grid_cell(
  "predict marginal survival at times", "predict", fitters = "coxme", refused = without_margin,
  within = off_maximum,
  got = function(m) chances_and_errors(m, m$newcomers[2:3, ], times = risk_times, marginal = TRUE),
  want = function(m) survival_at_times(m, m$newcomers[2:3, ], TRUE)
)

grid_cell(
  "predict limits", "predict", fitters = "coxme", within = mean_shift,
  got = function(m) {
    linear <- predict(m$fit, m$newcomers, conf.level = 0.9)
    list(low_limit = linear$conf.low, limit = chances_and_errors(m, acquainted(m))$limit)
  },
  want = function(m) {
    slopes <- lapply(1:3, function(i) {
      row <- acquainted(m)[i, ]
      cumulative_hazard(m, row, row$time, row$start)$slopes
    })
    c(
      with_limits(predictor_answer(m, m$newcomers), 0.9)["low_limit"],
      list(limit = hazard_cutoffs(m, do.call(rbind, slopes)))
    )
  }
)

own_chances <- function(m) {
  t(vapply(1:3, FUN.VALUE = risk_times, function(i) {
    exp(-cumulative_hazard(m, acquainted(m)[i, ], risk_times)$estimate)
  }))
}

grid_cell(
  "riskRegression's risks", "riskRegression::predictRisk", fitters = "coxme",
  needs = c(riskRegression = "2022.3"),
  got = function(m) list(estimate = riskRegression::predictRisk(m$fit, acquainted(m), risk_times)),
  want = function(m) list(estimate = 1 - own_chances(m))
)

grid_cell(
  "pec's chances", "pec::predictSurvProb", fitters = "coxme", needs = c(pec = "2022.3"),
  got = function(m) list(estimate = pec::predictSurvProb(m$fit, acquainted(m), risk_times)),
  want = function(m) list(estimate = own_chances(m))
)
