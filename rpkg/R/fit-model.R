# A whole fit of either kind, from its formula and frame. coxme(), lmekin() and refit() end here.

# How one fit is run, beyond what its recipe says.
#   contrasts   those of the fixed factors, if they are not the session's
#   init        the start of the fixed effects
#   draws       the number of Monte Carlo draws for a refinement
#   theta       the start of the search over the variances
#   held        whether the variances and penalties stay as they are, at `theta`
#   neighbours  whether a held accurate fit also gives the estimates at nearby variances
#   watch       a function that runs while R waits for the engine
#   screens     whether it is a user's own call, which chooses its solver and warns of few groups
new_run <- function(contrasts = NULL, init = NULL, draws = 0, theta = NULL, held = FALSE,
                    neighbours = FALSE, watch = NULL, screens = FALSE) {
  list(
    contrasts = contrasts, init = init, draws = draws, theta = theta, held = held,
    neighbours = neighbours, watch = watch, screens = screens
  )
}

# `keep` says whether the fit stores x and y.
fit_model <- function(formula, frame, recipe, run, call, keep) {
  model <- with_chosen_algebra(new_model(formula, frame, recipe, run$contrasts), run)
  warn_misleading(model)
  if (recipe$model != "cox") {
    fit <- fit_linear(model, run)
    return(finish_lmekin(fit, with_used_probes(model, fit), call, keep))
  }
  if (is.null(recipe$control[["tt.times"]]) && isTRUE(model$recipe[["periods"]] < Inf)) {
    inform(
      "tt() is evaluated at ", model$recipe$periods, " pooled times, since splitting at every ",
      "event time would give too many rows. `tt.times` sets this"
    )
  }
  if (!run$held) model <- tuned_model(model, run)
  fit <- fit_cox(model, run)
  warn_missed_df(model, fit[["smooth"]])
  if (run$screens) warn_unidentified(model, fit$solution)
  finish_coxme(fit, with_used_probes(model, fit), call, keep)
}

# The engine's request for a model of either kind. A Cox model needs its `solver`.
model_request <- function(model, solver = NULL, run = new_run()) {
  degrees <- degrees_request(model$recipe, run$screens && !is_iterative(model))
  if (model$recipe$model != "cox") return(c(linear_request(model), degrees))
  c(cox_request(model, run), solver_request(solver, model), penalised_request(model), degrees)
}

with_model_engine <- function(model, run, use) {
  with_design(model$random, model$recipe$control$threads, function(engine) {
    engine$watch <- run$watch
    use(engine)
  })
}
