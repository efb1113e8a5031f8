# The cell of model files. Predictions are checked against the dense answers, and the rest against
# the fit, whose own cells check it.

shared_methods <- c(
  paste0(
    c("predict", "survfit", "print", "coef", "fixef", "vcov", "VarCorr", "summary", "basehaz"),
    ".coxmej_shared"
  ),
  "print.summary.coxmej_shared", "plot.coxmej_shared_curves", "lines.coxmej_shared_curves"
)

# A fit lists the times of censoring too, where its hazard stays level.
hazard_steps <- function(model) setdiff(basehaz(model, centered = FALSE)$hazard, 0)

# The heights at which two curves end in a plot.
drawn_ends <- function(model, m) {
  curves <- survfit(model, m$newcomers[1:2, ], se.fit = FALSE)
  c(plot(curves, mark.time = TRUE)$y, graphics::lines(curves, mark.time = TRUE)$y)
}

# What a fit and its file must both give.
shared_estimates <- function(model, m) {
  curves <- function(marginal) {
    survfit(model, m$newcomers, se.fit = FALSE, censor = FALSE, marginal = marginal)$surv
  }
  c(
    list(coefficients = fixef(model), vcov = vcov(model), variances = VarCorr(model)),
    if (is_cox(m$spec)) list(curves = curves(FALSE), baseline = hazard_steps(model)),
    if (is_cox(m$spec)) list(drawn = drawn_ends(model, m)),
    if (is_cox(m$spec) && !has_supplied(m$spec)) list(marginal = curves(TRUE))
  )
}

# An accurate fit has a mean risk for each value of a continuous slope, which a file cannot hold.
loses_lifts <- function(spec) {
  is_ridge <- function(term) endsWith(term$label, "| 1)")
  is_propagated(spec) && (is_curved(spec) || has_term(spec, is_ridge))
}

grid_cell(
  "write_model", c("write_model", "read_model", shared_methods),
  refused = function(spec) if (is_timed(spec)) "cannot hold the term tt\\(x\\)",
  warns = function(spec) if (is_cox(spec) && (has_supplied(spec) || loses_lifts(spec))) "share",
  got = function(m) {
    model <- read_model(write_model(m$fit, withr::local_tempfile(), effects = TRUE))
    c(shared_estimates(model, m), list(
      coef = coef(model),
      new = predict(model, m$newcomers), population = predict(model, m$newcomers, re.form = NA),
      printed = any(startsWith(utils::capture.output(print(model)), "fb ")),
      robust = any(grepl("robust", utils::capture.output(print(summary(model))))),
      p = summary(model)$coefficients[c("fb", "fc"), "p"]
    ))
  },
  want = function(m) {
    c(shared_estimates(m$fit, m), list(
      coef = fixef(m$fit),
      new = predictor_answer(m, m$newcomers)$estimate,
      population = population_answer(m, m$newcomers)$estimate, printed = TRUE,
      robust = is_clustered(m$spec), p = with(tidy(m$fit), p.value[term %in% c("fb", "fc")])
    ))
  }
)

grid_times <- function(m) unname(quantile(m$fit$y[, ncol(m$fit$y) - 1], c(0.3, 0.6)))

grid_cell(
  "curves on a grid", paste0(c("summary", "print", "plot", "quantile"), ".coxmej_grid_curves"),
  applies = function(spec) is_cox(spec) && !is_timed(spec),
  warns = function(spec) if (loses_lifts(spec)) "share",
  got = function(m) {
    path <- withr::local_tempfile()
    write_model(m$fit, path, effects = TRUE, times = grid_times(m), marginal = FALSE)
    curves <- survfit(read_model(path), m$newcomers)
    withr::local_pdf(NULL)
    list(
      summary = summary(curves)$surv, plotted = plot(curves)$surv,
      lines = length(utils::capture.output(print(curves))),
      refused = inherits(tryCatch(quantile(curves), error = identity), "coxmej_input_error")
    )
  },
  want = function(m) {
    curves <- survfit(m$fit, m$newcomers, se.fit = FALSE)
    surv <- as.vector(summary(curves, times = grid_times(m))$surv)
    list(summary = surv, plotted = surv, lines = length(surv) + 1, refused = TRUE)
  }
)
