coxme <- function(formula, data, weights, subset, na.action, init, control,
                  ties = c("efron", "breslow"), varlist, vfixed, vinit, x = FALSE, y = TRUE,
                  refine.n = 0, random, fixed, variance, ..., reml = FALSE, cluster, robust,
                  tt, ddf = NULL, id, istate, across = NULL, recurrent = NULL) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  draws <- floor(check_count(refine.n, "refine.n"))
  run <- new_run(init = given$init, draws = draws, screens = TRUE)
  ddf <- check_ddf(ddf)
  reml <- is_restricted_for(ddf, if (!missing(reml)) check_flag(reml, "reml"))
  parts <- model_formula(given, parent.frame())
  frame <- build_frame(call, parts, given$data, parent.frame())
  control <- resolve_control(given$control, option_list(coxme.control, ...), coxme.control)
  class <- fit_class("coxmej", wants_plain_class())
  if (is_multi_state(frame[[1]])) {
    written <- if (is_formula_list(given$formula)) given$formula else list(join_formula(parts))
    action <- missing_action(call, parent.frame())
    stacked <- stack_states(written, parts, frame, across, recurrent, action, parent.frame())
    parts <- stacked$formula
    frame <- with_person_clusters(stacked$frame, given$robust)
    control <- with_state_defaults(control)
    class <- c("coxmejms", fit_class("coxmej", FALSE))
  } else {
    refuse_state_arguments(call, given)
  }
  check_outcome_type(frame)
  recipe <- new_recipe(
    "cox", given, control, ties = check_choice(ties, c("efron", "breslow"), "ties"), reml = reml,
    robust = wants_robust(given$robust, frame), ddf = ddf
  )
  fit <- fit_model(parts, frame, with_time_functions(recipe, given$tt, frame), run, call, keep)
  structure(fit, class = class)
}
