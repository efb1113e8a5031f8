# Support for car, lmtest and multcomp, whose default methods test coef() against vcov().

# Their arguments, such as `vcov.`, end with a dot.
# nolint start: object_name_linter.

# Calls the default method of another package's generic.
by_default <- function(package, generic, fit, ...) {
  fit <- own_fit(fit)
  fit$coefficients <- fixef(fit)
  utils::getS3method(generic, "default", envir = asNamespace(package))(fit, ...)
}

# With df of 0, lmtest takes the normal distribution.
lmtest_table <- function(x, vcov. = NULL, df = NULL, ...) {
  warn_linear_parts(x)
  if (is.null(df) && has_ddf(x)) df <- lmtest_df(x, vcov., ...)
  by_default("lmtest", "coeftest", x, vcov. = vcov., df = df %||% 0, ...)
}

# For the rows that lmtest will show, which are those of the covariance.
lmtest_df <- function(fit, vcov., ...) {
  fit <- own_fit(fit)
  df <- stats::setNames(coefficient_df(fit), names(fixef(fit)))
  shown <- rownames(if (is.function(vcov.)) vcov.(fit) else vcov.) %||% names(df)
  replace(df, is.na(df), Inf)[names(df) %in% shown]
}

# lmtest takes one df for all the limits.
lmtest_limits <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  limits <- function(parm, df) {
    by_default("lmtest", "coefci", x, parm, level, vcov. = vcov., df = df, ...)
  }
  if (!is.null(df) || !has_ddf(x)) return(limits(parm, df %||% 0))
  df <- lmtest_df(x, vcov.)[rownames(limits(parm, 0))]
  do.call(rbind, unname(Map(limits, names(df), df)))
}

# lmtest takes the penalised likelihood, as for the coxme package.
lmtest_likelihood_ratio <- function(object, ...) {
  robust <- Find(is_robust, Filter(is.list, list(object, ...)))
  if (!is.null(robust)) warn_if_robust(robust, "a likelihood ratio test")
  asNamespace("lmtest")$lrtest.default(object, ...)
}

multcomp_parameters <- function(model, coef. = NULL, vcov. = NULL, df = NULL, ...) {
  fit <- own_fit(model)
  beta <- if (is.function(coef.)) coef.(fit) else coef. %||% fixef(fit)
  covariance <- as.matrix(if (is.function(vcov.)) vcov.(fit) else vcov. %||% vcov(fit))
  estimable <- !is.na(beta)
  if (nrow(covariance) == length(beta)) covariance <- covariance[estimable, estimable, drop = FALSE]
  # Only the running glht() knows its hypotheses, which may have columns for aliased coefficients.
  asked <- caller_frame(asNamespace("multcomp")$glht.matrix)$linfct
  if (is.null(df) && has_ddf(fit)) df <- multcomp_df(fit, asked)
  parameters <- by_default(
    "multcomp", "modelparm", fit, coef. = function(...) beta[estimable],
    vcov. = function(...) covariance, df = df, ...
  )
  if (!is.matrix(asked)) return(parameters)
  if (ncol(asked) == length(beta)) parameters$estimable <- unname(estimable)
  columns <- names(beta)[ncol(asked) == length(beta) | estimable]
  warn_linear_parts(fit, columns[colSums(asked != 0) > 0])
  parameters
}

# The multivariate t distribution has one whole df, so it gets the least of the hypotheses'. Its
# integration fails beyond an integer's range, where 0 asks for the normal distribution.
multcomp_df <- function(fit, asked) {
  estimable <- !is.na(fixef(fit))
  weights <- base::diag(length(estimable))[estimable, , drop = FALSE]
  if (is.matrix(asked) && ncol(asked) == sum(estimable)) {
    weights <- asked %*% weights
  } else if (is.matrix(asked) && ncol(asked) == length(estimable)) {
    weights <- asked
  }
  least <- min(combination_df(fit, new_combinations(weights)))
  if (least > .Machine$integer.max) 0 else max(1, round(least))
}

# car's own likelihood ratio tests insist on the coxme package. Each term is tested in the model
# without the terms that contain it.
car_cox_anova <- function(mod, type = c("II", "III", 2, 3), test.statistic = c("Wald", "LR"), ...) {
  type <- as.character(type)[1]
  if (has_ddf(mod) && !identical(test.statistic, "LR")) return(car_f_table(mod, type, ...))
  if (check_choice(test.statistic, c("Wald", "LR"), "test.statistic") == "Wald") {
    table <- by_default("car", "Anova", mod, type = type, test.statistic = "Chisq", ...)
    table <- with_whole_terms(table, mod, ...)
    if (is_robust(mod)) warn_if_few_clusters_for(open_fit(mod), c(0, table$Df))
    return(table)
  }
  warn_unused()
  check_that(type, type %in% c("II", "2"), "type", "\"II\" for likelihood ratio tests")
  check_not_restricted(mod)
  fit <- open_fit(mod)
  uses <- attr(fit$terms, "factors") > 0
  tested <- tested_terms(fit$terms)
  if (length(tested) < 2) return(stats::anova(fit))
  without <- function(places) if (length(places) == 0) fit else smaller_fit(fit, places)
  pairs <- lapply(tested, function(k) {
    containing <- which(colSums(uses[uses[, k], , drop = FALSE]) == sum(uses[, k]))
    on_one_solver(list(without(containing), without(setdiff(containing, k))))
  })
  tests <- vapply(pairs, FUN.VALUE = numeric(3), function(fits) {
    gain <- loglik_and_df(fits[[2]]) - loglik_and_df(fits[[1]])
    c(2 * gain[1], gain[2], likelihood_ratio_p(2 * gain[1], gain[2]))
  })
  columns <- c(if (is_robust(fit)) "Chisq" else "LR Chisq", "Df", "Pr(>Chisq)")
  table <- stats::setNames(data.frame(t(tests), row.names = labels(fit$terms)[tested]), columns)
  heading <- "Analysis of Deviance Table (Type II tests)"
  table <- structure(table, heading = heading, class = c("anova", "data.frame"))
  with_robust_tests(table, pairs, columns, seq_along(pairs))
}

