# The cells of what a fit holds, prints and tabulates.

estimate_and_error <- function(table, names = c("estimate", "std.error")) {
  list(estimate = table[[names[1]]], error = table[[names[2]]])
}

# Four columns of a table, under the names of with_limits().
limits_in <- function(table, names = c("estimate", "std.error", "conf.low", "conf.high")) {
  table <- as.data.frame(table)
  stats::setNames(as.list(table[names]), c("estimate", "error", "low_limit", "high_limit"))
}

normal_p <- function(answer) 2 * stats::pt(-abs(answer$estimate / answer$error), answer_df(answer))

grid_cell(
  "fixef", c("coxme", "lmekin", "fixef", "fixed.effects"),
  got = function(m) list(names = names(fixed.effects(m$fit)), estimate = fixef(m$fit)),
  want = function(m) list(names = names(m$design$fixed), estimate = fixed_answer(m)$estimate)
)

with_correlations <- function(covariance) {
  list(error = sqrt(diag(covariance)), correlations = stats::cov2cor(covariance))
}

grid_cell(
  "vcov", "vcov",
  got = function(m) with_correlations(vcov(m$fit)),
  want = function(m) with_correlations(m$covariance[m$design$fixed, m$design$fixed])
)

# The classic search stops once a step gains less than 1e-5 of a log-likelihood of some hundreds.
grid_cell(
  "the variances are a maximum", "VarCorr", within = 0.02,
  got = function(m) list(gain = sum(m$around$slope^2 / diag(m$around$curvature)) / 2),
  want = function(m) list(gain = 0)
)

grid_cell(
  "ranef", c("ranef", "random.effects"),
  got = function(m) list(estimate = ranef(m$fit), again = random.effects(m$fit)),
  want = function(m) {
    estimate <- m$dense$coefficients[reported_effects(m)]
    list(estimate = estimate, again = estimate)
  }
)

# The model's errors at the fitted variances. Only through the fixed effects do those of an accurate
# fit inherit anything from the variances.
effects_covariance <- function(m) {
  fixed <- m$design$fixed
  directions <- following(m, fixed)
  m$dense$covariance + directions %*% m$inherited[fixed, fixed] %*% t(directions)
}

effects_answer <- function(m) {
  places <- reported_effects(m)
  list(estimate = m$dense$coefficients[places], error = sqrt(diag(effects_covariance(m)))[places])
}

grid_cell(
  "ranef with errors", "ranef", fitters = "coxme",
  got = function(m) {
    effects <- ranef(m$fit, condVar = TRUE)
    list(error = lapply(effects, attr, "se"), covariance = attr(effects[[1]], "postVar")[, , 1])
  },
  want = function(m) {
    shape <- as.matrix(ranef(m$fit)[[1]])
    first <- reported_effects(m)[which(row(shape) == 1)]
    list(error = effects_answer(m)$error, covariance = effects_covariance(m)[first, first])
  }
)

fitted_loglik <- function(m) {
  rows <- m$design$rows
  partial_likelihood(rows, m$dense$events, predictor_answer(m, rows)$estimate)$loglik
}

grid_cell(
  "likelihoods of coxme", c("logLik", "extractAIC", "nobs", "df.residual", "glance"),
  fitters = "coxme",
  got = function(m) {
    table <- glance(m$fit)
    list(
      integrated = c(logLik(m$fit, "integrated"), table$logLik.integrated) - m$around$loglik,
      fitted = c(logLik(m$fit), table$logLik) - fitted_loglik(m),
      df = c(attr(logLik(m$fit), "df"), table$df),
      aic = c(extractAIC(m$fit)[2], AIC(m$fit), table$AIC) + 2 * fitted_loglik(m),
      counts = c(nobs(m$fit), df.residual(m$fit), table$nobs, table$df.residual)
    )
  },
  want = function(m) {
    list(
      integrated = c(0, 0), fitted = c(0, 0), df = rep(m$dense$df, 2), aic = rep(2 * m$dense$df, 3),
      counts = rep(sum(m$spec$people$status) - c(0, length(m$design$fixed)), 2)
    )
  }
)

