# Refits a model for each column of a matrix. ColumnJob.java runs the fits.

# The columns of one message: enough to keep the threads busy, and few enough to need little memory.
most_batch_columns <- 500
most_batch_numbers <- 4e6

refit_each <- function(fit, covariates = NULL, responses = NULL, id = NULL, threads = NULL) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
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
  rows <- by_piece(model$timing, task$rows[present])
  size <- max(task$threads, min(most_batch_columns, most_batch_numbers %/% model$request$rows))
  with_design(model$random, task$threads, function(engine) {
    counted <- task$progress$count(0)
    engine$progress <- list(show = function(done) task$progress$show(counted + done))
    engine_start(engine, "refit_columns", model$request)
    batches <- lapply(split(columns, (seq_along(columns) - 1) %/% size), function(batch) {
      on.exit(task$progress$count(length(batch)))
      refit_batch(engine, task, model, values[rows, batch, drop = FALSE])
    })
    unlist(batches, recursive = FALSE, use.names = FALSE)
  })
}

# The model on some rows of the frame, with room for a new column, and its `request`.
column_model <- function(task, present) {
  fit <- task$fit
  if (!any(present)) fail("every value is missing")
  frame <- if (all(present)) task$frame else task$frame[present, , drop = FALSE]
  is_cox <- inherits(fit, "coxme")
  model <- (if (is_cox) rebuild_cox else rebuild_linear)(fit, frame = frame)
  control <- fit$recipe$control
  known <- seq_len(ncol(model$fixed$x))
  if (!task$is_response) model <- with_column(model, numeric(nrow(frame)), "the new column")
  if (is_cox) {
    model$solver <- choose_solver(model, control)
    request <- c(cox_request(model, fit$recipe), solver_request(model$solver, model, control))
  } else {
    model$origin <- column_origins(model)
    request <- linear_request(model, fit$recipe, model$origin)
    if (task$is_response) request$y <- NULL
  }
  request$x <- request$x[, known, drop = FALSE]
  asks <- !all(vapply(model$random$active, `[[`, NA, "builtin")) ||
    (!identical(model$solver, "fast") && searches_in_r(control))
  c(model, list(request = c(request, rows = nrow(request$x), asks = asks)))
}

refit_batch <- function(engine, task, model, values) {
  task$progress$show()
  control <- task$fit$recipe$control
  if (task$is_response) values <- values - (model$fixed$offset %||% 0)
  # As in column_origins().
  is_shifted <- !is.null(model$origin) && attr(model$fixed$terms, "intercept") == 1
  origins <- if (is_shifted) values[1, ] else numeric(ncol(values))
  reply <- engine_answer(engine, list(x = values - rep(origins, each = nrow(values))))
  fits <- answer_search(engine, reply, control)$fits
  Map(function(solution, origin) column_result(task, model, solution, origin), fits, origins)
}

# The `estimate` and `se` of the reported terms, the `summary` of the fit, and any `problem`.
column_result <- function(task, model, solution, origin) {
  if (!is.null(solution[["error"]])) return(list(problem = solution$message))
  control <- task$fit$recipe$control
  names <- colnames(model$fixed$x)
  is_cox <- is.null(model$origin)
  problems <- warnings_of(if (is_cox) {
    warn_cox_solution(c(solution, solver = model$solver), model, control)
  } else {
    warn_linear_solution(solution, names, control)
  })
  if (task$is_response) solution <- restore_origins(solution, replace(model$origin, "y", origin))
  estimable <- (if (is_cox) solution$ordinary else solution)$estimable + 1
  places <- match(if (task$is_response) seq_along(names) else length(names), estimable)
  vcoef <- wrap_up_terms(model$random, solution$search$theta, numeric(model$random$size))$vcoef
  if (!is_cox) vcoef <- lapply(vcoef, scale_variances, solution$variance)
  list(
    estimate = solution$fixed[places],
    se = sqrt(solution$covariance[(places - 1) * length(estimable) + places]),
    summary = c(
      NROW(model$y), solution$loglik, unlist(lapply(vcoef, spread_parameters), use.names = FALSE),
      if (!is_cox) sqrt(solution$variance)
    ),
    problem = if (length(problems) > 0) paste(problems, collapse = "; ")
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
  keys <- if (task$is_response) {
    list(response = columns[row], term = terms)
  } else {
    list(term = columns)
  }
  as_tidy_table(data.frame(
    lapply(keys, rep_len, length(row)), estimate = estimate, std.error = se,
    statistic = estimate / se, p.value = 2 * stats::pnorm(-abs(estimate / se)),
    `colnames<-`(summaries, labels),
    problem = vapply(results, function(result) result$problem %||% NA_character_, "")[row],
    check.names = FALSE
  ))
}
