# The cells of other packages' tables and tests of the coefficients.

# A table of coefficients shows only the linear part of a smooth.
shows_line <- function(spec) if (is_curved(spec)) "smooth"

# A package that cannot take a fit's df.
lacks_df <- function(spec) if (has_df(spec)) "few_groups"

levels_contrast <- function(m) against_first(m, newcomer_with(m, f = c("b", "c")))

grid_cell(
  "car's Wald tests", "car::Anova", needs = c(car = "3.0"),
  got = function(m) tests_in(car::Anova(m$fit)[m$spec$fixed, ], length(m$spec$fixed)),
  want = function(m) tests_from(lapply(m$spec$fixed, wald_answer, m = m))
)

grid_cell(
  "car's likelihood ratios", "car::Anova", needs = c(car = "3.0"), within = between_searches,
  refused = function(spec) if (is_cox(spec)) not_restricted(spec) else "test.statistic",
  got = function(m) tests_in(car::Anova(m$fit, test.statistic = "LR"), length(m$spec$fixed)),
  want = each_term_tests
)

grid_cell(
  "linearHypothesis", "car::linearHypothesis", needs = c(car = "3.0"), warns = shows_line,
  got = function(m) {
    hypotheses <- 1 * outer(c("fb", label_of_u(m$spec)), names(fixef(m$fit)), "==")
    table <- car::linearHypothesis(m$fit, hypotheses)
    if (!has_df(m$spec)) return(list(statistic = table$Chisq[2]))
    list(statistic = table$F[2], df = 2, p = table$`Pr(>F)`[2], inverse_df = 1 / table$Res.Df[2])
  },
  want = function(m) {
    places <- m$design$fixed[c("fb", label_of_u(m$spec))]
    if (!has_df(m$spec)) return(list(statistic = wald_statistic(m, places)))
    tests_from(list(f_answer(m, diag(length(m$design$owner))[places, ])))
  }
)

grid_cell(
  "deltaMethod", "car::deltaMethod", needs = c(car = "3.0"), warns = lacks_df,
  got = function(m) {
    estimate_and_error(car::deltaMethod(m$fit, "exp(fc - fb)"), c("Estimate", "SE"))
  },
  want = function(m) exponentiated(levels_contrast(m))
)

grid_cell(
  "lmtest", c("lmtest::coeftest", "lmtest::coefci"), needs = c(lmtest = "0.9"), warns = shows_line,
  got = function(m) {
    table <- cbind(unclass(lmtest::coeftest(m$fit)), lmtest::coefci(m$fit))
    c(limits_in(table, c(1, 2, 5, 6)), list(p = table[, 4]))
  },
  want = function(m) c(with_limits(fixed_answer(m)), list(p = normal_p(fixed_answer(m))))
)

# lmtest takes the likelihood at the fitted effects, with its effective df.
grid_cell(
  "lrtest", "lmtest::lrtest", needs = c(lmtest = "0.9"), fitters = "coxme",
  warns = function(spec) if (is_clustered(spec)) "robust",
  got = function(m) tests_in(lmtest::lrtest(without_f(m)$fit, m$fit), 1)[c("statistic", "df")],
  want = function(m) {
    smaller <- without_f(m)
    statistic <- 2 * abs(fitted_loglik(m) - fitted_loglik(smaller))
    list(statistic = statistic, df = m$dense$df - smaller$dense$df)
  }
)

grid_cell(
  "glht", "multcomp::modelparm", needs = c(multcomp = "1.4"), warns = shows_line,
  got = function(m) {
    pairs <- multcomp::glht(m$fit, multcomp::mcp(f = "Tukey"))
    each <- multcomp::glht(m$fit, diag(length(fixef(m$fit))))
    variances <- c(vcov(pairs)[3, 3], diag(vcov(each)))
    list(estimate = c(coef(pairs)[3], coef(each)), error = sqrt(variances), count = each$df)
  },
  want = function(m) {
    count <- if (has_df(m$spec)) round(min(answer_df(fixed_answer(m)))) else 0
    c(Map(c, levels_contrast(m), fixed_answer(m)), count = count)
  }
)

# The plain call with other clusters. Each person is one if there are none.
robust_answer <- function(m, cluster) {
  with_correlations(vcov(variant(m, with_arguments(m$spec, cluster = cluster))$fit))
}

grid_cell(
  "sandwich", c("sandwich::estfun", "sandwich::bread"), fitters = "coxme",
  needs = c(sandwich = "3.0"),
  got = function(m) with_correlations(sandwich::sandwich(m$fit)),
  want = function(m) robust_answer(m, quote(id))
)

grid_cell(
  "vcovCL", c("sandwich::estfun", "sandwich::bread"), fitters = "coxme",
  needs = c(sandwich = "3.0"),
  got = function(m) {
    households <- m$spec$people$household
    with_correlations(sandwich::vcovCL(m$fit, households, type = "HC0", cadjust = FALSE))
  },
  want = function(m) robust_answer(m, quote(household))
)

# The second imputation has other values of v.
imputed_fits <- function(m) {
  first <- with_variant(m)
  other <- first$spec
  other$people$v[1:30] <- rev(other$people$v[1:30])
  list(first$fit, variant(m, other)$fit)
}

