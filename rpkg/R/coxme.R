coxme <- function(formula, data, weights, subset, na.action, init, control,
                  ties = c("efron", "breslow"), varlist, vfixed, vinit, x = FALSE, y = TRUE,
                  refine.n = 0, random, fixed, variance, ..., reml = FALSE, cluster, robust,
                  tt) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  recipe <- model_recipe(given, resolve_control(given$control, list(...), coxme.control))
  recipe$ties <- check_choice(ties, c("efron", "breslow"), "ties")
  recipe$reml <- check_flag(reml, "reml")
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  draws <- floor(check_count(refine.n, "refine.n"))

  parts <- model_formula(given, parent.frame())
  frame <- build_frame(call, parts, given$data, parent.frame())
  if (wants_robust(given$robust, frame)) recipe$robust <- TRUE
  if (!is.null(given$tt) || "tt" %in% all.names(parts$fixed)) {
    recipe <- timed_recipe(recipe, given$tt, parts, frame)
  }
  smoothed <- with_smoothness(cox_model(parts, frame, recipe), recipe)
  model <- smoothed$model
  recipe <- smoothed$recipe
  fit <- fit_cox(model, recipe, given$init, draws)
  structure(
    finish_coxme(fit, model, recipe, call, keep), class = fit_class("coxmej", wants_plain_class())
  )
}
