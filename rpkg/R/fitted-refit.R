# Fits a fitted model again, with other terms.

# The fit's model again, with other terms if `parts` says so.
rebuild_cox <- function(fit, parts = fit$formulaList, frame = fit$model) {
  force(parts)
  as_when_fitted(fit, quietly(cox_model(parts, frame, fit$recipe, fitted_contrasts(fit))))
}

# On the same rows and by the same solver, so that the likelihoods can be compared.
refit_cox <- function(fit, model) {
  recipe <- fit$recipe
  recipe$control$solver <- fit$solver
  smoothed <- with_smoothness(model, recipe)
  quietly(fit_cox(smoothed$model, smoothed$recipe))
}

rebuild_linear <- function(fit, parts = fit$formulaList, frame = fit$model) {
  force(parts)
  as_when_fitted(fit, quietly(linear_model(parts, frame, fit$recipe, fitted_contrasts(fit))))
}

# By maximum likelihood, under which models with other fixed terms can be compared.
refit_linear <- function(fit, ...) {
  quietly(fit_linear(rebuild_linear(fit, ...), replace(fit$recipe, "method", "ML")))
}

# The fit's formula, in parts, without the fixed terms at some places.
without_terms <- function(fit, places) {
  terms <- fit$terms
  parts <- fit$formulaList
  offsets <- as.list(attr(terms, "variables"))[attr(terms, "offset") + 1]
  labels <- attr(terms, "term.labels")
  kept <- lapply(labels[!seq_along(labels) %in% places], str2lang)
  parts$fixed[[3]] <- add_terms(c(as.double(attr(terms, "intercept")), kept, offsets))
  parts
}
