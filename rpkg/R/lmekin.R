lmekin <- function(formula, data, weights, subset, na.action, control, varlist, vfixed, vinit,
                   method = c("ML", "REML"), x = FALSE, y = FALSE, model = FALSE, random, fixed,
                   variance, ...) {
  call <- check_stray_bars(match.call())
  given <- given_arguments(environment())
  recipe <- model_recipe(given, resolve_control(given$control, list(...), lmekin.control))
  recipe$method <- check_choice(method, c("ML", "REML"), "method")
  keep <- c(x = check_flag(x, "x"), y = check_flag(y, "y"))
  # The frame is always kept, for anova() and predict().
  check_flag(model, "model")

  parts <- check_linear_formula(model_formula(given, parent.frame()))
  frame <- build_frame(call, parts, given$data, parent.frame())
  design <- linear_model(parts, frame, recipe)
  fit <- finish_lmekin(fit_linear(design, recipe), design, recipe, call, keep)
  structure(fit, class = fit_class("lmekinj", wants_plain_class()))
}
