# The stages that coxme() and lmekin() share, from their arguments to the design.

# The arguments that have no default, with NULL for the absent ones.
given_arguments <- function(frame) {
  names <- c(
    "formula", "data", "init", "control", "varlist", "vfixed", "vinit", "random", "fixed",
    "variance", "robust", "tt"
  )
  lapply(stats::setNames(nm = names), function(name) {
    known <- exists(name, frame, inherits = FALSE)
    if (known && !eval(call("missing", as.name(name)), frame)) frame[[name]]
  })
}

# All that a refit needs besides the formula and the frame.
model_recipe <- function(given, control) {
  list(
    control = control, varlist = plain_varlist(given$varlist), vinit = given$vinit,
    vfixed = merge_old_variance(given$vfixed, given$variance), settings = current_settings()
  )
}

model_formula <- function(given, caller) {
  formula <- merge_old_formulas(given$formula, given$fixed, given$random, caller)
  split_formula(formula, names(given$data))
}

mixed_model <- function(parts, frame, recipe, survival, contrasts = NULL) {
  bars <- lapply(parts$random, parse_bar_term)
  check_random_size(bars, frame, recipe)
  fixed <- fixed_design(parts$fixed, frame, survival, contrasts)
  random <- model_random_design(parts, fixed$terms, frame, recipe, bars)
  warn_confounded(random, fixed, survival)
  list(parts = parts, frame = frame, fixed = fixed, random = random, slots = design_slots(random))
}

# The formula's random terms, and then the smooths among its fixed `terms`.
model_random_design <- function(parts, terms, frame, recipe,
                                bars = lapply(parts$random, parse_bar_term)) {
  smooths <- lapply(names(attr(terms, "smooth")), smooth_term, frame, recipe)
  new_random_design(c(random_terms(bars, frame, recipe), smooths))
}

# With tt() it has a `timing`, and its fixed columns are those at the end of each row's follow-up.
cox_model <- function(parts, frame, recipe, contrasts = NULL) {
  model <- c(list(y = survival_response(frame)), mixed_model(parts, frame, recipe, TRUE, contrasts))
  terms <- model$fixed$terms
  if (!has_tt(terms)) return(model)
  model$timing <- time_design(terms, frame, recipe, contrasts)
  model$fixed$x <- timed_columns(model$timing, terms, frame, exit_times(frame), contrasts, TRUE)
  model
}

# The model with one more fixed column, given for the rows of its frame.
with_column <- function(model, values, name) {
  wider <- function(x, values) `colnames<-`(cbind(x, values), c(colnames(x), name))
  model$fixed$x <- wider(model$fixed$x, values)
  if (!is.null(model$timing)) model$timing$x <- wider(model$timing$x, values[model$timing$row])
  model
}

linear_model <- function(parts, frame, recipe, contrasts = NULL) {
  c(list(y = numeric_response(frame)), mixed_model(parts, frame, recipe, FALSE, contrasts))
}

# The fields that let a fit be refitted and applied to new data, wherever it was made.
model_fields <- function(model, recipe) {
  list(
    model = model$frame, recipe = recipe,
    xlevels = factor_levels(model$fixed$terms, model$frame),
    contrasts = attr(model$fixed$x, "contrasts")
  )
}

# As .getXlevels(), which spends most of its time on the names.
factor_levels <- function(terms, frame) {
  variables <- term_variables(terms)[-1]
  if (length(variables) == 0) return(NULL)
  places <- vapply(variables, frame_place, 0L, frame = frame)
  without_nulls(lapply(.subset(frame, places), function(column) {
    if (is.factor(column) || is.character(column)) levels(as.factor(column))
  }))
}

# Evaluates a rebuilding of the model, whose warnings the fit has given already.
quietly <- function(rebuilding) {
  kinds <- c("aliased", "matrix", "confounded")
  suppressWarnings(rebuilding, classes = paste0("coxmej_", kinds, "_warning"))
}
