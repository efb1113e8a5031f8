# Confidence intervals, by the likelihood or the bootstrap.

confint.coxmej <- function(object, parm, level = 0.95, effects = c("fixed", "random", "all"), ...,
                           ddf = NULL, method = NULL) {
  is_boot <- is_bootstrap_method(method)
  if (!is_boot) warn_unused()
  check_level(level)
  object <- with_ddf(own_fit(object), ddf)
  parm <- if (!missing(parm)) parm
  if (missing(effects) && is.character(parm) && !all(parm %in% names(fixef(object)))) {
    effects <- "all"
  }
  effects <- check_choice(effects, c("fixed", "random", "all"), "effects")
  if (!is_boot) return(likelihood_limits(object, parm, level, effects))
  object <- open_fit(object)
  wanted <- bootstrap_parameters(object, parm, effects)
  limits <- bootstrap_limits(object, level, ...)[wanted, , drop = FALSE]
  `colnames<-`(limits, colnames(wald_limits(object, level)))
}

# Only the bootstrap gives limits for the variances of a linear model.
confint_linear <- function(object, parm, level = 0.95, effects = "fixed", ..., ddf = NULL,
                           method = NULL) {
  if (!is_bootstrap_method(method)) {
    return(confint.lmekinj(object, parm, level, effects, ..., ddf = ddf))
  }
  if (missing(effects)) return(confint.coxmej(object, parm, level, ..., ddf = ddf, method = method))
  confint.coxmej(object, parm, level, effects, ..., ddf = ddf, method = method)
}

is_bootstrap_method <- function(method) {
  if (is.null(method) || is_bootstrap_test(method)) return(!is.null(method))
  caution("argument", "method = ", deparse1(method), " is not used: the one other is \"boot\"")
  FALSE
}

# The places of the chosen parameters among the rows of bootstrap_limits(). A held one has none.
bootstrap_parameters <- function(fit, parm, effects) {
  fixed <- names(fixef(fit))
  table <- parameter_table(fit, NULL)
  names <- c(fixed, parameter_names(table))
  groups <- c(fixed, table$group)
  is_fixed <- seq_along(names) <= length(fixed)
  is_free <- !names %in% held_parameters(model_of(fit)$random)
  offered <- which(switch(effects, fixed = is_fixed, random = !is_fixed, TRUE) & is_free)
  if (is.null(parm)) return(offered)
  if (effects == "all") check_that(parm, !is.numeric(parm), "parm", "names, with effects = \"all\"")
  known <- if (is.character(parm)) c(names[offered], groups[offered]) else seq_along(offered)
  check_that(parm, all(parm %in% known), "parm", paste("among", toString(names[offered])))
  if (!is.character(parm)) return(offered[parm])
  named_by <- function(one) offered[names[offered] == one | groups[offered] == one]
  unique(unlist(lapply(parm, named_by)))
}

held_parameters <- function(design) {
  unlist(lapply(design$terms, function(term) {
    parameter_labels(term)[!is.na(term$kind$table(term)$fixed)]
  }))
}