grid_cell(
  "mice", c("tidy", "glance"), needs = c(mice = "3.15"),
  got = function(m) {
    pooled <- mice::pool(mice::as.mira(imputed_fits(m)))$pooled
    own <- pooled[match(names(fixef(with_variant(m)$fit)), pooled$term), ]
    list(estimate = own$estimate, error = sqrt(own$t))
  },
  want = function(m) {
    estimates <- do.call(cbind, lapply(imputed_fits(m), fixef))
    within <- rowMeans(do.call(cbind, lapply(imputed_fits(m), function(fit) diag(vcov(fit)))))
    between <- apply(estimates, 1, stats::var)
    list(estimate = rowMeans(estimates), error = sqrt(within + (1 + 1 / 2) * between))
  }
)

has_old_parameters <- function() is.null(asNamespace("parameters")$model_parameters.coxme)

grid_cell(
  "parameters", c("parameters::model_parameters", "parameters::p_value", "insight::get_df"),
  warns = shows_line,
  refused = function(spec) if (has_df(spec) && has_old_parameters()) "too old",
  needs = c(parameters = "0.20", lme4 = "1.1", lmtest = "0.9"),
  got = function(m) {
    table <- parameters::model_parameters(m$fit)[seq_along(m$design$fixed), ]
    c(limits_in(table, c("Coefficient", "SE", "CI_low", "CI_high")), list(p = table$p))
  },
  want = function(m) c(with_limits(fixed_answer(m)), list(p = normal_p(fixed_answer(m))))
)

grid_cell(
  "parameters by group", c("parameters::.extract_random_parameters", "insight::get_mixed_info"),
  needs = c(parameters = "0.28"), applies = function(spec) !spec$is_bare,
  got = function(m) {
    random <- function(...) parameters::model_parameters(m$fit, effects = "random", ...)
    effects <- estimate_and_error(random(group_level = TRUE), c("Coefficient", "SE"))
    c(effects[c(TRUE, is_cox(m$spec))], deviation = random()$Coefficient[1])
  },
  want = function(m) {
    c(effects_answer(m)[c(TRUE, is_cox(m$spec))], deviation = first_deviation(m$fit))
  }
)

# The generalised inflation factor of each term, from the correlations of the coefficients.
grid_cell(
  "collinearity", "performance::check_collinearity", fitters = "coxme",
  needs = c(performance = "0.10"),
  got = function(m) list(statistic = performance::check_collinearity(m$fit)$VIF),
  want = function(m) {
    places <- c(m$design$bend, m$design$fixed)
    correlation <- stats::cov2cor(m$covariance[places, places])
    volume <- function(kept) log_determinant(correlation[kept, kept, drop = FALSE])
    list(statistic = vapply(m$spec$fixed, FUN.VALUE = 0, function(label) {
      own <- m$design$owner[places] == label
      exp(volume(own) + volume(!own) - volume(TRUE))
    }))
  }
)

grid_cell(
  "gtsummary", "gtsummary::tbl_regression", fitters = "coxme", needs = c(gtsummary = "2.0"),
  warns = shows_line,
  got = function(m) {
    table <- gtsummary::tbl_regression(m$fit)$table_body
    limits_in(table[table$term %in% c("fb", "fc"), ])
  },
  want = function(m) with_limits(coefficients_at(m, m$design$fixed[c("fb", "fc")]))
)

grid_cell(
  "insight's description of a fit", needs = c(insight = "0.19"), warns = shows_line,
  covers = paste0("insight::", c(
    "find_statistic", "get_statistic", "get_modelmatrix", "is_mixed_model", "model_info",
    "link_function", "link_inverse", "find_formula", "find_parameters", "get_parameters", "n_obs",
    "get_data"
  )),
  got = function(m) {
    fit <- m$fit
    info <- insight::model_info(fit)
    links <- if (is_cox(m$spec)) list(insight::link_function(fit), insight::link_inverse(fit))
    list(
      kind = c(insight::is_mixed_model(fit), info$is_survival), rows = insight::n_obs(fit),
      names = insight::find_parameters(fit)$conditional,
      estimate = insight::get_parameters(fit)$Estimate,
      statistic = insight::get_statistic(fit)$Statistic,
      columns = insight::get_modelmatrix(fit)[, names(m$design$fixed)],
      f = as.character(insight::get_data(fit, source = "frame")$f),
      groups = insight::find_random(fit, flatten = TRUE)[1],
      links = if (is_cox(m$spec)) c(links[[1]](2), links[[2]](2)) else 0
    )
  },
  want = function(m) {
    answer <- fixed_answer(m)
    list(
      kind = c(TRUE, is_cox(m$spec)), rows = nrow(m$spec$people), names = names(m$design$fixed),
      estimate = answer$estimate, statistic = answer$estimate / answer$error,
      columns = fixed_columns(m$spec, m$spec$people), f = as.character(m$spec$people$f),
      groups = "g", links = if (is_cox(m$spec)) c(log(2), exp(2)) else 0
    )
  }
)

grid_cell(
  "insight's variances", "insight::get_variance", needs = c(insight = "0.19"),
  got = function(m) {
    parts <- insight::get_variance(m$fit)
    share <- parts$var.intercept[[1]] / (parts$var.random + parts$var.residual)
    list(share = share, fixed = parts$var.fixed)
  },
  want = function(m) {
    predictor <- population_answer(m, m$spec$people)$estimate
    list(share = intercept_share(m), fixed = stats::var(predictor))
  }
)
