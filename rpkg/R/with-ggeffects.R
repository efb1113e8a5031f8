# Support for ggeffects, which summarises a model through its predictions on a grid.

# A Cox model gives risks relative to coxph's reference point. Random effects count only under
# type = "random", and only where the grid names a group.
ggeffects_predictions <- function(model, data_grid = NULL, terms = NULL, ci_level = 0.95,
                                  type = NULL, vcov = NULL, bias_correction = FALSE, ...,
                                  time = NULL) {
  fit <- open_fit(model)
  is_cox <- inherits(fit, "coxme")
  if (!all(type %in% c("fixed", "random"))) {
    fail(
      "ggeffects cannot give type = \"", type, "\" for this model",
      if (is_cox) ": for curves use survfit()"
    )
  }
  if (!is.null(vcov)) warn_idle("vcov", "for this model")
  if (isTRUE(bias_correction)) warn_idle("bias_correction", "for this model")
  focal <- sub(" *\\[.*", "", terms)
  is_named <- function(term) identical(type, "random") && all.vars(term[[2]][[3]])[1] %in% focal
  named <- Filter(is_named, fit$formulaList$random)
  re.form <- if (length(named) > 0) stats::as.formula(call("~", add_terms(named))) else NA
  rows <- grid_rows(fit, data_grid, re.form, time)
  if (any(rows$x[, rows$timeless] != 0)) {
    fail("the effect of ", toString(focal), " changes with time: give one, as in time = 5")
  }
  if (is_cox) rows$x <- from_grid_reference(rows, reference_columns(fit))
  if (!is_cox && length(named) > 0) warn_partial_errors(fit, "ggeffects")
  table <- combination_table(fit, row_combinations(rows), ci_level %||% NA)
  offset <- (rows$offset %||% 0) - if (is_cox) reference_row(fit)$offset else 0
  scale <- if (is_cox) exp else identity
  data_grid[c("predicted", "conf.low", "conf.high")] <- scale(
    table[c("estimate", "conf.low", "conf.high")] + offset
  )
  structure(data_grid, std.error = table$std.error)
}

# insight's data, in which numbers that the formula makes into factors are marked, as they are for
# lm(). A grid would otherwise hold such a variable at its mean, which is no level.
insight_data <- function(x, source = "environment", ...) {
  data <- insight_as_coxme("get_data")(x, source = source, ...)
  if (is.null(data) || identical(source, "environment")) return(data)
  sources <- unlist(lapply(term_variables(x[["terms"]]), factor_sources))
  numbers <- Filter(function(name) is.numeric(data[[name]]), intersect(sources, names(data)))
  for (name in numbers) attr(data[[name]], "factor") <- TRUE
  structure(data, factors = union(attr(data, "factors"), numbers))
}

# The names of the variables whose values are the levels of this one.
factor_sources <- function(variable) {
  if (!is.call(variable)) return(NULL)
  maker <- sub(".*::", "", text_of(variable[[1]]))
  if (!maker %in% c("factor", "as.factor", "ordered", "as.ordered", "relevel", "strata")) {
    return(NULL)
  }
  parts <- if (maker == "strata") as.list(variable)[-1] else as.list(variable)[2]
  unlist(lapply(parts, function(part) {
    if (is.name(part)) as.character(part) else factor_sources(part)
  }))
}

# A version without that generic asks insight, and takes a group's number for a covariate.
refuse_old_ggeffects <- function() {
  home <- if (isNamespaceLoaded("ggeffects")) asNamespace("ggeffects")
  if (!is.null(home) && is.null(home[["get_predictions"]]) && is_under(home[["ggpredict"]])) {
    fail(
      "ggpredict() of ggeffects ", getNamespaceVersion(home), " is too old for this model: ",
      "update ggeffects, or use ggemmeans()"
    )
  }
}
