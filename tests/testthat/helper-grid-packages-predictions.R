# The cells of other packages' predictions and contrasts.

# The last argument that a method needs for a contrast that changes with time.
at_time <- function(m) if (is_timed(m$spec)) list(time = m$newcomers$time[1])

emmeans_contrasts <- function(m, variable, values, ...) {
  at <- stats::setNames(list(values), variable)
  means <- do.call(emmeans::emmeans, c(list(m$fit, variable, at = at), ...))
  table <- as.data.frame(emmeans::contrast(means, "trt.vs.ctrl"))
  c(estimate_and_error(table, c("estimate", "SE")), list(inverse_df = 1 / table$df))
}

# Cells of the contrasts in f, in u, which may be smooth, and in x, which may change with time.
# `contrasts` is a function like emmeans_contrasts().
contrast_cells <- function(package, covers, needs, contrasts) {
  compared <- list(f = c("a", "b", "c"), u = c(-1.5, 0, 1.5), x = 0:1)
  Map(function(variable, values) {
    grid_cell(
      paste(package, "contrasts of", variable), covers, needs = needs,
      got = function(m) contrasts(m, variable, values, if (variable == "x") at_time(m)),
      want = function(m) {
        answer <- against_first(m, newcomer_with(m, stats::setNames(list(values), variable)))
        c(answer, list(inverse_df = 1 / answer_df(answer)))
      }
    )
  }, names(compared), compared)
}

contrast_cells(
  "emmeans", c("emmeans::emm_basis", "emmeans::recover_data"), c(emmeans = "1.8"), emmeans_contrasts
)

grid_cell(
  "emmeans without a time", "emmeans::emm_basis", needs = c(emmeans = "1.8"), applies = is_timed,
  got = function(m) list(is_withheld = is.na(unlist(emmeans_contrasts(m, "x", 0:1)[1:2]))),
  want = function(m) list(is_withheld = c(TRUE, TRUE))
)

# ggeffects holds the other covariates where it likes, so only a contrast of its estimates is known.
ggeffects_contrasts <- function(m, variable, values, ...) {
  terms <- sprintf("%s [%s]", variable, paste(values, collapse = ","))
  table <- do.call(ggeffects::ggpredict, c(list(m$fit, terms, verbose = FALSE), ...))
  if (is_cox(m$spec)) log(table$predicted) else table$predicted
}

grid_cell(
  "ggeffects", "ggeffects::get_predictions", needs = c(ggeffects = "2.0"),
  got = function(m) {
    list(
      u = diff(ggeffects_contrasts(m, "u", c(-1.5, 1.5))),
      x = diff(ggeffects_contrasts(m, "x", 0:1, at_time(m)))
    )
  },
  want = function(m) {
    list(
      u = against_first(m, newcomer_with(m, u = c(-1.5, 1.5)))$estimate,
      x = against_first(m, newcomer_with(m, x = 0:1))$estimate
    )
  }
)

grid_cell(
  "ggeffects with errors", "ggeffects::get_predictions", needs = c(ggeffects = "2.0"),
  got = function(m) {
    table <- ggeffects::ggpredict(m$fit, "f", condition = c(x = 0, u = 1), verbose = FALSE)
    list(error = table$std.error)
  },
  want = function(m) {
    columns <- population_columns(m, newcomer_with(m, f = c("a", "b", "c"), x = 0, u = 1, s = 1))
    combination(m, if (is_cox(m$spec)) from_mean_u(m, columns) else columns)["error"]
  }
)

# An lmekin fit has no errors for its groups' effects.
lacks_group_errors <- function(spec) if (!is_cox(spec)) "uncertainty"

grid_cell(
  "insight's predictions", "insight::get_predicted", needs = c(insight = "0.19"),
  warns = lacks_group_errors,
  got = function(m) {
    table <- insight::get_predicted(m$fit, data = m$newcomers, predict = "link", ci = 0.9)
    limits_in(table, c("Predicted", "SE", "CI_low", "CI_high"))
  },
  want = function(m) {
    answer <- predictor_answer(m, m$newcomers)
    if (!is_cox(m$spec)) answer$error <- population_answer(m, m$newcomers)$error
    with_limits(answer, 0.9)
  }
)

marginal_covers <- paste0("marginaleffects::", c("get_coef", "get_vcov", "set_coef", "get_predict"))

grid_cell(
  "marginaleffects of the predictor", marginal_covers, needs = c(marginaleffects = "0.25"),
  warns = function(spec) c(lacks_group_errors(spec), lacks_df(spec)),
  got = function(m) {
    estimate_and_error(marginaleffects::predictions(m$fit, newdata = acquainted(m), type = "link"))
  },
  want = function(m) {
    answer <- predictor_answer(m, acquainted(m))
    if (!is_cox(m$spec)) answer$error <- population_answer(m, acquainted(m))$error
    answer
  }
)

# The group's effect cancels, so even an lmekin fit's error is whole and needs no warning.
grid_cell(
  "marginaleffects of a contrast", marginal_covers, needs = c(marginaleffects = "0.25"),
  warns = function(spec) lacks_df(spec),
  got = function(m) {
    estimate_and_error(marginaleffects::comparisons(
      m$fit, newdata = m$newcomers[1, ], variables = list(u = c(-1, 1.5)), type = "link"
    ))
  },
  want = function(m) against_first(m, newcomer_with(m, u = c(-1, 1.5)))
)

# The baseline's own noise reaches marginaleffects in a few pooled coefficients.
grid_cell(
  "marginaleffects of survival", marginal_covers, fitters = "coxme",
  needs = c(marginaleffects = "0.25"), warns = function(spec) lacks_df(spec),
  within = function(spec, field) 0.02 * (field == "error") + mean_shift(spec, field),
  got = function(m) estimate_and_error(marginaleffects::predictions(m$fit, acquainted(m))),
  want = function(m) exponentiated(expected_answer(m, acquainted(m)), -1)
)

grid_cell(
  "marginaleffects of a stranger", marginal_covers, fitters = "coxme",
  needs = c(marginaleffects = "0.25"), warns = function(spec) lacks_df(spec),
  got = function(m) {
    estimate_and_error(marginaleffects::comparisons(
      m$fit, newdata = m$newcomers[5, ], variables = "x", type = "lp"
    ))
  },
  want = function(m) {
    with_x <- function(x) m$design$columns(replace(m$newcomers[5, ], "x", x))
    combination(m, with_x(1) - with_x(0))
  }
)
