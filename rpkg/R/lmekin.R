lmekin <- function(formula, data, weights, subset, na.action, control, varlist, vfixed, vinit,
                   method = c("ML", "REML"), x = FALSE, y = FALSE, model = FALSE, random, fixed,
                   variance, ..., ddf = NULL) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  control <- resolve_control(given$control, option_list(lmekin.control, ...), lmekin.control)
  ddf <- check_ddf(ddf)
  stated <- if (!missing(method)) check_choice(method, c("ML", "REML"), "method") == "REML"
  method <- if (is_restricted_for(ddf, stated)) "REML" else "ML"
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  # The frame is always kept, for anova() and predict().
  check_flag(model, "model")

  parts <- model_formula(given, parent.frame())
  if (!is.null(parts$cluster)) fail("lmekin has no cluster() or tt(): those are for coxme")
  frame <- build_frame(call, parts, given$data, parent.frame())
  recipe <- new_recipe("linear", given, control, method = method, ddf = ddf)
  fit <- fit_model(parts, frame, recipe, new_run(screens = TRUE), call, keep)
  structure(fit, class = fit_class("lmekinj", wants_plain_class()))
}
