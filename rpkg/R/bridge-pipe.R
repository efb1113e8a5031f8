# A session in a Java process of its own. A fork copies a JVM's memory but not its threads, so a
# forked child would hang at the first collection. PipeServer.java describes the format.

is_forked <- function() {
  is_child <- get0("isChild", asNamespace("parallel"))
  Sys.getpid() != machine$process || (!is.null(is_child) && is_child())
}

java_program <- function() {
  in_home <- file.path(Sys.getenv("JAVA_HOME"), "bin", "java")
  found <- if (file.exists(in_home)) in_home else Sys.which("java")
  if (!nzchar(found)) fail_java("a forked process found no `java` program")
  found
}

# The process serves the child's later sessions too, and ends with the child.
pipe_server <- function() {
  server <- machine$server
  machine$server <- NULL
  if (identical(server$process, Sys.getpid())) return(server)
  answers <- tempfile(paste0("coxmej", Sys.getpid(), "-"))
  close(fifo(answers, "w+b"))
  on.exit(unlink(answers))
  # -Xrs leaves Ctrl-C to R.
  command <- c(
    java_program(), jvm_parameters(), "-Xrs", "-Xlog:disable", "-XX:+DisplayVMOutputToStderr",
    "-cp", engine_jar(), "org.coxmej.bridge.PipeServer"
  )
  to <- pipe(paste("exec", paste(shQuote(command), collapse = " "), ">", shQuote(answers)), "wb")
  server <- list(process = Sys.getpid(), to = to, from = file(answers, "rb", raw = TRUE))
  if (length(readBin(server$from, "integer")) == 0) {
    close_pipes(server)
    fail_java("a forked process could not start Java")
  }
  server
}

close_pipes <- function(server) {
  close(server$from)
  close(server$to)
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
  if (length(header) < 2) fail("the Java process of this fork has ended", kind = "java")
  if (header[1] == 3) return(NULL)
  type <- c("integer", "double", "raw")[header[1] + 1]
  value <- readBin(connection, type, header[2], endian = "big")
  if (is.raw(value)) `Encoding<-`(rawToChar(value), "UTF-8") else value
}

pipe_session <- function(threads) {
  server <- pipe_server()
  state <- new.env()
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
  send("open", "V", as.integer(threads))
  list(
    send = send, array = identity,
    put = function(method, name, values) !is.null(send(method, "V", name, values)),
    close = function() {
      if (state$midway) return(close_pipes(server))
      send("close", "V")
      machine$server <- server
    }
  )
}
