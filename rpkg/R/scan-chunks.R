# Runs the chunks of a scan, here or on the workers of the `future` plan.

# A list with the table of each chunk, or with its hits.
run_chunks <- function(job, chunks, source) {
  tables <- lapply(chunks, finished_chunk, job)
  left <- function() which(vapply(tables, is.null, NA))
  prepare <- function(chunk) with_dosages(chunk, source, job)
  count_of <- function(chunks) sum(vapply(chunks, `[[`, 0, "count"))
  total <- count_of(chunks)
  progress <- progress_line(function(done) progress_bar(done, total, "variants"))
  on.exit(progress$clear())
  report <- function(count) {
    progress$count(count)
    progress$show()
  }
  report(total - count_of(chunks[left()]))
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
  refitter <- if (!is.null(job$refit)) new_refitter(job, watch)
  by_part <- split(unname(chunks), vapply(chunks, `[[`, 0, "part"))
  do.call(c, lapply(unname(by_part), function(chunks) {
    job <- part_job(job, chunks[[1]]$part)
    request <- scan_request(job)
    with_engine(job$threads, function(engine) {
      engine$watch <- watch
      engine_start(engine, "scan_variants", request)
      lapply(chunks, function(chunk) {
        chunk <- prepare(chunk)
        table <- migrated_chunk(engine, job, chunk) %||% scan_chunk(engine, job, refitter, chunk)
        write_chunk(table, chunk, job)
        report(chunk$count)
        only_hits(table, job$hits)
      })
    })
  }))
}

scan_request <- function(job) {
  fit <- job$fit
  model <- model_of(fit)
  null <- if (inherits(fit, "coxme")) {
    replace(fitted_request(fit), "shifts", list(NULL))
  } else {
    c(model_request(model), list(
      parameters = engine_parameters(model$random, saved_state(fit)$theta), variance = fit$sigma^2
    ))
  }
  # A matrix sends the chosen people alone.
  chosen <- if (is.null(job$source)) seq_along(job$people$chosen) else job$people$chosen
  c(null, job$selection, list(
    person = (job$people$of_row * is_scanned_row(job))[model$rows$source] - 1L,
    chosen = chosen - 1L, exposure = job[["interaction"]][model$rows$source],
    people = if (is.null(job$source)) length(chosen) else job$file_people, males = job$males - 1L,
    source = job$source %||% list(), autosomes = job$autosomes
  ))
}

# The engine's reply for a chunk, with the `variants` and their `places` from 1 for a matrix too.
ask_chunk <- function(engine, job, chunk, only_lists = FALSE) {
  if (is.null(chunk$dosages)) {
    request <- list(first = chunk$first - 1, count = chunk$count, lists = if (only_lists) TRUE)
    reply <- engine_answer(engine, request)
    return(replace(reply, "places", list(reply$places + 1L)))
  }
  wanted <- job$selection[["names"]]
  places <- if (is.null(wanted)) {
    seq_len(chunk$count)
  } else {
    which(chunk$names %in% strsplit(wanted, "\n")[[1]])
  }
  sent <- if (only_lists) integer() else places
  reply <- engine_answer(engine, list(dosages = chunk$dosages[, sent, drop = FALSE]))
  reply[c("places", "variants", "unchosen")] <- list(
    places, list(variant = chunk$names[places]), chunk$count - length(places)
  )
  reply
}

scan_chunk <- function(engine, job, refitter, chunk) {
  reply <- ask_chunk(engine, job, chunk)
  kept <- reply$tests$accepted == 1
  of_kept <- function(values) replace(values, is.na(values), NA)[kept]
  tests <- lapply(reply$tests, of_kept)
  covariate_of <- function(k) variant_covariate(engine, chunk, reply$places[kept][k])
  statistics <- score_statistics(tests, job$saddlepoint)
  columns <- c(
    list(frequency = tests$frequency, missing = as.integer(tests$missing)),
    tests[c("score", "variance")], statistics[c("z", "p", "beta", "se")]
  )
  if (!is.null(refitter)) {
    refits <- matrix(NA_real_, length(columns$z), length(refit_names))
    for (hit in which(columns$p <= job$refit)) {
      refits[hit, ] <- refitter(covariate_of(hit))
    }
    columns[refit_names] <- split(refits, factor(col(refits), seq_len(ncol(refits))))
  }
  columns <- c(columns, tests[c("mac", "info")])
  if (job$selection$screen > 0) columns$exact <- tests$exact == 1
  columns$log_p <- statistics$log_p
  if (!is.null(job[["interaction"]])) {
    products <- lapply(reply$interactions, of_kept)
    columns <- c(columns, interaction_columns(job, products, columns, covariate_of))
  }
  chunk_table(reply, kept, columns)
}

# What follows from the engine's scores and their variances.
score_statistics <- function(tests, saddlepoint) {
  z <- tests$score / sqrt(tests$variance)
  tails <- if (saddlepoint) list(-tests$upper, tests$lower) else list(-abs(z), -abs(z))
  list(
    z = z, p = pmin(1, stats::pnorm(tails[[1]]) + stats::pnorm(tails[[2]])),
    beta = tests$score / tests$variance, se = 1 / sqrt(tests$variance),
    log_p = pmin(0, log_sum(lapply(tails, stats::pnorm, log.p = TRUE)))
  )
}

# log(exp(a) + exp(b)) for a list of a and b, even where the sum is below the smallest double.
log_sum <- function(logs) {
  pmax(logs[[1]], logs[[2]]) + log1p(exp(-abs(logs[[1]] - logs[[2]])))
}

# `counts` says what became of the chunk's variants, and `oddity` why the first odd one was odd.
chunk_table <- function(reply, kept, columns) {
  odd <- length(reply$oddities)
  counts <- c(
    tested = sum(kept), unchosen = reply$unchosen, multiallelic = reply$multiallelic,
    filtered = sum(!kept) - odd, odd = odd
  )
  structure(
    list2DF(c(lapply(reply$variants, `[`, kept), columns)), counts = counts + 0,
    oddity = if (odd > 0) reply$oddities[1]
  )
}

# By person, centred, and 0 where it is missing.
variant_covariate <- function(engine, chunk, place) {
  if (is.null(chunk$dosages)) {
    return(engine_answer(engine, list(read = chunk$first + place - 2))$covariate)
  }
  centred <- chunk$dosages[, place] - mean(chunk$dosages[, place], na.rm = TRUE)
  unname(replace(centred, is.na(centred), 0))
}
