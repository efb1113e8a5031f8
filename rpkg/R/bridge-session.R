# Requests to the engine and its answers, over either kind of session. docs/architecture.md
# describes the protocol.

# Calls use(engine) on a new session, and stops its threads however the call ends. A caller may add
# `remedy`, which a memory error suggests; `watch`, a function that runs while R waits; and
# `generate`, which gives the entries that a user's variance function makes at a point.
with_engine <- function(threads, use) {
  engine <- if (needs_own_process()) pipe_session(threads) else jvm_session(threads)
  engine$progress <- progress_line(function(steps) {
    count <- engine$send("evaluations", "I")
    if (count > 0) paste(count, "likelihood evaluations") else "working"
  })
  on.exit({
    engine$close()
    engine$progress$clear()
  })
  use(engine)
}

# Mark the vectors of a request that cross as arrays and not as JSON. NULL stays NULL.
as_doubles <- function(values) {
  if (is.null(values)) return(NULL)
  structure(list(if (is.double(values)) values else as.double(values)), class = "engine_array")
}

as_ints <- function(values) {
  if (!is.null(values)) structure(list(as.integer(values)), class = "engine_array")
}

# The request with each array replaced by its name, and the arrays by those names.
split_request <- function(request) {
  found <- new.env()
  replace_arrays <- function(value, name) {
    if (inherits(value, "engine_array")) {
      found[[name]] <- value[[1]]
      return(name)
    }
    if (!is.list(value)) return(value)
    value <- without_nulls(value)
    for (k in seq_along(value)) value[[k]] <- replace_arrays(value[[k]], paste0(name, ".", k))
    value
  }
  fields <- replace_arrays(request, "in")
  list(fields = fields, arrays = as.list(found))
}

store_arrays <- function(engine, arrays) {
  # The engine makes working copies of about twice the size.
  needed <- 3 * sum(vapply(arrays, function(a) length(a) * if (is.integer(a)) 4 else 8, 0)) / 2^20
  if (needed > 32 && needed > 1.5 * engine$send("heapMegabytes", "I")) fail_heap(engine, needed)
  for (name in names(arrays)) {
    method <- if (is.integer(arrays[[name]])) "putInts" else "putDoubles"
    if (!engine$put(method, name, arrays[[name]])) fail_heap(engine, needed)
  }
}

await_reply <- function(engine) {
  repeat {
    text <- engine$send("poll", "S", 100L)
    engine$progress$show()
    if (!is.null(engine$watch)) engine$watch()
    if (text != "running") return(text)
    # R looks for an interrupt here.
    Sys.sleep(0)
  }
}

read_reply <- function(engine, text) {
  reply <- jsonlite::parse_json(text)
  if (identical(reply[["error"]], "memory")) fail_heap(engine, as.double(reply$message))
  if (!is.null(reply[["error"]])) fail(reply$message, kind = reply$error)
  path <- function(name) strsplit(name, ".", fixed = TRUE)[[1]]
  for (name in reply[["doubles"]]) reply[[path(name)]] <- engine$send("takeDoubles", "[D", name)
  for (name in reply[["ints"]]) reply[[path(name)]] <- engine$send("takeInts", "[I", name)
  reply[c("doubles", "ints")] <- NULL
  reply
}

# Starts a job, and returns its result or its first question. Job.java lists the jobs.
engine_start <- function(engine, job, request) {
  parts <- split_request(request)
  store_arrays(engine, parts$arrays)
  json <- jsonlite::toJSON(parts$fields, auto_unbox = TRUE, digits = NA)
  engine$send("start", "V", job, as.character(json))
  while ((text <- await_reply(engine)) == "asking") {
    entries <- engine$generate(engine$send("takeDoubles", "[D", "point"))
    engine$send("resume", "V", engine$array(entries))
  }
  read_reply(engine, text)
}

# Answers the job's question, and returns its result or its next question.
engine_answer <- function(engine, answer) engine_start(engine, "answer", answer)

asks <- function(reply, question) identical(reply[["question"]], question)

# A job without questions, in a session of its own.
ask_engine <- function(job, request, remedy = NULL) {
  force(request)
  with_engine(1, function(engine) {
    engine$remedy <- remedy
    engine_start(engine, job, request)
  })
}

# While the question "search" is open: the log-likelihood at each of a list of parameter vectors.
engine_evaluate <- function(engine, points) {
  flat <- engine$array(as.double(unlist(points, use.names = FALSE)))
  engine$send("startEvaluation", "V", flat, length(points))
  text <- await_reply(engine)
  if (text != "evaluated") read_reply(engine, text)
  engine$send("takeDoubles", "[D", "values")
}
