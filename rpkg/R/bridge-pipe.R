# A channel to the engine in a Java process of its own. ChannelServer.java describes the protocol.

# A fork copies a JVM's memory but not its threads, so a forked child would hang at the first
# collection. And a JVM that runs out of addresses under `ulimit` ends the process that holds it.
needs_own_process <- function() {
  is_forked() || (is.finite(address_megabytes()) && !is_jvm_running()) || is_rehearsing()
}

pipe_channel <- function() {
  state <- list2env(list(line = NULL, midway = FALSE))
  exchange <- function(message) {
    if (!is.null(message)) message <- rapply(message, bare_vector, how = "replace")
    state$midway <- TRUE
    state$line <- state$line %||% take_line(server_name(sum(rapply(message, length))))
    reply <- unless_ended({
      serialize_message(message, state$line$to)
      flush(state$line$to)
      unserialize(state$line$from)
    })
    state$midway <- FALSE
    reply
  }
  release <- function(abandon) {
    if (is.null(state$line)) return()
    on.exit(if (state$midway) close_line(state$line))
    if (abandon && !state$midway) exchange(list(abandon = TRUE))
    if (!state$midway) machine$lines <- c(machine$lines, list(state$line))
  }
  list(exchange = exchange, release = release)
}

unless_ended <- function(code) {
  withCallingHandlers(code, simpleError = function(e) {
    fail("the Java process has ended: ", conditionMessage(e), kind = "java")
  })
}

# A line is a pair of pipes to a server. Idle ones wait in `machine$lines` for later sessions. Those
# inherited through a fork stay in the list, since R would warn on collecting their connections.
take_line <- function(server) {
  is_own <- function(line) line$process == Sys.getpid() && line$server == server
  while (!is.na(place <- Position(is_own, machine$lines))) {
    line <- machine$lines[[place]]
    machine$lines <- machine$lines[-place]
    if (is_still_open(line$to) && is_still_open(line$from)) {
      if (all(file.exists(line$pipes))) return(line)
      close_line(line)
    }
  }
  open_line(server)
}

# closeAllConnections() may have closed it, and its number may serve another connection by now.
is_still_open <- function(connection) {
  number <- as.integer(connection)
  number %in% getAllConnections() &&
    identical(attr(getConnection(number), "conn_id"), attr(connection, "conn_id"))
}

open_line <- function(server) {
  door <- open_door(server)
  on.exit(close(door))
  name <- basename(tempfile(paste0(Sys.getpid(), "-")))
  pipes <- file.path(server_folder(server), paste0(name, c(".out", ".in")))
  for (pipe in pipes) close(fifo(pipe, "w+b"))
  writeBin(charToRaw(paste0(name, "\n")), door)
  from <- file(pipes[1], "rb", raw = TRUE)
  to <- file(pipes[2], "wb", raw = TRUE)
  list(process = Sys.getpid(), server = server, pipes = pipes, from = from, to = to)
}

close_line <- function(line) {
  close(line$from)
  # Closing flushes, which fails if the process has ended.
  suppressWarnings(try(close(line$to), silent = TRUE))
}
