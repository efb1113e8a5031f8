# Gives a fitted Cox model back to the engine. Covariates and the linear predictor are centred on
# the way, so that exp() stays in range.

estimable_columns <- function(fit, x) x[, !is.na(fixef(fit)), drop = FALSE]

centred_columns <- function(fit, x) x - rep(fit$means, each = nrow(x))

predictor_centre <- function(fit) mean(fit$linear.predictor, na.rm = TRUE)

# A field of an accurate fit's state for the engine's rows, or NULL.
state_by_row <- function(fit, field) {
  values <- saved_state(fit)[[field]]
  is_by_frame_row <- "lifts_by_frame_row" %in% fit$recipe$conventions
  if (is_by_frame_row) values[model_of(fit)$rows$source] else values
}

# For the engine's rows.
engine_predictor <- function(fit) {
  rows <- model_of(fit)$rows
  fixed_predictor(rows$x, fit$coefficients, rows$offset) +
    random_predictor(rows$slots, saved_state(fit)$b)
}

# The log of the risk by which each of those rows expects events.
engine_log_risks <- function(fit) {
  engine_predictor(fit) - predictor_centre(fit) + (state_by_row(fit, "lift") %||% 0)
}

# For the engine's rows: `expected`, and with `x` the residuals of its columns. For the event times:
# `hazard` and `event_rows`.
fitted_risks <- function(fit, x = NULL) {
  request <- survival_request(model_of(fit)$rows, fit$ties)
  ask_engine("residuals", c(request, list(eta = engine_log_risks(fit), x = x)))
}

# Which covariance the engine uses:
#   reported  the fit's own, which is robust if the fit is
#   model     the model's, also for a robust fit
#   given     the model's if its variances were known
# `clusters` for the frame's rows, from 0, ask for a robust one in any case. `searched` is as
# for random_request().
fitted_request <- function(fit, variance = "reported", clusters = NULL, searched = FALSE) {
  model <- model_of(fit)
  rows <- model$rows
  state <- saved_state(fit)
  estimable <- !is.na(fit$coefficients)
  beta <- as.double(fit$coefficients[estimable])
  offset <- sum(fit$means[estimable] * beta) - predictor_centre(fit) + (rows$offset %||% 0) +
    (state_by_row(fit, "lift") %||% 0)
  design <- model$random
  if (!is.null(clusters)) design <- factored_design(design, "a robust variance")
  c(survival_request(rows, fit$ties), list(
    x = estimable_columns(fit, centred_columns(fit, rows$x)),
    offset = rep_len(offset, nrow(rows$x)), scatter = state_by_row(fit, "scatter"),
    share = state[["share"]],
    clusters = clusters[rows$source] %||% if (variance == "reported") rows$clusters,
    shifts = if (variance != "given" && length(state$shifts) > 0) state$shifts,
    population = term_places(population_terms(model$random)) - 1L,
    corrected = has_ddf(fit), random = random_request(design, rows$slots, searched),
    parameters = engine_parameters(model$random, state$theta), coefficients = c(state$b, beta)
  ))
}

# Calls use(engine) with the fit loaded. The threads are this machine's, not those of the fit.
with_posterior <- function(fit, use, ...) {
  request <- fitted_request(fit, ..., searched = has_ddf(fit))
  if (has_ddf(fit)) {
    request$degrees <- c(saved_state(fit)["theta"], fit_degrees(fit)[c("root", "contrasts")])
  }
  with_design(model_of(fit)$random, default_threads(), function(engine) {
    engine_start(engine, "prediction_errors", request)
    use(engine)
  })
}

entries_request <- function(matrix) {
  entries <- if (!is.null(matrix)) nonzero_entries(matrix)
  list(rows = entries$rows - 1, columns = entries$columns - 1, values = as.double(entries$values))
}

# The engine's reply for some combinations. `...` are further fields of the question.
ask_posterior <- function(engine, fit, combinations, ...) {
  hazards <- combinations$hazards
  engine_answer(engine, list(
    count = nrow(combinations$x), x = entries_request(estimable_columns(fit, combinations$x)),
    z = entries_request(combinations$z), related = entries_request(combinations$related),
    hazards = if (!is.null(hazards)) replace(hazards, "row", list(hazards$row - 1L)), ...
  ))
}
