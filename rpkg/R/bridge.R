# The only file that talks to rJava. docs/architecture.md describes the protocol.

jvm <- new.env(parent = emptyenv())

# rJava sets a 512 MB heap when it loads, unless the user has set java.parameters.
jvm_parameters <- function() {
  given <- getOption("java.parameters")
  if (isNamespaceLoaded("rJava") && identical(given, "-Xmx512m")) given <- NULL
  settings <- c(given, Sys.getenv(c("JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS")))
  sized <- any(grepl("-Xmx|-XX:MaxRAM|-XX:MaxHeapSize", settings))
  c(given, if (!sized) "-XX:MaxRAMPercentage=60")
}

start_jvm <- function() {
  if (!is.null(jvm$process)) return(check_not_forked())
  jar <- system.file("java", "coxmej.jar", package = "coxmej")
  if (!nzchar(jar)) {
    fail("coxmej was installed without its engine: reinstall it with `make install`", kind = "java")
  }
  parameters <- jvm_parameters()
  tryCatch(
    rJava::.jinit(parameters = parameters),
    error = function(e) {
      fail(
        "Java did not start (", conditionMessage(e), "). Install Java 17 or later, ",
        "then run `R CMD javareconf`",
        kind = "java"
      )
    }
  )
  version <- rJava::.jcall("java/lang/System", "S", "getProperty", "java.specification.version")
  if (numeric_version(version) < "17") {
    fail("coxmej needs Java 17 or later, and R is using Java ", version, kind = "java")
  }
  rJava::.jaddClassPath(jar)
  jvm$process <- Sys.getpid()
}

# A fork copies the JVM's memory but not its threads, so the first collection would hang.
check_not_forked <- function() {
  if (jvm$process != Sys.getpid()) {
    fail(
      "Java cannot run in a fork of a process that has used it: ",
      "use parallel::makeCluster(), or fit nothing before mclapply()",
      kind = "java"
    )
  }
}

# Calls use(engine) on a new session, and stops its threads however the call ends.
with_engine <- function(threads, use) {
  start_jvm()
  engine <- rJava::.jnew("org/coxmej/bridge/Session", as.integer(threads))
  on.exit(rJava::.jcall(engine, "V", "close"))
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

# rJava passes a vector of length 1 as a scalar, and dispatches on a class.
java_array <- function(values) {
  if (length(values) == 1 || is.object(values)) rJava::.jarray(as.vector(values)) else values
}

store_arrays <- function(engine, request, name) {
  if (inherits(request, "engine_array")) {
    method <- if (is.integer(request[[1]])) "putInts" else "putDoubles"
    with_heap_check(rJava::.jcall(engine, "V", method, name, java_array(request[[1]])))
    return(name)
  }
  if (!is.list(request)) return(request)
  request <- request[!vapply(request, is.null, NA)]
  for (k in seq_along(request)) {
    request[[k]] <- store_arrays(engine, request[[k]], paste0(name, ".", k))
  }
  request
}

with_heap_check <- function(transfer) {
  tryCatch(transfer, error = function(e) {
    rJava::.jcheck(silent = TRUE)
    runtime <- rJava::.jcall("java/lang/Runtime", "Ljava/lang/Runtime;", "getRuntime")
    fail_heap(rJava::.jcall(runtime, "J", "maxMemory") %/% 2^20)
  })
}

fail_heap <- function(megabytes) {
  fail(
    "the model does not fit in Java's heap of ", megabytes, " MB. In a new R session, set ",
    "options(java.parameters = \"-Xmx16g\"), or more, before loading any package that uses Java",
    kind = "memory"
  )
}

await_answer <- function(engine) {
  repeat {
    answer <- rJava::.jcall(engine, "S", "poll", 100L)
    if (answer != "running") return(answer)
    # R looks for an interrupt here.
    Sys.sleep(0)
  }
}

read_answer <- function(engine, answer) {
  force(answer)
  reply <- jsonlite::parse_json(answer)
  if (identical(reply[["error"]], "memory")) fail_heap(reply$message)
  if (!is.null(reply[["error"]])) fail(reply$message, kind = reply$error)
  for (name in reply[["doubles"]]) reply[[name]] <- rJava::.jcall(engine, "[D", "takeDoubles", name)
  for (name in reply[["ints"]]) reply[[name]] <- rJava::.jcall(engine, "[I", "takeInts", name)
  reply[c("doubles", "ints")] <- NULL
  reply
}

engine_call <- function(engine, operation, request) {
  # Before the transfer, so that an error in building the request is not taken for a full heap.
  force(request)
  json <- jsonlite::toJSON(store_arrays(engine, request, "in"), auto_unbox = TRUE, digits = NA)
  rJava::.jcall(engine, "V", "start", operation, as.character(json))
  read_answer(engine, await_answer(engine))
}

# The log-likelihood at each of a list of parameter vectors, evaluated side by side.
engine_evaluate <- function(engine, points) {
  flat <- java_array(as.double(unlist(points, use.names = FALSE)))
  rJava::.jcall(engine, "V", "startEvaluation", flat, length(points))
  answer <- await_answer(engine)
  if (answer != "evaluated") read_answer(engine, answer)
  rJava::.jcall(engine, "[D", "takeDoubles", "values")
}
