# Fits one model to many samples. SampleJob.java runs the fits side by side.

# A sample has some `rows` of the fit's frame with a new response `y`, or a `frame` of its own, or
# a function `frame_for(fit, sample)`. One that `is_unweighted` has a row for each unit of weight.
sample_frame <- function(fit, sample) {
  if (!is.null(sample[["frame_for"]])) return(sample$frame_for(fit, sample))
  if (!is.null(sample[["frame"]])) return(sample$frame)
  frame <- if (has_fitted_rows(fit, sample)) fit$model else frame_rows(fit$model, sample$rows)
  if (isTRUE(sample$is_unweighted)) frame[["(weights)"]] <- NULL
  with_columns(frame, 1, list(sample$y))
}

has_fitted_rows <- function(fit, sample) {
  identical(sample$rows, seq_len(nrow(fit$model))) && is.null(sample$is_unweighted) &&
    is.null(sample[["frame_for"]])
}

# As frame[places] <- columns, without its checks.
with_columns <- function(frame, places, columns) {
  `oldClass<-`(replace(unclass(frame), places, columns), "data.frame")
}

# A function from a list of samples to what became of each: its `fit`, or else the `problem`.
# `watch(count)` hears how many are done.
sample_refitter <- function(fit, threads) {
  recipe <- sample_recipe(fit, threads)
  build <- function(frame) {
    as_when_fitted(fit, quietly(new_model(fit$formulaList, frame, recipe, fit$contrasts)))
  }
  own <- build(fit$model)
  solver <- if (recipe$model == "cox") choose_solver(own)
  if (needs_r(own, solver)) return(refitter_in_turn(fit, recipe))
  is_reusable <- length(terms_that(own$covariates, "reads_response")) == 0
  function(samples, watch = function(count) NULL) {
    is_shared <- is_reusable & vapply(samples, has_fitted_rows, NA, fit = fit)
    models <- Map(function(sample, is_shared) {
      frame <- sample_frame(fit, sample)
      if (is_shared) with_response(own, frame) else tryCatch(build(frame), coxmej_error = identity)
    }, samples, is_shared)
    is_built <- !vapply(models, inherits, NA, "error")
    sets <- c(if (any(is_shared)) list(which(is_shared)), as.list(which(is_built & !is_shared)))
    requests <- lapply(sets, function(set) samples_request(models[set], solver))
    solutions <- vector("list", length(samples))
    solutions[unlist(sets)] <- with_engine(threads, function(engine) {
      engine$progress <- list(show = watch)
      engine_start(engine, "refit_samples", list(models = requests))$fits
    })
    Map(function(model, solution) {
      sample_result(fit, solved_fit(fit, model, solution, solver))
    }, models, solutions)
  }
}

# A sample has no digits of coxme's to keep, so the fast solver takes it unless the user chose.
sample_recipe <- function(fit, threads) {
  recipe <- fresh_recipe(fit$recipe)
  recipe$control$threads <- threads
  is_open <- identical(recipe$control[["solver"]], "auto") && !isTRUE(attr(recipe$control, "tuned"))
  if (is_open) recipe$control$solver <- "fast"
  recipe
}

# Only one thread can put questions to R.
needs_r <- function(model, solver) {
  is_iterative(model) ||
    length(terms_that(model$random$active, "calls_back")) > 0 ||
    length(model_tunings(model)) > 0 ||
    (!identical(solver, "fast") && searches_in_r(model$recipe))
}

refitter_in_turn <- function(fit, recipe) {
  function(samples, watch = function(count) NULL) {
    lapply(seq_along(samples), function(k) {
      watch(k - 1)
      frame <- sample_frame(fit, samples[[k]])
      sample_result(fit, refit(fit, frame = frame, changes = recipe["control"]))
    })
  }
}

# The model with the response of another frame of the same rows.
with_response <- function(model, frame) {
  model$frame <- frame
  model$y <- model$rows$y <- `attributes<-`(.subset2(frame, 1), attributes(model$y))
  model
}

# For models that differ only in their responses.
samples_request <- function(models, solver) {
  responses <- lapply(models, function(model) {
    if (model$recipe$model == "cox") return(survival_request(model$rows, NULL))
    list(y = model$rows$y - (model$rows$offset %||% 0) - column_origins(model)$y)
  })
  c(model_request(models[[1]], solver), list(responses = responses))
}

# The fit that the plain call would make of the engine's solution.
solved_fit <- function(fit, model, solution, solver) {
  if (inherits(model, "error")) stop(model)
  if (!is.null(solution[["error"]])) fail(solution$message, kind = solution$error)
  control <- model$recipe$control
  keep <- c(x = !is.null(fit[["x"]]), y = !is.null(fit[["y"]]))
  again <- if (model$recipe$model == "cox") {
    if (event_count(model$y) == 0) fail("the data have no events")
    # The fast solver has a block for each effect, and its dense steps have none.
    blocks <- rep(1L, length(solution$variance_blocks))
    if (solver == "classic") blocks <- classic_blocks(model$random)
    solution <- c(solution, list(solver = solver, blocks = blocks))
    warn_cox_solution(solution, model, control)
    estimates <- cox_estimates(model, solution, control, cox_degrees(solution))
    finish_coxme(estimates, model, fit$call, keep)
  } else {
    warn_linear_solution(solution, colnames(model$fixed$x), control)
    solution <- restore_origins(solution, column_origins(model))
    estimates <- linear_estimates(model, solution, linear_degrees(solution))
    finish_lmekin(estimates, model, fit$call, keep)
  }
  again$opened <- list2env(list(model = model), parent = emptyenv())
  `class<-`(again, class(fit))
}

# These warnings say that a fit's estimates are not those that its sample should give.
failing_warnings <- c("coxmej_convergence_warning", "coxmej_unbounded_warning")

# Evaluates a refit. Its other warnings are those that the fit itself has given, or chance.
sample_result <- function(fit, refitting) {
  tryCatch(coxmej_error = function(e) list(problem = conditionMessage(e)), {
    again <- withCallingHandlers(refitting, coxmej_warning = function(warning) {
      if (inherits(warning, failing_warnings)) fail(conditionMessage(warning))
      invokeRestart("muffleWarning")
    })
    beta <- fixef(again)
    is_lost <- if (anyNA(beta)) is.na(beta) & !is.na(fixef(fit))
    if (any(is_lost)) fail("the sample cannot estimate ", toString(names(is_lost)[is_lost]))
    list(fit = again)
  })
}

# Calls use(count, watch) for batches of so many `counts`, under one line of progress.
in_batches_of <- function(counts, unit, use) {
  progress <- progress_line(function(done) progress_bar(done, sum(counts), unit))
  on.exit(progress$clear())
  do.call(c, Map(function(count, before) {
    progress$show(before)
    use(count, function(done) progress$show(before + done))
  }, counts, cumsum(counts) - counts))
}

# `problems` has NA for a refit that worked.
warn_failed_refits <- function(problems, fate = "are left out") {
  failed <- problems[!is.na(problems)]
  if (length(failed) == 0) return()
  commonest <- names(which.max(table(failed)))
  if (length(failed) == length(problems)) fail("every refit failed: ", commonest)
  caution(
    "refits", length(failed), " of ", length(problems), " refits failed, and ", fate,
    ". The commonest cause: ", commonest
  )
}
