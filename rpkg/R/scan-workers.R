# Shares a scan out among the workers of a `future` plan, and stops them when it stops.

# A queueing system reports unlimited workers.
most_futures <- 100

# How long an interrupted scan waits for its workers to stop.
patience_seconds <- 5

has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

# One future for each worker, so that each prepares the null fit once. If a worker is lost, those
# of its chunks that are not in `output` come back as NULL.
scan_on_workers <- function(job, chunks, report) {
  count <- min(length(chunks), future::nbrOfWorkers(), most_futures)
  job$sharers <- if (inherits(future::plan(), c("multisession", "multicore"))) count else 1
  job$java <- user_java_options()
  job$lease <- take_lease(job$output$folder %||% tempdir())
  futures <- list()
  on.exit(stop_workers(futures, job$lease))
  owner <- (seq_along(chunks) - 1) %% count
  shares <- split(chunks, owner)
  withCallingHandlers(coxmej_progress = function(signal) report(signal$count), {
    for (k in seq_along(shares)) futures[[k]] <- unless_lost(start_share(shares[[k]], job))
    while (!all(vapply(futures, is_finished, NA))) Sys.sleep(0.05)
    tables <- lapply(futures, function(future) {
      if (inherits(future, "Future")) unless_lost(future::value(future)) else future
    })
  })
  lost <- vapply(tables, inherits, NA, "FutureError")
  if (any(lost)) {
    caution(
      "worker", "a worker was lost, so this process finishes the scan: ",
      strtrim(conditionMessage(tables[lost][[1]]), 200)
    )
    tables[lost] <- lapply(shares[lost], lapply, finished_chunk, job)
  }
  unsplit(tables, owner)
}

unless_lost <- function(code) tryCatch(code, FutureError = identity)

is_finished <- function(future) {
  !inherits(future, "Future") || !isFALSE(unless_lost(future::resolved(future)))
}

start_share <- function(chunks, job) {
  future::future(
    quote(work(chunks, job)), substitute = FALSE, envir = baseenv(), seed = NULL,
    globals = list(work = work_on_share, chunks = chunks, job = job), packages = "coxmej"
  )
}

work_on_share <- function(chunks, job) {
  if (length(job$java) > 0) {
    old <- options(java.parameters = job$java)
    on.exit(options(old))
    machine$owns_java_option <- TRUE
  }
  scan_share(chunks, job, report = signal_progress, watch = lease_watch(job$lease))
}

# The future framework relays conditions of this class at once, where it can.
signal_progress <- function(count) {
  classes <- c("coxmej_progress", "immediateCondition", "condition")
  signalCondition(structure(list(message = "", call = NULL, count = count), class = classes))
}

# Workers go on while this file exists. Not every version or kind of future can be cancelled.
take_lease <- function(folder) {
  path <- tempfile(".running-", folder)
  if (file.create(path, showWarnings = FALSE)) list(path = path, host = Sys.info()[["nodename"]])
}

# A worker on another machine may never see the file, and then cannot heed it.
lease_watch <- function(lease) {
  if (is.null(lease) || (lease$host != Sys.info()[["nodename"]] && !file.exists(lease$path))) {
    return(NULL)
  }
  function() if (!file.exists(lease$path)) fail("the scan was stopped", kind = "stopped")
}

stop_workers <- function(futures, lease) {
  unlink(lease$path)
  deadline <- proc.time()[[3]] + patience_seconds
  while (!all(done <- vapply(futures, is_finished, NA)) && proc.time()[[3]] < deadline) {
    Sys.sleep(0.05)
  }
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  if (!is.null(cancel)) for (future in futures[!done]) try(cancel(future), silent = TRUE)
}
