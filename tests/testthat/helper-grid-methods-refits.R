# The cells of methods that fit the model again, against plain calls.

# A search ends some thousandths of a unit from its maximum, and two searches need not end alike.
between_searches <- 0.01

not_restricted <- function(spec) if (is_cox(spec) && is_restricted(spec)) "REML|reml"

# F tests need no likelihoods.
not_tested <- function(spec) if (!has_df(spec)) not_restricted(spec)

# A likelihood ratio for a variance trusts the model and its weights. A robust fit's one warning
# speaks of both.
trusts_model <- function(spec) if (is_clustered(spec)) "robust" else takes_counts(spec)

# The last rows of a table of tests.
tests_in <- function(table, count) {
  column <- function(pattern) utils::tail(table[[grep(pattern, names(table))[1]]], count)
  c(
    list(statistic = column("Chisq$|LRT|^F value"), df = column("^Df$|NumDF"), p = column("^P")),
    if ("DenDF" %in% names(table)) list(inverse_df = 1 / column("DenDF"))
  )
}

tests_from <- function(tests) {
  tests <- do.call(rbind, tests)
  own <- list(statistic = tests[, "statistic"], df = tests[, "df"])
  if (!"denominator" %in% colnames(tests)) {
    return(c(own, list(p = stats::pchisq(own$statistic, own$df, lower.tail = FALSE))))
  }
  p <- stats::pf(own$statistic, own$df, tests[, "denominator"], lower.tail = FALSE)
  c(own, list(p = p, inverse_df = 1 / tests[, "denominator"]))
}

each_term_tests <- function(m) {
  tests_from(lapply(m$spec$fixed, term_test, m = m, fixed = m$spec$fixed))
}

grid_cell(
  "anova in sequence", "anova", refused = not_tested, within = between_searches,
  got = function(m) tests_in(anova(m$fit), length(m$spec$fixed)),
  want = function(m) {
    fixed <- m$spec$fixed
    tests_from(lapply(seq_along(fixed), function(k) {
      if (!has_df(m$spec)) return(term_test(m, fixed[1:k], fixed[k]))
      f_answer(m, sequential_loadings(m, fixed[k], fixed[-(1:k)]), term_df(m, fixed[k]))
    }))
  }
)

grid_cell(
  "anova of two fits", "anova", refused = not_tested, within = between_searches,
  got = function(m) {
    smaller <- replace(m$spec, "fixed", list(setdiff(m$spec$fixed, label_of_u(m$spec))))
    tests_in(anova(variant(m, smaller)$fit, m$fit), 1)
  },
  want = function(m) tests_from(list(term_test(m, m$spec$fixed, label_of_u(m$spec))))
)

grid_cell(
  "anova of a further variance", "anova", warns = trusts_model, within = between_searches,
  got = function(m) {
    larger <- variant(m, with_random(m$spec, ridge_term(c("by_household", "spare"))))
    tests_in(anova(m$fit, larger$fit), 1)
  },
  want = function(m) {
    larger <- variant(m, with_random(m$spec, ridge_term(c("by_household", "spare"))))
    tests_from(list(tested_likelihood(larger) - tested_likelihood(m) + 0:1))
  }
)

plain_aic <- function(m, fixed) extractAIC(with_fixed(m, fixed, by_ml = TRUE)$fit)[2]

grid_cell(
  "drop1", "drop1", refused = not_tested, within = between_searches,
  got = function(m) {
    table <- drop1(m$fit, test = "Chisq")
    aic <- if (!has_df(m$spec)) list(aic = table$AIC[-1] - table$AIC[1])
    c(tests_in(table, length(m$spec$fixed)), aic)
  },
  want = function(m) {
    if (has_df(m$spec)) return(each_term_tests(m))
    aic <- vapply(m$spec$fixed, function(label) plain_aic(m, setdiff(m$spec$fixed, label)), 0)
    c(each_term_tests(m), list(aic = aic - plain_aic(m, m$spec$fixed)))
  }
)

grid_cell(
  "add1", "add1", refused = not_tested, within = between_searches,
  got = function(m) tests_in(at_home(m, add1(fit, ~ . + v, test = "Chisq")), 1),
  want = function(m) tests_from(list(term_test(m, c(m$spec$fixed, "v"), "v")))
)

# So heavy a penalty drops the one term that the scope lets go.
grid_cell(
  "step", c("drop1", "extractAIC"), refused = not_restricted, within = between_searches,
  got = function(m) {
    lower <- stats::reformulate(setdiff(labels(terms(m$fit)), "f"))
    search <- bquote(step(fit, list(lower = .(lower)), direction = "backward", k = 50, trace = 0))
    list(estimate = fixef(do.call(at_home, list(m, search))))
  },
  want = function(m) list(estimate = fixef(without_f(m)$fit))
)

with_variant <- function(m) with_fixed(m, c(m$spec$fixed, "v"))

variant_answer <- function(m) {
  fit <- with_variant(m)$fit
  list(estimate = fixef(fit)[["v"]], error = sqrt(vcov(fit)["v", "v"]))
}

grid_cell(
  "refit_each", "refit_each", within = between_searches,
  got = function(m) {
    table <- refit_each(m$fit, grid_data(m$spec)["v"])
    c(estimate_and_error(table), list(
      gain = table$logLik - criterion_of(m$fit), deviation = table[[grep("^sd", names(table))[1]]],
      problem = table$problem, p = table$p.value
    ))
  },
  want = function(m) {
    fit <- with_variant(m)$fit
    c(variant_answer(m), list(
      gain = criterion_of(fit) - criterion_of(m$fit), deviation = first_deviation(fit),
      problem = NA_character_, p = with(tidy(fit), p.value[term == "v"])
    ))
  }
)

