coxme <- function(formula, data, weights, subset, na.action, init, control,
                  ties = c("efron", "breslow"), varlist, vfixed, vinit, x = FALSE, y = TRUE,
                  refine.n = 0, random, fixed, variance, ..., reml = FALSE) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  recipe <- model_recipe(given, list(...), coxme.control)
  recipe$ties <- check_choice(ties, c("efron", "breslow"), "ties")
  recipe$reml <- check_flag(reml, "reml")
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  draws <- floor(check_count(refine.n, "refine.n"))

  parts <- model_formula(given, parent.frame())
  frame <- build_frame(call, parts, given$data, parent.frame())
  model <- cox_model(parts, frame, recipe)
  fit <- fit_cox(model, recipe, given$init, draws)
  structure(
    finish_coxme(fit, model, recipe, call, keep), class = fit_class("coxmej", wants_plain_class())
  )
}

cox_model <- function(parts, frame, recipe, contrasts = NULL) {
  c(list(y = survival_response(frame)), mixed_model(parts, frame, recipe, TRUE, contrasts))
}

fit_cox <- function(model, recipe, init = NULL, draws = 0) {
  control <- recipe$control
  request <- cox_request(model, recipe, init)
  with_engine(control$threads, function(engine) {
    if (draws > 0) check_refinement_size(engine, model, draws)
    ordinary <- engine_call(engine, "cox", request)
    warn_ordinary_fit(ordinary, colnames(model$fixed$x), control)
    solution <- solve_cox(engine, model, ordinary, control)
    fit <- cox_estimates(model, ordinary, solution, control)
    if (draws > 0) c(fit, refine_fit(engine, solution, model$random$size, draws, control)) else fit
  })
}

# The fit's model again, with other terms if `parts` says so.
rebuild_cox <- function(fit, parts = fit$formulaList, frame = fit$model) {
  force(parts)
  as_when_fitted(fit, quietly(cox_model(parts, frame, fit$recipe, fitted_contrasts(fit))))
}

# On the same rows and by the same solver, so that the likelihoods can be compared.
refit_cox <- function(fit, model) {
  recipe <- fit$recipe
  recipe$control$solver <- fit$solver
  quietly(fit_cox(model, recipe))
}

survival_request <- function(y, fixed, ties) {
  list(
    start = if (ncol(y) == 3) as_doubles(response_column(y, 1)),
    stop = as_doubles(response_column(y, ncol(y) - 1)),
    status = as_ints(response_column(y, ncol(y))),
    strata = if (!is.null(fixed$strata)) as_ints(as.integer(fixed$strata) - 1L),
    weights = as_doubles(fixed$weights), ties = ties
  )
}

cox_request <- function(model, recipe, init = NULL) {
  fixed <- model$fixed
  control <- recipe$control
  count <- ncol(fixed$x)
  init <- if (length(init) > 0) init else numeric(count)
  holds <- is.numeric(init) && length(init) == count && all(is.finite(init))
  check_that(init, holds, "init", paste(count, "finite number(s), one for each fixed effect"))
  c(survival_request(model$y, fixed, recipe$ties), list(
    offset = as_doubles(fixed$offset), x = as_doubles(fixed$x), init = as_doubles(init),
    random = random_request(model$random, model$slots), reml = recipe$reml,
    tolerance = as_doubles(control$eps), singularity = as_doubles(control$toler.chol),
    iterations = as.integer(control$iter.max),
    ordinary_iterations = if (length(model$random$grid) > 0) as.integer(control$iter.max) else 0L
  ))
}

warn_ordinary_fit <- function(ordinary, names, control) {
  warn_aliased(names, ordinary$estimable + 1)
  if (length(ordinary$diverging) > 0 && (ordinary$converged || control$iter.max >= 10)) {
    caution(
      "infinite", "these coefficients may be infinite, because the covariate separates the events ",
      "from the other rows: ", toString(names[ordinary$diverging + 1])
    )
  }
}
