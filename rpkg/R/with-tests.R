# Support for car, lmtest and multcomp, whose default methods test coef() against vcov().

# Their arguments, such as `vcov.`, end with a dot.
# nolint start: object_name_linter.

# Calls the default method of another package's generic.
by_default <- function(package, generic, fit, ...) {
  fit <- own_fit(fit)
  fit$coefficients <- fixef(fit)
  utils::getS3method(generic, "default", envir = asNamespace(package))(fit, ...)
}

# With no degrees of freedom given, lmtest takes the normal distribution.
lmtest_table <- function(x, vcov. = NULL, df = NULL, ...) {
  by_default("lmtest", "coeftest", x, vcov. = vcov., df = df %||% 0, ...)
}

lmtest_limits <- function(x, parm = NULL, level = 0.95, vcov. = NULL, df = NULL, ...) {
  by_default("lmtest", "coefci", x, parm, level, vcov. = vcov., df = df %||% 0, ...)
}

multcomp_parameters <- function(model, coef. = NULL, vcov. = NULL, df = NULL, ...) {
  estimable <- function(fit, ...) vcov(fit, complete = FALSE)
  by_default(
    "multcomp", "modelparm", model, coef. = coef. %||% function(fit, ...) fixef(fit),
    vcov. = vcov. %||% estimable, df = df, ...
  )
}

# car's own likelihood ratio tests insist on the coxme package. Each term is tested in the model
# without the terms that contain it.
car_cox_anova <- function(mod, type = c("II", "III", 2, 3), test.statistic = c("Wald", "LR"), ...) {
  type <- as.character(type)[1]
  if (check_choice(test.statistic, c("Wald", "LR"), "test.statistic") == "Wald") {
    return(by_default("car", "Anova", mod, type = type, test.statistic = "Chisq", ...))
  }
  warn_unused()
  check_that(type, type %in% c("II", "2"), "type", "\"II\" for likelihood ratio tests")
  check_not_restricted(mod)
  fit <- open_fit(mod)
  uses <- attr(fit$terms, "factors") > 0
  tested <- setdiff(seq_along(labels(fit$terms)), strata_terms(fit$terms))
  if (length(tested) < 2) return(stats::anova(fit))
  without <- function(places) {
    if (length(places) == 0) return(cox_loglik_and_df(fit))
    cox_loglik_and_df(refit_cox(fit, rebuild_cox(fit, without_terms(fit, places))))
  }
  gains <- vapply(tested, function(k) {
    containing <- which(colSums(uses[uses[, k], , drop = FALSE]) == sum(uses[, k]))
    without(setdiff(containing, k)) - without(containing)
  }, numeric(2))
  table <- data.frame(
    `LR Chisq` = 2 * gains[1, ], Df = gains[2, ],
    `Pr(>Chisq)` = stats::pchisq(2 * gains[1, ], gains[2, ], lower.tail = FALSE),
    row.names = labels(fit$terms)[tested], check.names = FALSE
  )
  heading <- "Analysis of Deviance Table (Type II tests)"
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

car_linear_anova <- function(mod, type = c("II", "III", 2, 3), test.statistic = "Chisq", ...) {
  check_choice(test.statistic, c("Chisq", "Wald"), "test.statistic")
  by_default("car", "Anova", mod, type = type, test.statistic = "Chisq", ...)
}

car_linear_hypothesis <- function(model, ...) by_default("car", "linearHypothesis", model, ...)

car_delta_method <- function(object, g., ...) {
  object <- own_fit(object)
  estimable <- !is.na(fixef(object))
  arguments <- utils::modifyList(list(vcov. = vcov(object, complete = FALSE)), list(...))
  do.call(car::deltaMethod, c(list(fixef(object)[estimable], g.), arguments))
}

# nolint end
