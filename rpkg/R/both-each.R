# Refits a model for each column of a matrix. ColumnJob.java runs the fits.

# The columns of one message: enough to keep the threads busy, and few enough to need little memory.
most_batch_columns <- 500
most_batch_numbers <- 4e6

refit_each <- function(fit, covariates = NULL, responses = NULL, id = NULL, threads = NULL) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  if (has_states(fit)) refuse_states("refit_each()", "use a loop")
  if (is.null(covariates) == is.null(responses)) fail("give `covariates` or `responses`")
  if (!is.null(responses) && inherits(fit, "coxme")) {
    fail("`responses` needs a fit of lmekin(); a Cox model takes `covariates`")
  }
  task <- list(
    fit = open_fit(fit), is_response = !is.null(responses), threads = check_threads(threads),
    argument = if (is.null(responses)) "covariates" else "responses"
  )
  values <- numeric_columns(covariates %||% responses, task$argument)
  task <- c(task, aligned_rows(task, values, id))
  total <- ncol(values)
  task$progress <- progress_line(function(done) progress_bar(done, total, "columns"))
  on.exit(task$progress$clear())
  results <- vector("list", total)
  for (columns in by_missing_rows(values, task$rows)) {
    results[columns] <- refit_columns(task, values, columns)
  }
  each_table(task, results, colnames(values) %||% as.character(seq_len(total)))
}

# The columns, in sets that lack the same rows.
by_missing_rows <- function(values, rows) {
  columns <- seq_len(ncol(values))
  if (!anyNA(values)) return(list(columns))
  split(columns, vapply(columns, function(j) toString(which(is.na(values[rows, j]))), ""))
}

# A result for each of some columns that lack the same rows.
refit_columns <- function(task, values, columns) {
  present <- !is.na(values[task$rows, columns[1]])
  model <- tryCatch(column_model(task, present), coxmej_input_error = conditionMessage)
  if (is.character(model)) {
    task$progress$count(length(columns))
    return(rep(list(list(problem = model)), length(columns)))
  }
  values_of <- function(columns) values[task$rows[present], columns, drop = FALSE]
  results <- vector("list", length(columns))
  # A penalty that is tuned to a df needs a search for each column.
  if (length(model_tunings(model)) == 0) results <- batch_results(task, model, columns, values_of)
  for (k in which(vapply(results, is.null, NA))) {
    results[[k]] <- single_result(task, model$frame, values_of(columns[k]))
    task$progress$count(1)
  }
  results
}

# The model on some rows of the frame, with room for a new column.
column_model <- function(task, present) {
  fit <- task$fit
  if (!any(present)) fail("every value is missing")
  frame <- if (all(present)) task$frame else task$frame[present, , drop = FALSE]
  model <- as_when_fitted(fit, quietly(
    new_model(fit$formulaList, frame, fresh_recipe(fit$recipe), fit$contrasts)
  ))
  if (task$is_response) model else with_spare_column(model, "the new column")
}

# NULL for a column that the plain call would give to another solver.
batch_results <- function(task, model, columns, values_of) {
  solver <- if (inherits(task$fit, "coxme")) choose_solver(model)
  request <- model_request(model, solver)
  request$x <- request$x[, seq_len(ncol(request$x) - !task$is_response), drop = FALSE]
  if (task$is_response) request$y <- NULL
  request$rows <- nrow(request$x)
  request$asks <- length(terms_that(model$random$active, "calls_back")) > 0 ||
    (!identical(solver, "fast") && searches_in_r(model$recipe))
  size <- max(task$threads, min(most_batch_columns, most_batch_numbers %/% request$rows))
  with_design(model$random, task$threads, function(engine) {
    counted <- task$progress$count(0)
    engine$progress <- list(show = function(done) task$progress$show(counted + done))
    engine_start(engine, "refit_columns", request)
    batches <- lapply(split(columns, (seq_along(columns) - 1) %/% size), function(batch) {
      values <- at_rows(values_of(batch), model$rows$source)
      results <- refit_batch(engine, task, model, solver, values)
      task$progress$count(length(without_nulls(results)))
      results
    })
    do.call(c, unname(batches))
  })
}

