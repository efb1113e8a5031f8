# The cells of predictions and curves.

fit_and_error <- function(predicted) list(estimate = predicted$fit, error = predicted$se.fit)

exponentiated <- function(answer, sign = 1) {
  estimate <- exp(sign * answer$estimate)
  list(estimate = estimate, error = estimate * answer$error)
}

grid_cell(
  "predict", c("predict", "fitted"),
  got = function(m) {
    list(
      own = predict(m$fit), fitted = fitted(m$fit), new = predict(m$fit, m$newcomers),
      population = predict(m$fit, m$newcomers, re.form = NA)
    )
  },
  want = function(m) {
    own <- predictor_answer(m, m$spec$people)$estimate
    list(
      own = own, fitted = own, new = predictor_answer(m, m$newcomers)$estimate,
      population = population_answer(m, m$newcomers)$estimate
    )
  }
)

grid_cell(
  "predict with errors", "predict", fitters = "coxme",
  got = function(m) fit_and_error(predict(m$fit, m$newcomers, se.fit = TRUE)),
  want = function(m) predictor_answer(m, m$newcomers)
)

grid_cell(
  "predict the risk of the population", "predict", fitters = "coxme",
  got = function(m) fit_and_error(predict(m$fit, m$newcomers, "risk", se.fit = TRUE, re.form = NA)),
  want = function(m) exponentiated(population_answer(m, m$newcomers))
)

grid_cell(
  "predict terms", "predict", fitters = "coxme",
  got = function(m) fit_and_error(predict(m$fit, m$newcomers, "terms", se.fit = TRUE)),
  want = function(m) {
    labels <- union(m$spec$fixed, names(m$design$terms))
    combination(m, do.call(rbind, lapply(labels, term_columns, m = m, rows = m$newcomers)))
  }
)

# The last sum has the stranger twice, and so one unknown effect.
summed_rows <- c(1:5, 5)
sum_of_row <- c(1, 1, 2, 2, 3, 3)

grid_cell(
  "predict sums", "predict", fitters = "coxme",
  got = function(m) {
    fit_and_error(predict(m$fit, m$newcomers[summed_rows, ], se.fit = TRUE, collapse = sum_of_row))
  },
  want = function(m) {
    rows <- m$newcomers[summed_rows, ]
    combination(m, rowsum(m$design$columns(rows), sum_of_row), c(rowsum(rows$o, sum_of_row)))
  }
)

# The rest take the newcomers whose groups have rows.
acquainted <- function(m) m$newcomers[1:3, ]

# The package takes the way in which the variances move an accurate fit's baseline to be the same at
# all times. The dense answer moves it through the coefficients.
mean_shift <- function(spec, field) if (is_propagated(spec) && field != "estimate") 0.03 else 0

grid_cell(
  "predict survival", "predict", fitters = "coxme", within = mean_shift,
  got = function(m) fit_and_error(predict(m$fit, acquainted(m), "survival", se.fit = TRUE)),
  want = function(m) exponentiated(expected_answer(m, acquainted(m)), -1)
)

grid_cell(
  "predict sums of expected events", "predict", fitters = "coxme", within = mean_shift,
  got = function(m) {
    fit_and_error(predict(m$fit, acquainted(m), "expected", se.fit = TRUE, collapse = c(1, 1, 2)))
  },
  want = function(m) expected_answer(m, acquainted(m), c(1, 1, 2))
)

grid_cell(
  "predict the events of strangers", "predict", fitters = "coxme", within = mean_shift,
  got = function(m) fit_and_error(predict(m$fit, m$newcomers[4:5, ], "expected", se.fit = TRUE)),
  want = function(m) expected_answer(m, m$newcomers[4:5, ])
)

grid_cell(
  "predict the fitted rows' events", "predict", fitters = "coxme",
  got = function(m) list(estimate = predict(m$fit, type = "expected")),
  want = function(m) list(estimate = by_person(m, m$dense$at$expected / m$design$rows$w))
)

martingale_answer <- function(m) {
  if (is_cox(m$spec)) return(by_person(m, m$dense$at$score / m$design$rows$w))
  m$spec$people$y - predictor_answer(m, m$spec$people)$estimate
}

grid_cell(
  "augment", "augment",
  got = function(m) {
    table <- augment(m$fit)
    list(estimate = table$.fitted, residual = table$.resid, error = table[[".se.fit"]])[
      c(TRUE, TRUE, is_cox(m$spec))
    ]
  },
  want = function(m) {
    own <- predictor_answer(m, m$spec$people)[c(TRUE, is_cox(m$spec))]
    c(own, list(residual = martingale_answer(m)))
  }
)

curve_times <- c(3, 4, 6)

curve_at_times <- function(curve) {
  table <- summary(curve, times = curve_times, extend = TRUE)
  list(estimate = table$surv, error = table$std.err, low_limit = table$lower)
}

# How many errors the 95% limits lie from quantities with the `slopes` of cumulative_hazard().
hazard_cutoffs <- function(m, slopes, ...) {
  noise <- seq_along(m$dense$events$time)
  known <- rowSums(slopes[, noise, drop = FALSE]^2)
  stats::qt(0.975, df_of(m, slopes[, -noise, drop = FALSE], known, ...))
}

curve_answer <- function(m, row, from = 0) {
  hazard <- cumulative_hazard(m, row, curve_times, from)
  answer <- list(estimate = hazard$estimate, error = hazard_errors(m, hazard$slopes))
  # An accurate fit's limits lie about the mean of the log hazard.
  centre <- cumulative_hazard(m, row, curve_times, from, lifted = FALSE)$estimate
  margin <- hazard_cutoffs(m, hazard$slopes) * answer$error / answer$estimate
  c(exponentiated(answer, -1), list(low_limit = exp(-centre * (1 + margin))))
}

