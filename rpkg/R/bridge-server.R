# Starts the Java processes that serve forks. Each has a private folder under tempdir(), which all
# the forks of an R process have in common.

# A larger request gets its process's own server. It pays for a cold start, and then shares its
# heap and its collector with no other.
most_shared_numbers <- 1e6

# How long a server may take to start, on a machine under any load.
server_start_seconds <- 60

# A heap that the user has sized, or a `ulimit`, is meant for one process.
server_name <- function(numbers) {
  settings <- java_settings()
  is_sized <- is.finite(address_megabytes()) || sizes_heap(settings)
  if (is_sized || numbers > most_shared_numbers || is_rehearsing()) return(own_server_name())
  codes <- as.integer(charToRaw(paste(settings, collapse = " ")))
  sprintf("shared-%.0f", sum(as.double(codes) * seq_along(codes)))
}

own_server_name <- function() paste0("own-", Sys.getpid())

server_folder <- function(server) file.path(tempdir(), paste0("coxmej-", server))

# A connection to the server's door. Of several processes, the one that makes the folder starts it.
open_door <- function(server) {
  folder <- server_folder(server)
  door <- file.path(folder, "door")
  if (!dir.exists(folder)) {
    if (!nzchar(java_program())) fail_java("no `java` program was found")
    check_java_options()
    if (!dir.exists(tempdir())) fail("R's temporary folder is gone: ", tempdir(), kind = "java")
    if (dir.create(folder, showWarnings = FALSE, mode = "0700")) start_server(server, door)
  }
  deadline <- proc.time()[[3]] + server_start_seconds
  while (dir.exists(folder) && proc.time()[[3]] < deadline) {
    # This fails until the server reads.
    connection <- suppressWarnings(tryCatch(fifo(door, "wb"), error = function(e) NULL))
    if (!is.null(connection)) return(connection)
    Sys.sleep(0.003)
  }
  unlink(folder, recursive = TRUE)
  if (is.finite(address_megabytes())) fail_java_options(java_complaint(jvm_parameters()))
  fail_java("the `java` program could not run the engine")
}

start_server <- function(server, door) {
  close(fifo(door, "w+b"))
  # -Xrs leaves Ctrl-C to R.
  java <- c(
    "env", java_variables(), java_program(), "-XX:+IgnoreUnrecognizedVMOptions", "-Xrs",
    paste0("-XX:ErrorFile=", tempfile("java")), machine$rehearsal %||% archive_parameters(),
    jvm_parameters(), "-cp", engine_jar(), "org.coxmej.bridge.ChannelServer", door, Sys.getpid(),
    if (server != own_server_name()) "shared"
  )
  bash <- Sys.which("bash")
  # The server may outlive this process, so it must not hold its files and pipes open. A plain shell
  # can close only the first ten. The folder goes when the server does, so that another can start.
  script <- sprintf(
    "for f in /dev/fd/%s; do f=${f##*/}; [ $f -le 2 ] || eval \"exec $f>&-\"; done; %s; rm -rf %s",
    if (nzchar(bash)) "*" else "?", paste(shQuote(java), collapse = " "), shQuote(dirname(door))
  )
  shell <- if (nzchar(bash)) bash else "sh"
  system(paste(shQuote(shell), "-c", shQuote(script), "</dev/null >/dev/null 2>&1"), wait = FALSE)
}

# Waits until it has ended.
stop_own_server <- function() {
  folder <- server_folder(own_server_name())
  for (line in machine$lines) close_line(line)
  machine$lines <- NULL
  unlink(file.path(folder, "door"))
  deadline <- proc.time()[[3]] + server_start_seconds
  while (dir.exists(folder) && proc.time()[[3]] < deadline) Sys.sleep(0.02)
}
