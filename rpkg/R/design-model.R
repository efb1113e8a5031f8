# The stages that coxme() and lmekin() share, from their arguments to the model.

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

# All that a refit needs besides the formula and the frame. A fit stores it.
#   model                   "cox" or "linear"
#   control                 the options
#   varlist, vinit, vfixed  the user's, with built-in variance functions as their arguments
#   settings                those of the session, from util-settings.R
#   ties, reml              of a Cox model
#   robust                  of a Cox model; NULL unless the user or a cluster() says
#   method                  of a linear model: "ML" or "REML"
#   ddf                     "satterthwaite" or "none"; NULL unless the user says
#   tt, other_tt            the functions of tt(): by variable, and for any that is added
# Fitting adds these:
#   periods                 the number of periods of split rows; Inf for every event time
#   penalties               by term, the variance that gives it the df that it asked for
#   records                 by term, what its kind must remember
# Opening a fit of an earlier format adds `conventions`, which fitted-open.R lists.
new_recipe <- function(model, given, control, ties = NULL, reml = NULL, robust = NULL,
                       method = NULL, ddf = NULL) {
  c(
    list(
      model = model, control = control, varlist = plain_varlist(given$varlist),
      vinit = given$vinit, vfixed = merge_old_variance(given$vfixed, given$variance),
      settings = current_settings()
    ),
    without_nulls(list(ties = ties, reml = reml, robust = robust, method = method, ddf = ddf))
  )
}

model_formula <- function(given, caller) {
  if (is_formula_list(given$formula)) given$formula <- united_formula(given$formula, caller)
  formula <- merge_old_formulas(given$formula, given$fixed, given$random, caller)
  split_formula(formula, names(given$data))
}

# A model that is ready for the engine.
#   formula     its parts, from split_formula() or stacked_formula()
#   frame, y    the model frame and its response
#   recipe      with what the covariate terms keep
#   covariates  the covariate terms of design-term.R
#   fixed       from fixed_design(), for the frame's rows at the end of their follow-up
#   random      from new_random_design(), and `slots`, its Z for the same rows
#   rows        from new_engine_rows()
new_model <- function(formula, frame, recipe, contrasts = NULL) {
  is_cox <- recipe$model == "cox"
  y <- if (is_cox) survival_response(frame) else numeric_response(frame)
  bars <- model_bars(formula)
  check_random_size(bars, frame, recipe)
  terms <- fixed_terms(formula$fixed, frame, is_cox)
  covariates <- covariate_terms(terms, bars, frame, recipe)
  pieces <- if (length(terms_that(covariates, "varies")) > 0) frame_pieces(terms, frame, recipe)
  covariates <- lapply(covariates, function(term) term$kind$settle(term, frame, pieces, recipe))
  for (term in covariates) recipe <- term$kind$keep(term, recipe)
  recipe$periods <- pieces$count
  valued <- with_values(frame, covariates, function(term) term[["values"]])
  fixed <- fixed_design(terms, valued, contrasts)
  fixed$x <- with_planned_names(fixed$x, terms, formula[["plan"]])
  random <- model_random_design(bars, covariates, frame, valued, recipe)
  slots <- design_slots(random)
  clusters <- if (isTRUE(recipe[["robust"]])) frame_clusters(frame)
  rows <- if (is.null(pieces)) {
    check_finite_columns(fixed$x)
    new_engine_rows(y, fixed, slots, clusters)
  } else {
    split_engine_rows(y, fixed, random, clusters, pieces, covariates, valued, recipe)
  }
  model <- list(
    formula = formula, frame = frame, y = y, recipe = recipe, covariates = covariates,
    fixed = fixed, random = random, slots = slots, rows = rows
  )
  if (wants_products(recipe$control)) with_product_terms(model) else model
}

wants_products <- function(control) identical(control[["solver"]], "iterative")

with_product_terms <- function(model) {
  converted <- function(term) term$kind$by_products(term, model$recipe$control[["probes"]])
  fields <- c("terms", "active")
  model$random[fields] <- lapply(model$random[fields], lapply, converted)
  model
}

# The formula's random terms, and then the covariates' penalised coefficients.
model_random_design <- function(bars, covariates, frame, valued, recipe) {
  follows_time <- !"slopes_ignore_time" %in% recipe$conventions
  # A row that is never at risk may have no value at its end, and needs none.
  valued <- with_values(valued, terms_that(covariates, "varies"), function(term) {
    values <- term$values
    if (is.factor(values)) values else replace(values, is.na(values), FALSE)
  })
  terms <- lapply(random_terms(bars, if (follows_time) valued else frame, recipe), function(term) {
    replace(term, "varies", follows_time && any_varies(term_variables(term$bar$slopes), covariates))
  })
  penalised <- lapply(covariates, function(term) term$kind$penalised(term, frame, recipe))
  new_random_design(c(terms, without_nulls(penalised)))
}

model_terms <- function(model) c(model$covariates, model$random$terms)

# Which of the fixed columns change with time.
varying_columns <- function(model) {
  terms <- model$fixed$terms
  assign <- attr(model$fixed$x, "assign")
  if (all(assign == 0)) return(logical(length(assign)))
  varies <- vapply(term_variables(terms), function(one) any_varies(list(one), model$covariates), NA)
  assign %in% which(colSums(attr(terms, "factors")[varies, , drop = FALSE]) > 0)
}

# The model with one more fixed column of zeros, which holds the place of others.
with_spare_column <- function(model, name) {
  wider <- function(x) `colnames<-`(cbind(x, 0), c(colnames(x), name))
  model$fixed$x <- wider(model$fixed$x)
  model$rows$x <- wider(model$rows$x)
  model
}

# The fields that let a fit be refitted and applied to new data, wherever it was made.
model_fields <- function(model) {
  list(
    model = model$frame, recipe = model$recipe,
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

# Evaluates a rebuilding of the model, whose warnings and messages the fit has given already.
quietly <- function(rebuilding) {
  kinds <- c("aliased", "matrix", "confounded", "weights", "robust", "smooth", "entry")
  suppressMessages(
    suppressWarnings(rebuilding, classes = paste0("coxmej_", kinds, "_warning")),
    classes = "coxmej_message"
  )
}