grid_cell(
  "likelihoods of lmekin", c("logLik", "extractAIC", "nobs", "sigma", "glance"), fitters = "lmekin",
  got = function(m) {
    list(
      own = c(logLik(m$fit), sigma(m$fit), nobs(m$fit)), aic = extractAIC(m$fit),
      glanced = glance(m$fit)[c("logLik", "sigma", "nobs")]
    )
  },
  want = function(m) {
    own <- c(m$dense$loglik, sqrt(m$dense$variance), nrow(m$design$rows))
    count <- length(c(m$design$fixed, m$parameters)) + 1
    by_ml <- with_fixed(m, m$spec$fixed, by_ml = TRUE)$dense$loglik
    list(own = own, aic = c(count, 2 * (count - by_ml)), glanced = own)
  }
)

grid_cell(
  "the formula and its frame", c("formula", "terms", "model.frame", "model.matrix"),
  got = function(m) {
    list(
      written = sort(labels(terms(formula(m$fit)))), fixed = labels(terms(m$fit)),
      groups = as.character(model.frame(m$fit)$g), columns = model.matrix(m$fit),
      new_columns = model.matrix(m$fit, m$newcomers)
    )
  },
  want = function(m) {
    list(
      written = sort(labels(terms(grid_formula(m$spec, globalenv())))),
      fixed = c(m$spec$fixed, setdiff(m$spec$beside, "offset(o)")), groups = m$spec$people$g,
      columns = fixed_columns(m$spec, m$spec$people),
      new_columns = fixed_columns(m$spec, m$newcomers)
    )
  }
)

# Evaluates code where a user who made the fit would, with the fit under the name `fit`.
at_home <- function(m, code) {
  eval(substitute(code), list2env(list(fit = m$fit), parent = grid_call(m$spec)$home))
}

grid_cell(
  "update", "getCall",
  got = function(m) list(estimate = fixef(at_home(m, update(fit, . ~ . - f)))),
  want = function(m) list(estimate = fixef(without_f(m)$fit))
)

grid_cell(
  "the fields of coxph", "$", fitters = "coxme",
  got = function(m) list(estimate = m$fit$linear.predictors, f = m$fit$assign$f),
  want = function(m) {
    list(
      estimate = predictor_answer(m, m$spec$people)$estimate,
      f = match(c("fb", "fc"), names(m$design$fixed))
    )
  }
)

# The numbers in the first printed line that starts with a label.
printed_numbers <- function(object, label) {
  withr::local_options(width = 200)
  lines <- trimws(utils::capture.output(print(object, digits = 7)))
  line <- substring(lines[startsWith(lines, paste0(label, " "))][1], nchar(label) + 1)
  as.double(grep("^-?[0-9]", strsplit(line, " +")[[1]], value = TRUE))
}

# The estimate is first. A Cox model then has its ratio, and a robust fit the model's error.
printed_coefficient <- function(m, object) {
  numbers <- printed_numbers(object, "fb")
  list(estimate = numbers[1], error = numbers[2 + is_cox(m$spec) + is_clustered(m$spec)])
}

grid_cell(
  "print", "print",
  got = function(m) {
    c(printed_coefficient(m, m$fit), deviation = printed_numbers(m$fit, "g")[1])
  },
  want = function(m) {
    c(coefficients_at(m, m$design$fixed["fb"]), deviation = first_deviation(m$fit))
  }
)

grid_cell(
  "summary", c("summary", "print.summary"),
  got = function(m) printed_coefficient(m, summary(m$fit)),
  want = function(m) coefficients_at(m, m$design$fixed["fb"])
)

# survival's controller stops within 0.1 of the df that was asked for.
grid_cell(
  "a smooth has its df", "coxme", fitters = "coxme", applies = has_given_df, within = 0.1,
  got = function(m) list(excess = term_df(m, smooth_label(m$spec)) - 3),
  want = function(m) list(excess = 0)
)