grid_cell(
  "refit_each of responses", "refit_each",
  refused = function(spec) if (is_cox(spec)) "needs a fit of lmekin",
  got = function(m) estimate_and_error(refit_each(m$fit, responses = grid_data(m$spec)["y"])),
  want = fixed_answer
)

# The first variance is held where the profile or the limit lies.
grid_cell(
  "profile", c("profile", "plot.profile"), fitters = "coxme", warns = trusts_model,
  within = between_searches,
  got = function(m) {
    m$profile <- profile(m$fit, 1, level = 0.8)
    plot(m$profile)
    list(fall = utils::tail(m$profile$zeta, 1)^2)
  },
  want = function(m) list(fall = fall_at(m, utils::tail(m$profile$value, 1)^2))
)

grid_cell(
  "confint of a variance", "confint", warns = trusts_model, within = between_searches,
  refused = function(spec) if (!is_cox(spec)) "effects",
  got = function(m) list(fall = fall_at(m, confint(m$fit, 1, 0.8, effects = "random")[2]^2)),
  want = function(m) list(fall = stats::qchisq(0.8, 1))
)

# The variance of the first intercept, and its share of those of all intercepts and the residual.
intercept_share <- function(m) {
  own <- Map(function(term, values) values[term$intercepts], m$design$terms,
             by_term(m$design, m$parameters))
  m$parameters[1] / (sum(unlist(own)) + if (is_cox(m$spec)) pi^2 / 6 else 1)
}

grid_cell(
  "heterogeneity", "heterogeneity", warns = trusts_model, within = between_searches,
  got = function(m) {
    first <- heterogeneity(m$fit, 0.8)[1, ]
    limit <- if (is_cox(m$spec)) list(fall = fall_at(m, first$sd.high^2), ratio = first$median_hr)
    c(first[c("sd", "icc", "statistic")], limit)
  },
  want = function(m) {
    sd <- first_deviation(m$fit)
    limit <- list(fall = stats::qchisq(0.8, 1), ratio = exp(sqrt(2) * stats::qnorm(0.75) * sd))
    c(list(sd = sd, icc = intercept_share(m), statistic = fall_at(m, 0)), if (is_cox(m$spec)) limit)
  }
)

study_scan <- function(m, ...) {
  people <- m$spec$people
  dosages <- matrix(rev(people$v), dimnames = list(rev(people$id), "v"))
  coxme_scan(m$fit, dosages, id = people$id, saddlepoint = FALSE, ...)
}

# The score of v and its variance, with v adjusted for all the coefficients.
score_answer <- function(m) {
  rows <- m$design$rows
  columns <- m$dense$columns
  if (!is_cox(m$spec)) {
    weights <- rows$w / m$dense$variance
    cross <- crossprod(columns, weights * rows$v)
    variance <- sum(weights * rows$v^2) - sum(cross * m$dense$covariance %*% cross)
    return(list(score = sum(weights * rows$v * martingale_answer(m)), error = sqrt(variance)))
  }
  information <- m$dense$at$information(cbind(rows$v, columns))
  explained <- m$dense$covariance %*% information[-1, 1]
  variance <- information[1, 1] - sum(information[-1, 1] * explained)
  if (is_clustered(m$spec)) {
    g <- explained[-m$design$fixed, , drop = FALSE]
    variance <- robust_meat(m, rows$v - columns %*% explained, g)
  }
  list(score = sum(rows$v * m$dense$at$score), error = sqrt(variance))
}

takes_counts <- function(spec) if (is_weighted(spec) && !is_clustered(spec)) "weights"

scan_warnings <- function(spec) c(takes_counts(spec), if (has_df(spec)) "few_groups")

grid_cell(
  "scan", c("coxme_scan", "read_scan", "plot.coxme_scan", "rbind.coxme_scan"),
  warns = scan_warnings,
  got = function(m) {
    folder <- withr::local_tempfile()
    both <- rbind(study_scan(m, output = folder), read_scan(folder))
    plot(both)
    with(both, list(score = score, error = sqrt(variance), p = p))
  },
  want = function(m) {
    answer <- score_answer(m)
    lapply(c(answer, p = normal_p(list(estimate = answer$score, error = answer$error))), rep, 2)
  }
)

grid_cell(
  "scan with refits", "coxme_scan", warns = scan_warnings, within = between_searches,
  got = function(m) {
    scan <- study_scan(m, refit = 0.999999)
    own <- estimate_and_error(scan, c("refit_beta", "refit_se"))
    if (has_df(m$spec)) return(c(own, p = scan$refit_p, has_ratio = !is.na(scan$refit_lrt_p)))
    if (is_clustered(m$spec)) own else c(own, p = scan$refit_lrt_p)
  },
  want = function(m) {
    if (has_df(m$spec)) {
      tests <- tidy(with_fixed(m, c(m$spec$fixed, "v"))$fit)
      return(c(variant_answer(m), p = tests$p.value[tests$term == "v"], has_ratio = FALSE))
    }
    if (is_clustered(m$spec)) return(variant_answer(m))
    c(variant_answer(m), tests_from(list(term_test(m, c(m$spec$fixed, "v"), "v")))["p"])
  }
)
