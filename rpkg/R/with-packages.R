# Which of our functions answer the generics of other packages. They are registered when such a
# package loads, since its versions differ in the generics that they have.

# By package: the methods for `both` kinds of fit, and for `coxmej` or `lmekinj` alone.
package_methods <- function(package) {
  switch(package,
    car = list(
      coxmej = list(
        Anova = car_cox_anova, linearHypothesis = car_cox_hypothesis,
        deltaMethod = car_cox_delta_method
      ),
      lmekinj = list(
        Anova = car_linear_anova, linearHypothesis = car_linear_hypothesis,
        deltaMethod = car_delta_method
      )
    ),
    emmeans = list(both = list(emm_basis = emmeans_basis, recover_data = emmeans_data)),
    ggeffects = list(both = list(get_predictions = ggeffects_predictions)),
    gtsummary = list(coxmej = list(tbl_regression = gtsummary_table)),
    insight = list(
      both = list(
        find_statistic = insight_statistic_name, get_modelmatrix = insight_model_matrix,
        get_predicted = insight_predictions, get_mixed_info = insight_mixed_info,
        get_variance = insight_variances, is_mixed_model = function(x, ...) TRUE,
        get_data = insight_data, get_df = insight_df
      ),
      coxmej = list(
        model_info = insight_cox_info, link_function = function(x, ...) log,
        link_inverse = function(x, ...) exp, get_statistic = insight_cox_statistic
      ),
      lmekinj = c(
        list(get_statistic = insight_linear_statistic, model_info = insight_linear_info),
        lapply(
          stats::setNames(nm = c("find_formula", "find_parameters", "get_parameters", "n_obs")),
          insight_as_coxme
        )
      )
    ),
    lmtest = list(
      both = list(coeftest = lmtest_table, coefci = lmtest_limits),
      coxmej = list(lrtest = lmtest_likelihood_ratio)
    ),
    marginaleffects = list(both = list(
      get_coef = marginal_coefficients, get_vcov = marginal_covariance,
      set_coef = with_coefficients, get_predict = marginal_predictions
    )),
    multcomp = list(both = list(modelparm = multcomp_parameters)),
    parameters = list(
      both = list(.extract_random_parameters = parameters_groups, p_value = parameters_p),
      lmekinj = list(model_parameters = parameters_table)
    ),
    pec = list(coxmej = list(predictSurvProb = pec_survival)),
    performance = list(coxmej = list(check_collinearity = performance_collinearity)),
    riskRegression = list(coxmej = list(predictRisk = risk_regression_risks)),
    sandwich = list(coxmej = list(estfun = sandwich_scores, bread = sandwich_bread))
  )
}

register_package <- function(package) {
  home <- asNamespace(package)
  methods <- package_methods(package)
  for (class in c("coxmej", "lmekinj")) {
    own <- c(methods$both, methods[[class]])
    for (generic in intersect(names(own), names(home))) {
      register_method(generic, class, own[[generic]], home)
    }
  }
}

# AICcmodavg pastes a fit's classes together into one for a list of fits.
register_aic_tables <- function() {
  home <- asNamespace("AICcmodavg")
  table <- home[[".__S3MethodsTable__."]]
  for (own in c("coxmej", "lmekinj")) {
    ending <- paste0("[.]AIC", bare_classes[[own]], "$")
    for (name in grep(ending, names(table), value = TRUE)) {
      class <- paste0("AIC", own, ".", bare_classes[[own]])
      registerS3method(sub(ending, "", name), class, table[[name]], new.env(parent = home))
    }
  }
}

# parameters finds its own helpers for the bare class before ours, so it gets a fit under the full
# class. But in old versions of insight, find_statistic() is not generic and reads the first class
# only, so those get it under the bare one.
register_parameters_classes <- function() {
  home <- asNamespace("parameters")
  if (!is.null(home[["model_parameters.coxme"]])) {
    register_method("model_parameters", "coxmej", parameters_table, home)
  }
  if ("UseMethod" %in% all.names(body(insight::find_statistic))) return()
  lapply(c("ci", "degrees_of_freedom", "model_parameters"), function(generic) {
    method <- function(...) {
      arguments <- list(...)
      refuse_old_parameters(arguments[[1]])
      class(arguments[[1]]) <- "coxme"
      do.call(get(generic, home), arguments)
    }
    registerS3method(generic, "coxmej", method, new.env(parent = home))
  })
}

register_with_packages <- function() {
  packages <- c(
    "car", "emmeans", "ggeffects", "gtsummary", "insight", "lmtest", "marginaleffects", "multcomp",
    "parameters", "pec", "performance", "riskRegression", "sandwich"
  )
  lapply(packages, function(package) when_loaded(package, function() register_package(package)))
  when_loaded("marginaleffects", declare_to_marginaleffects)
  when_loaded("parameters", register_parameters_classes)
  when_loaded("AICcmodavg", register_aic_tables)
  # These put methods of their own over some of ours as they load.
  for (package in c("car", "multcomp", "MuMIn")) when_loaded(package, register_declared)
}
