# Fits a fitted model again.

# The whole fit that the plain call would give with another `formula`, in parts, on the rows of
# another `frame`. `changes` replaces fields of the recipe, and `control` its options. `...` goes to
# new_run(), which can hold the variances.
refit <- function(fit, formula = fit$formulaList, frame = fit$model, changes = list(),
                  control = list(), ...) {
  force(formula)
  run <- new_run(fit$contrasts, ...)
  recipe <- replace(if (run$held) fit$recipe else fresh_recipe(fit$recipe), names(changes), changes)
  # A factorisation would take far longer than the fit did.
  if (wants_products(recipe$control)) control$solver <- NULL
  recipe$control[names(control)] <- control
  recipe$conventions <- setdiff(recipe$conventions, "lifts_by_frame_row")
  keep <- c(x = FALSE, y = FALSE)
  again <- as_when_fitted(fit, quietly(fit_model(formula, frame, recipe, run, fit$call, keep)))
  open_fit(structure(again, class = class(fit)))
}

# The recipe without what a plain call would choose anew.
fresh_recipe <- function(recipe) {
  recipe[!names(recipe) %in% c("periods", "penalties", "conventions")]
}

# The changes that make a fit one by maximum likelihood.
by_maximum_likelihood <- function(fit) {
  c(if (inherits(fit, "lmekin")) list(method = "ML") else list(reml = FALSE), ddf = "none")
}

as_maximum_likelihood <- function(fit) {
  if (is_restricted(fit)) refit(open_fit(fit), changes = by_maximum_likelihood(fit)) else fit
}

is_restricted <- function(fit) isTRUE(fit[["reml"]]) || identical(fit[["method"]], "REML")

# The fit's formula, in parts, without the fixed terms at some places. Its strata stay, also those
# that only an interaction names.
without_terms <- function(fit, places) {
  terms <- fit$terms
  formula <- fit$formulaList
  always <- term_variables(terms)[c(attr(terms, "specials")$strata, attr(terms, "offset"))]
  labels <- attr(terms, "term.labels")
  kept <- lapply(labels[!seq_along(labels) %in% places], str2lang)
  is_named <- function(variable) any(vapply(kept, has_variable, NA, variable))
  always <- Filter(Negate(is_named), always)
  formula$fixed[[3]] <- add_terms(c(as.double(attr(terms, "intercept")), kept, always))
  formula
}

has_variable <- function(term, variable) list(variable) %in% operands_of(term, ":")

with_terms <- function(formula, terms) {
  formula$fixed[[3]] <- add_terms(c(formula$fixed[[3]], terms))
  formula$fixed <- with_specials(formula$fixed, formula$random)
  formula
}

# The name of a column that no formula has, and of its coefficient.
added_name <- ".added"

# The fit with one more fixed term, which has some `values` on the rows of `frame`: a vector, or a
# matrix with names.
refit_with_column <- function(fit, values, frame = fit$model, ..., name = added_name) {
  if (!is.matrix(values)) values <- as.double(values)
  columns <- with_variables(frame, stats::setNames(list(values), name))
  kept <- frame_attributes(frame)
  attributes(columns)[names(kept)] <- kept
  refit(fit, with_terms(fit$formulaList, as.name(name)), columns, ...)
}

frame_attributes <- function(frame) {
  attributes(frame)[setdiff(names(attributes(frame)), c("names", "terms"))]
}