# It is a test at the fitted variances.
grid_cell(
  "the test of a bend", c("summary", "tidy"), fitters = "coxme", applies = is_curved,
  got = function(m) {
    table <- tidy(m$fit)
    own <- table[table$term == paste0(smooth_label(m$spec), ", nonlinear"), ]
    statistic <- c(attr(summary(m$fit), "smooth")$statistic, own$statistic)
    list(df = m$fit$smooth$df, statistic = statistic, p = own$p.value)
  },
  want = function(m) {
    df <- term_df(m, smooth_label(m$spec))
    statistic <- wald_statistic(m, m$design$bend, m$covariance - m$inherited)
    p <- stats::pchisq(statistic, df - 1, lower.tail = FALSE)
    if (has_df(m$spec)) {
      test <- f_answer(m, diag(length(m$design$owner))[m$design$bend, ], df - 1)
      statistic <- test[["statistic"]]
      p <- tests_from(list(test))$p
    }
    list(df = df, statistic = c(statistic, statistic), p = p)
  }
)

grid_cell(
  "confint", "confint",
  got = function(m) list(limit = confint(m$fit, level = 0.9)),
  want = function(m) list(limit = with_limits(fixed_answer(m), 0.9)[c("low_limit", "high_limit")])
)

grid_cell(
  "tidy", "tidy",
  got = function(m) {
    table <- tidy(m$fit, conf.int = TRUE)
    own <- table[match(names(m$design$fixed), table$term), ]
    c(limits_in(own), list(p = own$p.value, count = nrow(table)))
  },
  want = function(m) {
    count <- length(m$design$fixed) + is_curved(m$spec)
    c(with_limits(fixed_answer(m)), list(p = normal_p(fixed_answer(m)), count = count))
  }
)

grid_cell(
  "tidy of the random part", "tidy",
  got = function(m) {
    values <- estimate_and_error(tidy(m$fit, "ran_vals"))[c(TRUE, is_cox(m$spec))]
    c(values, deviation = tidy(m$fit, "ran_pars")$estimate[1])
  },
  want = function(m) {
    c(effects_answer(m)[c(TRUE, is_cox(m$spec))], deviation = first_deviation(m$fit))
  }
)

grid_cell(
  "a saved fit", c("coxme", "lmekin"),
  got = function(m) {
    path <- withr::local_tempfile()
    saveRDS(m$fit, path)
    list(estimate = predict(readRDS(path), m$newcomers))
  },
  want = function(m) predictor_answer(m, m$newcomers)["estimate"]
)

grid_cell(
  "plot of the effects", "plot", fitters = "coxme",
  got = function(m) limits_in(plot(m$fit, which = 1)),
  want = function(m) {
    answer <- effects_answer(m)
    attr(answer$error, "df") <- answer_df(coefficients_at(m, reported_effects(m)))
    lapply(with_limits(answer), utils::head, length(ranef(m$fit)[[1]]))
  }
)

grid_cell(
  "forest plot", "plot", fitters = "coxme",
  got = function(m) {
    table <- plot(m$fit, what = "forest")
    table <- table[!table$reference, ]
    list(estimate = log(table$estimate), error = log(table$conf.high / table$estimate))
  },
  want = function(m) {
    answer <- with_limits(fixed_answer(m))
    if (is_curved(m$spec)) {
      centiles <- stats::quantile(m$spec$people$u, c(0.5, 0.1, 0.9), names = FALSE, type = 1)
      ends <- with_limits(against_first(m, newcomer_with(m, u = centiles)))
      answer <- Map(function(own, more) c(utils::head(own, -1), more), answer, ends)
    }
    list(estimate = answer$estimate, error = answer$high_limit - answer$estimate)
  }
)

grid_cell(
  "plot over time", "plot", fitters = "coxme",
  refused = function(spec) if (!is_timed(spec)) "no tt",
  got = function(m) limits_in(plot(m$fit, what = "time")),
  want = function(m) {
    times <- sort(unique(m$dense$events$time))
    at <- function(x) population_columns(m, newcomer_with(m, x = x, time = times))
    with_limits(combination(m, at(1) - at(0)))
  }
)

grid_cell(
  "plot of a smooth", "plot", fitters = "coxme",
  refused = function(spec) if (!is_curved(spec)) "no smooth term",
  got = function(m) limits_in(plot(m$fit, what = "smooth")),
  want = function(m) {
    rows <- newcomer_with(m, u = plot(m$fit, what = "smooth")$x)
    with_limits(combination(m, term_columns(m, rows, smooth_label(m$spec))))
  }
)
