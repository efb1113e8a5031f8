coxme <- function(formula, data, weights, subset, na.action, init, control,
                  ties = c("efron", "breslow"), varlist, vfixed, vinit, x = FALSE, y = TRUE,
                  refine.n = 0, random, fixed, variance, ..., reml = FALSE, cluster, robust,
                  tt, ddf = NULL) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  draws <- floor(check_count(refine.n, "refine.n"))
  run <- new_run(init = given$init, draws = draws, screens = TRUE)
  ddf <- check_ddf(ddf)
  reml <- is_restricted_for(ddf, if (!missing(reml)) check_flag(reml, "reml"))
  parts <- model_formula(given, parent.frame())
  frame <- build_frame(call, parts, given$data, parent.frame())
  check_outcome_type(frame)
  recipe <- new_recipe(
    "cox", given, resolve_control(given$control, option_list(coxme.control, ...), coxme.control),
    ties = check_choice(ties, c("efron", "breslow"), "ties"), reml = reml,
    robust = wants_robust(given$robust, frame), ddf = ddf
  )
  fit <- fit_model(parts, frame, with_time_functions(recipe, given$tt, frame), run, call, keep)
  structure(fit, class = fit_class("coxmej", wants_plain_class()))
}