refit_batch <- function(engine, task, model, solver, values) {
  task$progress$show()
  if (task$is_response) values <- values - (model$fixed$offset %||% 0)
  # As in column_origins().
  is_shifted <- model$recipe$model == "linear" && attr(model$fixed$terms, "intercept") == 1
  origins <- if (is_shifted) values[1, ] else numeric(ncol(values))
  reply <- engine_answer(engine, list(x = values - rep(origins, each = nrow(values))))
  Map(function(solution, origin) {
    has_failed <- !is.null(solution[["error"]])
    needs_other <- if (has_failed) solution$error != "input" else has_lost_variance(solution)
    if (needs_other && has_fallback(model, solver)) return(NULL)
    if (has_failed) return(list(problem = solution$message))
    batch_result(task, model, c(solution, solver = solver), origin)
  }, answer_search(engine, reply, model$recipe)$fits, origins)
}

# estimate, se  those of the reported terms, and `df` their degrees of freedom
# summary       the rows, the log-likelihood, and the standard deviations and correlations
# problem       the fit's warnings, if any
new_column_result <- function(estimate, se, df, rows, loglik, vcoef, sigma, problems) {
  spreads <- unlist(lapply(vcoef, spread_parameters), use.names = FALSE)
  list(
    estimate = estimate, se = se, df = df, summary = c(rows, loglik, spreads, sigma),
    problem = if (length(problems) > 0) paste(problems, collapse = "; ")
  )
}

batch_result <- function(task, model, solution, origin) {
  control <- model$recipe$control
  names <- colnames(model$fixed$x)
  is_cox <- model$recipe$model == "cox"
  problems <- warnings_of(if (is_cox) {
    warn_cox_solution(solution, model, control)
  } else {
    warn_linear_solution(solution, names, control)
  })
  if (task$is_response) {
    solution <- restore_origins(solution, replace(column_origins(model), "y", origin))
  }
  estimable <- (if (is_cox) solution$ordinary else solution)$estimable + 1
  places <- match(if (task$is_response) seq_along(names) else length(names), estimable)
  vcoef <- wrap_up_terms(model$random, solution$search$theta, numeric(model$random$size))$vcoef
  new_column_result(
    solution$fixed[places], sqrt(solution$covariance[(places - 1) * length(estimable) + places]),
    (if (is_cox) cox_degrees(solution) else linear_degrees(solution))$df[places],
    NROW(model$y), solution$loglik,
    if (is_cox) vcoef else lapply(vcoef, scale_variances, solution$variance),
    if (!is_cox) sqrt(solution$variance), problems
  )
}

# One Cox fit with a further column, by itself.
single_result <- function(task, frame, values) {
  task$progress$show()
  problems <- tryCatch(
    warnings_of(fit <- refit_with_column(task$fit, values, frame, control = task["threads"])),
    coxmej_error = identity
  )
  if (inherits(problems, "error")) return(list(problem = conditionMessage(problems)))
  row <- fixed_effect_table(fit)[match(added_name, names(fixef(fit))), ]
  if (is.na(row$estimate)) problems <- c(problems, warnings_of(warn_aliased(added_name, NULL)))
  new_column_result(
    row$estimate, row$std.error, row[["df"]], fit$n[2], fit$loglik[[2]], fit$vcoef, NULL,
    gsub(added_name, "the new column", problems, fixed = TRUE)
  )
}

each_table <- function(task, results, columns) {
  terms <- if (task$is_response) names(fixef(task$fit))
  count <- if (task$is_response) length(terms) else 1
  gather <- function(field, size) {
    vapply(results, function(result) result[[field]] %||% rep(NA_real_, size), numeric(size))
  }
  parameters <- parameter_table(task$fit, NULL)
  labels <- c("nobs", "logLik", parameter_names(parameters))
  row <- rep(seq_along(results), each = count)
  summaries <- t(gather("summary", length(labels)))[row, , drop = FALSE]
  estimate <- as.vector(gather("estimate", count))
  se <- as.vector(gather("se", count))
  df <- if (has_ddf(task$fit)) as.vector(gather("df", count)) else Inf
  keys <- if (task$is_response) {
    list(response = columns[row], term = terms)
  } else {
    list(term = columns)
  }
  as_tidy_table(data.frame(
    lapply(keys, rep_len, length(row)), estimate_table(estimate, se, df = df),
    `colnames<-`(summaries, labels),
    problem = vapply(results, function(result) result$problem %||% NA_character_, "")[row],
    check.names = FALSE
  ))
}
