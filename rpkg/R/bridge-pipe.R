# A session in a Java process of its own. PipeServer.java describes the format.

# A fork copies a JVM's memory but not its threads, so a forked child would hang at the first
# collection. And a JVM that runs out of addresses under `ulimit` ends the process that holds it.
needs_own_process <- function() {
  is_forked() || (is.finite(address_megabytes()) && !is_jvm_running())
}

# Idle servers wait in `machine$servers` for later sessions, and end with this process. Those
# inherited through a fork stay in the list, since R would warn on collecting their connections.
take_server <- function() {
  is_own <- function(server) server$process == Sys.getpid()
  while (!is.na(place <- Position(is_own, machine$servers))) {
    server <- machine$servers[[place]]
    machine$servers <- machine$servers[-place]
    if (is_still_open(server$to) && is_still_open(server$from)) return(server)
  }
  start_server()
}

# closeAllConnections() may have closed it, and its number may serve another connection by now.
is_still_open <- function(connection) {
  number <- as.integer(connection)
  number %in% getAllConnections() &&
    identical(attr(getConnection(number), "conn_id"), attr(connection, "conn_id"))
}

start_server <- function() {
  if (!nzchar(java_program())) fail_java("no `java` program was found")
  check_java_options()
  answers <- tempfile(paste0("coxmej", Sys.getpid(), "-"))
  close(fifo(answers, "w+b"))
  on.exit(unlink(answers))
  # -Xrs leaves Ctrl-C to R. Answers have a descriptor of their own, since Java's logs may print.
  command <- shQuote(c(
    "env", java_variables(), java_program(), "-XX:+IgnoreUnrecognizedVMOptions", "-Xrs",
    "-Xlog:disable", paste0("-XX:ErrorFile=", tempfile("java")), jvm_parameters(),
    "-cp", engine_jar(), "org.coxmej.bridge.PipeServer", "/dev/fd/3"
  ))
  to <- pipe(paste("exec", paste(command, collapse = " "), "3>", shQuote(answers)), "wb")
  server <- list(process = Sys.getpid(), to = to, from = file(answers, "rb", raw = TRUE))
  if (length(readBin(server$from, "integer")) == 0) {
    close_pipes(server)
    if (is.finite(address_megabytes())) fail_java_options(java_complaint(jvm_parameters()))
    fail_java("the `java` program could not run the engine")
  }
  server
}

close_pipes <- function(server) {
  close(server$from)
  # Closing flushes, which fails if the process has ended.
  try(close(server$to), silent = TRUE)
}

write_value <- function(connection, value) {
  if (is.character(value)) value <- charToRaw(enc2utf8(value))
  type <- match(typeof(value), c("integer", "double", "raw")) - 1L
  writeBin(c(type, length(value)), connection, endian = "big")
  writeBin(as.vector(value), connection, endian = "big")
}

# NULL if the arguments did not fit in the heap.
read_value <- function(connection) {
  header <- readBin(connection, "integer", 2, endian = "big")
  if (length(header) < 2) fail("the Java process has ended", kind = "java")
  if (header[1] == 3) return(NULL)
  type <- c("integer", "double", "raw")[header[1] + 1]
  value <- readBin(connection, type, header[2], endian = "big")
  if (is.raw(value)) `Encoding<-`(rawToChar(value), "UTF-8") else value
}

pipe_session <- function(threads) {
  server <- take_server()
  state <- list2env(list(midway = FALSE))
  send <- function(method, returns, ...) {
    state$midway <- TRUE
    write_value(server$to, method)
    writeBin(...length(), server$to, endian = "big")
    for (argument in list(...)) write_value(server$to, argument)
    flush(server$to)
    answer <- read_value(server$from)
    state$midway <- FALSE
    answer
  }
  release <- function() {
    on.exit(if (state$midway) close_pipes(server))
    if (state$midway) return()
    send("close", "V")
    machine$servers <- c(machine$servers, list(server))
  }
  on.exit(if (state$midway) close_pipes(server))
  send("open", "V", as.integer(threads))
  list(
    send = send, array = identity, close = release,
    put = function(method, name, values) !is.null(send(method, "V", name, values))
  )
}
