# A session in this process's JVM. The only file that talks to rJava.

jvm <- new.env(parent = emptyenv())

engine_jar <- function() {
  jar <- system.file("java", "coxmej.jar", package = "coxmej")
  if (!nzchar(jar)) fail("coxmej was installed without its engine: reinstall it", kind = "java")
  jar
}

# The user's settings, and ours where they gave none. rJava sets a 512 MB heap when it loads.
jvm_parameters <- function() {
  given <- getOption("java.parameters")
  if (isNamespaceLoaded("rJava") && identical(given, "-Xmx512m")) given <- NULL
  settings <- c(given, Sys.getenv(c("JAVA_TOOL_OPTIONS", "_JAVA_OPTIONS")))
  is_set <- function(pattern) any(grepl(pattern, settings))
  sized <- is_set("-Xm[xsn]|-XX:MaxRAM|-XX:MaxHeapSize")
  # The serial collector grows the heap least, and with a small nursery it reuses cached pages.
  collector <- c("-XX:+UseSerialGC", if (!sized) "-Xmn128m")
  c(
    given, if (!sized) "-XX:MaxRAMPercentage=60", if (!is_set("-XX:\\+Use\\w+GC")) collector,
    # Many loops run once in a fit, and would stay interpreted through the first several fits.
    if (!is_set("BackEdgeThreshold")) "-XX:Tier3BackEdgeThreshold=2000",
    if (has_huge_pages() && !is_set("HugePages")) "-XX:+UseTransparentHugePages"
  )
}

has_huge_pages <- function() {
  setting <- "/sys/kernel/mm/transparent_hugepage/enabled"
  file.access(setting, 4) == 0 && any(grepl("[madvise]", readLines(setting), fixed = TRUE))
}

fail_java <- function(cause) {
  fail(
    "coxmej needs Java 17 or later, and ", cause, ". Install a JDK, point JAVA_HOME at it and, ",
    "except on Windows, run `R CMD javareconf`",
    kind = "java"
  )
}

check_java_version <- function(version) {
  if (numeric_version(version) < "17") fail_java(paste("R is using Java", version))
}

start_jvm <- function() {
  if (isTRUE(jvm$started)) return()
  parameters <- jvm_parameters()
  tryCatch(
    rJava::.jinit(parameters = parameters),
    error = function(e) fail_java("R could not start Java")
  )
  check_java_version(
    rJava::.jcall("java/lang/System", "S", "getProperty", "java.specification.version")
  )
  rJava::.jaddClassPath(engine_jar())
  jvm$started <- TRUE
}

jvm_session <- function(threads) {
  start_jvm()
  session <- rJava::.jnew("org/coxmej/bridge/Session", as.integer(threads))
  send <- function(method, returns, ...) rJava::.jcall(session, returns, method, ...)
  # rJava passes a vector of length 1 as a scalar, and dispatches on a class.
  array <- function(values) {
    if (length(values) == 1 || is.object(values)) rJava::.jarray(as.vector(values)) else values
  }
  put <- function(method, name, values) {
    tryCatch(is.null(send(method, "V", name, array(values))), error = function(e) {
      rJava::.jcheck(silent = TRUE)
      FALSE
    })
  }
  list(send = send, array = array, put = put, close = function() send("close", "V"))
}
