# The kinds of term. A term carries its kind, which is a table of functions, as a glm carries its
# family. The rest of the package asks the kind, and never which kind it is. Each is defined in one
# file term-*.R, and replaces some of these defaults or of its `parent`'s.
#
# A covariate term is one variable of the fixed formula or of a random slope. A random term has
# effects in b. A smooth is both.
term_defaults <- list(
  # The lowest stored format whose readers understand the term.
  format = function(term) 1L,
  # Whether the coxme package can fit it, so that there are digits to keep.
  is_classic = TRUE,

  ## Covariate terms

  # Whether a variable of the formula, with its column in the frame, is of this kind.
  claims = function(variable, column) FALSE,
  # Whether its values change with time, so that the rows are split.
  varies = FALSE,
  # Whether it learns from the response too, so that a new response needs a new model.
  reads_response = FALSE,
  # Checks the term against the fixed `terms` and the recipe.
  check = function(term, terms, frame, recipe) NULL,
  # The term with what it learns from the data. It may set `values` for the frame's rows, and
  # `piece_values` for the `pieces` of split rows.
  settle = function(term, frame, pieces, recipe) term,
  # What enters the fixed columns for new rows, from their `column` and each one's `time`.
  values = function(term, column, time) column,
  # The recipe with what a fit must keep to give the same values later.
  keep = function(term, recipe) recipe,
  # The random term for its penalised coefficients, or NULL.
  penalised = function(term, frame, recipe) NULL,
  # The first step of a search for its penalty, as fit-penalised.R takes it, or NULL.
  tuning = function(term) NULL,
  # If its effect is a curve: the frame's `rows` that trace it, their places `at`, and a `label`.
  curve = function(term, frame) NULL,
  # For a model file: a function from its column to what enters the fixed columns at any time.
  shared_values = function(term) fail("a model file cannot hold the term ", term$label),

  ## Random terms

  # Whether its effects belong to a covariate, and so count in every prediction.
  is_population = FALSE,
  # Whether the engine must call R for its covariance.
  calls_back = FALSE,
  # Whether the iterative solver can take it by products, and whether it does.
  has_products = FALSE,
  is_iterative = FALSE,
  # The term as that solver takes it, with so many probes or NULL.
  by_products = function(term, probes) term,
  # One part of its covariance as the engine takes it.
  request = function(part) part,
  # Its parameters, in the table of variance-parameters.R.
  table = function(term) term$start$parms$table,
  # What else the engine's search must know of them.
  search_fields = function(term) effect_scales(term),
  # Their values at the term's theta, as they are reported.
  reported = function(term, theta) term$parameters(theta),
  # Each parameter's `group`, and the `first` and `second` effect that it belongs to.
  labels = function(term) builtin_labels(term),
  # Each variance that belongs to groups, from new_component().
  components = function(term) list(),
  # Whether its outermost groups are independent and alike, so that they can be resampled.
  has_independent_groups = FALSE,
  # Whether an outer group alone gives a prediction.
  takes_outer_groups = FALSE,
  # The ids that it knows beyond those of the fitted rows.
  listed_ids = function(term) NULL,
  # The variables of its slopes for new rows. `variables_of(variables, levels)` makes them.
  slope_frame = function(term, fitted, variables_of) new_slope_frame(term, fitted, variables_of),
  # Its slope columns, from those variables. `valued(frame)` puts the covariates' values in.
  slopes = function(term, frame, valued) bar_slopes(term$bar, valued(frame), term$contrasts),
  # Its effects on some new rows: new_effects() from new_term_rows().
  effects = function(term, rows) grouped_effects(term, rows),
  # For a model file: its intercept and slopes, `by_formula()` or `by_curve(variable, values_of)`.
  shared_loadings = function(term, by_formula, by_curve) {
    fail("a model file cannot hold the term ", term$bar$label)
  },
  # For a model file: the covariance of a new, unrelated group's effects on those.
  shared_covariance = function(term, rows) {
    fail("the term ", term$bar$label, " has no prior variance")
  },
  # The variance of each new row's effect before any data.
  prior_variance = function(term, rows) fail("the term ", term$bar$label, " has no prior variance")
)

term_kinds <- new.env(parent = emptyenv())

register_term_kind <- function(name, ..., parent = NULL) {
  own <- list(...)
  stopifnot(names(own) %in% names(term_defaults))
  term_kinds[[name]] <- list(own = own, parent = parent)
}

term_kind <- function(name) {
  entry <- term_kinds[[name]]
  inherited <- if (is.null(entry$parent)) term_defaults else term_kind(entry$parent)
  replace(inherited, c("name", names(entry$own)), c(name, entry$own))
}

# The terms whose kind has some trait.
terms_that <- function(terms, trait) terms[vapply(terms, function(term) term$kind[[trait]], NA)]

# The names of a term's parameters in confint().
parameter_labels <- function(term) {
  labels <- term$kind$labels(term)
  kinds <- term$kind$table(term)$kind
  prefix <- ifelse(kinds == "correlation", paste0("cor_", labels$second, "."), "sd_")
  paste0(replace(prefix, kinds == "multiplier", ""), labels$first, "|", labels$group)
}

# label     its column's name in the frame
# variable  the expression in the formula
new_covariate_term <- function(variable, frame) {
  place <- frame_place(frame, variable)
  column <- .subset2(frame, place)
  claims <- function(name) isTRUE(is.call(variable) && term_kind(name)$claims(variable, column))
  kind <- term_kind(Find(claims, sort(names(term_kinds))) %||% "fixed")
  list(kind = kind, label = names(frame)[place], variable = variable)
}

covariate_terms <- function(terms, bars, frame, recipe) {
  slopes <- lapply(bars, function(bar) term_variables(bar$slopes))
  variables <- unique(c(term_variables(terms)[-1], unlist(slopes, recursive = FALSE)))
  covariates <- lapply(variables, new_covariate_term, frame)
  for (term in covariates) term$kind$check(term, terms, frame, recipe)
  covariates
}

# The frame with what `values_of(term)` gives in place of each of its covariates' columns.
with_values <- function(frame, covariates, values_of) {
  for (term in covariates) {
    values <- if (term$label %in% names(frame)) values_of(term)
    if (!is.null(values) && !identical(values, .subset2(frame, term$label))) {
      frame[[term$label]] <- values
    }
  }
  frame
}

# The same for new rows, each at its `time`.
with_new_values <- function(frame, covariates, time) {
  with_values(frame, covariates, function(term) {
    term$kind$values(term, .subset2(frame, term$label), time)
  })
}

# Whether some of these variables of a formula change with time.
any_varies <- function(variables, covariates) {
  varying <- terms_that(covariates, "varies")
  length(varying) > 0 && any(variables %in% lapply(varying, `[[`, "variable"))
}

# One variance of a random term.
#   place         its place among the term's parameters
#   name          what a table calls it
#   groups        a number for each row's group
#   x             each row's slope, or NULL for an intercept
#   stored        the matrix that relates the groups, if any
#   correlations  the places of the correlations that mean nothing without it
new_component <- function(place, name, groups, x = NULL, stored = NULL, correlations = integer()) {
  list(
    place = place, name = name, groups = groups, x = x, stored = stored,
    correlations = correlations
  )
}

# One step of the search for a term's penalty.
#   variance           that of its penalised coefficients, to try next
#   target, tolerance  the df that it asks for, and how near is near enough
#   after              a function from the df at that variance to the next step
#   is_done            whether the last variance will do
new_tuning <- function(variance, target, tolerance, after, is_done = FALSE) {
  list(
    variance = variance, target = target, tolerance = tolerance, after = after, is_done = is_done
  )
}
