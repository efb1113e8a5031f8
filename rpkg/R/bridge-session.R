# Requests to the engine and its replies, over either kind of channel. docs/architecture.md
# describes the protocol.

# Calls use(engine) on a new session, and stops its threads however the call ends. A caller may add
# `remedy`, which a memory error suggests; `watch`, a function that runs while R waits; and
# `generate`, which gives the entries that a user's variance function makes at a point.
with_engine <- function(threads, use) {
  channel <- if (needs_own_process()) pipe_channel() else jvm_channel()
  job <- new.env()
  progress <- progress_line(function(count) {
    if (count > 0) paste(count, "likelihood evaluations") else "working"
  })
  on.exit({
    channel$release(abandon = isTRUE(job$is_open))
    progress$clear()
  })
  use(list(exchange = channel$exchange, threads = threads, progress = progress, job = job))
}

# Starts a job, and returns its result or its first question. Job.java lists the jobs. A request is
# a nested list of numeric or logical vectors, single texts and NULLs. Attributes do not cross.
engine_start <- function(engine, job, request) {
  heading <- list(job = job, threads = if (job != "answer") engine$threads)
  reply <- await_reply(engine, c(heading, request))
  while (asks(reply, "generate") || asks(reply, "matrix")) {
    answer <- if (asks(reply, "generate")) {
      list(entries = engine$generate(reply[["function"]], reply$theta))
    } else {
      list(values = stream_in(request, reply$stream)(reply$first + seq_len(reply$count)))
    }
    reply <- await_reply(engine, c(list(job = "answer"), answer))
  }
  if (!is.null(reply[["error"]])) fail_as_engine(reply, engine)
  reply
}

# A matrix that the engine fetches in pieces, by its `number`. `columns(places)` gives one.
new_stream <- function(number, columns) structure(number, columns = columns, class = "stream")

stream_in <- function(request, number) {
  own <- function(stream) if (stream == number) list(attr(stream, "columns"))
  unlist(rapply(request, own, "stream", how = "list"))[[1]]
}

await_reply <- function(engine, message) {
  engine$job$is_open <- TRUE
  repeat {
    reply <- engine$exchange(message)
    if (!is.null(engine$watch)) engine$watch()
    if (is.null(reply[["running"]])) break
    engine$progress$show(reply$running)
    message <- NULL
    # R looks for an interrupt here.
    Sys.sleep(0)
  }
  engine$job$is_open <- !is.null(reply[["question"]])
  reply
}

fail_as_engine <- function(failure, engine) {
  if (failure$error == "memory") fail_heap(engine, as.double(failure$message))
  fail(failure$message, kind = failure$error)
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

bare_vector <- function(values) {
  if (is.character(values)) return(enc2utf8(values[[1]]))
  attributes(values) <- NULL
  values
}

# SerialReader.java reads this.
serialize_message <- function(message, connection = NULL) {
  serialize(message, connection, ascii = FALSE, xdr = FALSE, version = 2)
}
