# Runs the chunks of a scan, here or on the workers of the `future` plan.

# A list with the table of each chunk.
run_chunks <- function(job, chunks, source) {
  tables <- lapply(chunks, read_chunk, job)
  left <- function() which(vapply(tables, is.null, NA))
  prepare <- function(chunk) with_dosages(chunk, source, job$people)
  total <- nrow(source$variants)
  progress <- progress_line(function(done) sprintf("%.0f of %d variants", done, total))
  on.exit(progress$clear())
  report <- function(count) {
    progress$count(count)
    progress$show()
  }
  report(sum(unlist(lapply(tables, nrow))))
  if (has_workers() && length(left()) > 0) {
    tables[left()] <- scan_on_workers(job, lapply(chunks[left()], prepare), report)
  }
  if (length(left()) > 0) tables[left()] <- scan_share(chunks[left()], job, prepare, report)
  tables
}

# `watch` runs at every wait for the engine, and may stop the work by an error.
scan_share <- function(chunks, job, prepare = identity, report, watch = NULL) {
  job$threads <- job$threads %||% max(1L, default_threads() %/% (job$sharers %||% 1L))
  old <- options(coxmej.progress = FALSE)
  on.exit(options(old))
  model <- if (!is.null(job$refit)) rebuild_cox(job$fit)
  people <- job$people
  request <- c(
    fitted_request(job$fit, random_design_of(job$fit)),
    list(person = by_piece(job$fit[["timing"]], people$of_row - 1L), people = length(people$chosen))
  )
  with_engine(job$threads, function(engine) {
    engine$watch <- watch
    engine_start(engine, "scan_variants", request)
    lapply(unname(chunks), function(chunk) {
      table <- scan_chunk(engine, job, model, prepare(chunk))
      write_chunk(table, chunk, job)
      report(chunk$count)
      table
    })
  })
}

scan_chunk <- function(engine, job, model, chunk) {
  reply <- lapply(engine_answer(engine, genotype_request(job, chunk)), function(values) {
    replace(values, is.na(values), NA)
  })
  z <- reply$score / sqrt(reply$variance)
  tails <- if (job$saddlepoint) list(-reply$upper, reply$lower) else list(-abs(z), -abs(z))
  table <- data.frame(
    reply[c("frequency", "missing", "score", "variance")], z = z,
    p = pmin(1, stats::pnorm(tails[[1]]) + stats::pnorm(tails[[2]])),
    beta = reply$score / reply$variance, se = 1 / sqrt(reply$variance)
  )
  if (is.null(job$refit)) return(table)
  table[c("refit_beta", "refit_se", "refit_p")] <- NA_real_
  for (hit in which(table$p <= job$refit)) {
    dosages <- variant_dosages(engine, job, chunk, hit)
    dosages[is.na(dosages)] <- 2 * table$frequency[hit]
    table[hit, c("refit_beta", "refit_se", "refit_p")] <- refit_variant(
      job, model, dosages[job$people$of_row], engine$watch
    )
  }
  table
}

# The whole model with the variant added, its search starting at the null fit's variances.
refit_variant <- function(job, model, dosages, watch) {
  fit <- job$fit
  model <- with_column(model, dosages, "variant")
  beta <- c(replace(fit$coefficients, is.na(fit$coefficients), 0), 0)
  request <- c(cox_request(model, fit$recipe, beta), fast_request(fit$recipe$control))
  request$theta <- saved_state(fit)$theta
  attempt <- function(engine) {
    engine$watch <- watch
    solution <- engine_start(engine, "fit_cox", request)
    finite <- setdiff(solution$ordinary$estimable, solution$ordinary$diverging) + 1
    if (!length(beta) %in% finite) return(NA_real_)
    estimate <- utils::tail(solution$coefficients, 1)
    se <- sqrt(utils::tail(solution[["robust"]] %||% solution$variance_border, 1))
    list(estimate, se, 2 * stats::pnorm(-abs(estimate / se)))
  }
  tryCatch(
    with_design(model$random, job$threads, attempt), coxmej_numerical_error = function(e) NA_real_
  )
}