car_f_table <- function(fit, type, vcov. = NULL, ...) {
  warn_unused("singular.ok")
  refuse_own_covariance(vcov.)
  type <- check_choice(as.character(type)[1], c("II", "III", "2", "3"), "type")
  marginal_f_table(open_fit(fit), if (type %in% c("II", "2")) "II" else "III")
}

refuse_own_covariance <- function(vcov.) {
  if (is.null(vcov.)) return()
  fail("the df of a fit with `ddf` belong to its own covariance: leave out `vcov.`, or `ddf`")
}

# car sees only the fixed effects. A penalised term is in no interaction, so its test is the same
# under either type.
with_whole_terms <- function(table, fit, vcov. = NULL, ...) {
  labels <- intersect(penalised_labels(fit), rownames(table))
  if (length(labels) == 0) return(table)
  if (!is.null(vcov.)) check_no_own_covariance(fit)
  table[labels, c("Chisq", "Df", "Pr(>Chisq)")] <- t(whole_term_tests(open_fit(fit), labels))
  table
}

# Anova() tests its terms through this too, and then mends the penalised ones.
car_cox_hypothesis <- function(model, ...) {
  table <- car_linear_hypothesis(model, ...)
  if (!is_under(car_cox_anova)) {
    text <- sub("Model 1:.*", "", paste(attr(table, "heading"), collapse = "\n"))
    is_named <- vapply(penalised_labels(model), grepl, NA, text, fixed = TRUE)
    warn_linear_parts(model, penalised_labels(model)[is_named])
  }
  table
}

car_linear_anova <- function(mod, type = c("II", "III", 2, 3), test.statistic = "Chisq", ...) {
  check_choice(test.statistic, c("Chisq", "Wald", if (has_ddf(mod)) "F"), "test.statistic")
  if (has_ddf(mod)) return(car_f_table(mod, type, ...))
  by_default("car", "Anova", mod, type = type, test.statistic = "Chisq", ...)
}

car_linear_hypothesis <- function(model, ...) {
  if (has_ddf(model)) return(car_f_hypothesis(open_fit(model), ...))
  by_default("car", "linearHypothesis", model, ...)
}

# car's own table, with our test in it.
car_f_hypothesis <- function(fit, hypothesis.matrix, rhs = NULL, test = "F", vcov. = NULL, ...) {
  refuse_own_covariance(vcov.)
  table <- by_default(
    "car", "linearHypothesis", fit, hypothesis.matrix, rhs, test = "F", error.df = 1, ...
  )
  names <- names(estimable_effects(fit))
  weights <- if (is.character(hypothesis.matrix)) {
    rbind(car::makeHypothesis(names, hypothesis.matrix, rhs))[, seq_along(names), drop = FALSE]
  } else {
    rbind(hypothesis.matrix)
  }
  null <- as.vector(weights %*% estimable_effects(fit) - attr(table, "value"))
  bends <- matrix(0, nrow(weights), length(population_coefficients(fit)$places))
  own <- f_test(fit, cbind(weights, bends), null = null)
  table$Res.Df <- own[["DenDF"]] + c(own[["NumDF"]], 0)
  table[2, c("F", "Pr(>F)")] <- as.list(own[c("F value", "Pr(>F)")])
  table
}

car_delta_method <- function(object, g., ...) {
  object <- own_fit(object)
  warn_normal_limits(object, "deltaMethod()", "use emmeans or confint()")
  estimable <- !is.na(fixef(object))
  arguments <- utils::modifyList(list(vcov. = vcov(object, complete = FALSE)), list(...))
  do.call(car::deltaMethod, c(list(fixef(object)[estimable], g.), arguments))
}

# A Cox fit goes to car's default method, as one of the coxme package does.
car_cox_delta_method <- function(object, ...) {
  warn_normal_limits(object, "deltaMethod()", "use emmeans or confint()")
  home <- asNamespace("car")
  (home[["deltaMethod.coxme"]] %||% home$deltaMethod.default)(own_fit(object), ...)
}

# nolint end