grid_cell(
  "survfit", "survfit", fitters = "coxme", within = mean_shift,
  got = function(m) curve_at_times(survfit(m$fit, acquainted(m))[3]),
  want = function(m) curve_answer(m, m$newcomers[3, ])
)

grid_cell(
  "survfit from a later start", "survfit", fitters = "coxme", within = mean_shift,
  got = function(m) curve_at_times(survfit(m$fit, m$newcomers[1, ], start.time = 2.5)),
  want = function(m) curve_answer(m, m$newcomers[1, ], 2.5)
)

restricted_mean <- function(curve) {
  table <- summary(curve, rmean = 6)$table
  list(estimate = table[["rmean"]], error = table[["se(rmean)"]])
}

restricted_mean_answer <- function(m, row) {
  hazard <- cumulative_hazard(m, row, 0:5)
  chances <- exp(-hazard$estimate)
  list(estimate = sum(chances), error = hazard_errors(m, chances %*% hazard$slopes))
}

grid_cell(
  "restricted mean", c("summary.coxmej_curves", "[.coxmej_curves"), fitters = "coxme",
  within = mean_shift,
  got = function(m) restricted_mean(survfit(m$fit, acquainted(m))[2]),
  want = function(m) restricted_mean_answer(m, m$newcomers[2, ])
)

grid_cell(
  "printed restricted mean", "print.coxmej_curves", fitters = "coxme", within = mean_shift,
  got = function(m) {
    lines <- utils::capture.output(print(survfit(m$fit, m$newcomers[1, ]), rmean = 6, digits = 7))
    numbers <- as.double(utils::tail(strsplit(utils::tail(lines, 1), " +")[[1]], 2))
    list(estimate = numbers[1], error = numbers[2])
  },
  want = function(m) restricted_mean_answer(m, m$newcomers[1, ])
)

grid_cell(
  "basehaz", "basehaz", fitters = "coxme",
  got = function(m) {
    table <- basehaz(m$fit, m$newcomers[1, ])
    list(estimate = table$hazard[findInterval(curve_times, table$time)])
  },
  want = function(m) cumulative_hazard(m, m$newcomers[1, ], curve_times)["estimate"]
)

# The first newcomer's chances of surviving to `times` and their `slopes`, averaged over the effects
# of all groups.
averaged_chances <- function(m, times) {
  row <- m$newcomers[1, ]
  is_kept <- vapply(m$design$terms, function(term) isTRUE(term$is_kept), NA)
  hazard <- cumulative_hazard(m, row, times, labels = c(m$spec$fixed, names(which(is_kept))))
  left <- term_columns(m, row, names(which(!is_kept)))[-m$design$fixed]
  variance <- sum(left * prior_covariance(m$design, m$parameters) %*% left)
  nodes <- seq(-8, 8, by = 0.05)
  risks <- exp(sqrt(variance) * nodes)
  chances <- exp(-hazard$estimate %o% risks) * rep(0.05 * stats::dnorm(nodes), each = length(times))
  list(estimate = rowSums(chances), slopes = drop(chances %*% risks) * hazard$slopes)
}

# What `summarise` makes of those chances and slopes, with errors that cover the variances too.
marginal_answer <- function(m, times, summarise = identity) {
  at <- function(model) summarise(averaged_chances(model, times))
  answer <- at(m$marginal$centre)
  variance <- hazard_errors(m$marginal$centre, answer$slopes)^2
  shifts <- do.call(rbind, lapply(m$marginal$sides, function(sides) {
    (at(sides[[1]])$estimate - at(sides[[2]])$estimate) / 2
  }))
  if (!is.null(shifts)) variance <- variance + colSums(shifts * solve(m$marginal$curvature, shifts))
  list(estimate = answer$estimate, error = sqrt(variance))
}

marginal_curve <- function(m, ...) survfit(m$fit, m$newcomers[1, ], marginal = TRUE, ...)

without_margin <- function(spec) {
  if (has_timed_slope(spec)) "changes with time" else if (has_supplied(spec)) "user-written"
}

# The part of the variances is a numerical derivative off the accurate integral's maximum, on other
# scales in the package and here. Those differ most for a variance near 0.
off_maximum <- function(spec, field) if (field == "error") 0.03 else 0

grid_cell(
  "marginal curve", "survfit", fitters = "coxme", refused = without_margin, within = off_maximum,
  got = function(m) curve_at_times(marginal_curve(m))[c("estimate", "error")],
  want = function(m) marginal_answer(m, curve_times)
)

grid_cell(
  "marginal curve from a later start", "survfit", fitters = "coxme", refused = without_margin,
  within = off_maximum,
  got = function(m) curve_at_times(marginal_curve(m, start.time = 2.5))[c("estimate", "error")],
  want = function(m) {
    marginal_answer(m, c(2, curve_times), function(chances) {
      ratio <- chances$estimate[-1] / chances$estimate[1]
      of_log <- chances$slopes / chances$estimate
      list(estimate = ratio, slopes = ratio * sweep(of_log[-1, ], 2, of_log[1, ]))
    })
  }
)

grid_cell(
  "marginal restricted mean", "survfit", fitters = "coxme", refused = without_margin,
  within = off_maximum,
  got = function(m) restricted_mean(marginal_curve(m)),
  want = function(m) {
    marginal_answer(m, 0:5, function(chances) {
      list(estimate = sum(chances$estimate), slopes = rbind(colSums(chances$slopes)))
    })
  }
)
