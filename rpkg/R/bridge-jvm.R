# A session in this process's JVM. The only file that talks to rJava.

jvm <- new.env(parent = emptyenv())

is_jvm_running <- function() {
  isNamespaceLoaded("rJava") && isTRUE(get0(".jniInitialized", asNamespace("rJava")))
}

start_jvm <- function() {
  if (!isTRUE(jvm$started)) {
    if (!is_jvm_running()) create_jvm()
    check_java_version(
      rJava::.jcall("java/lang/System", "S", "getProperty", "java.specification.version")
    )
    rJava::.jaddClassPath(engine_jar())
    jvm$started <- TRUE
  }
  warn_late_options()
}

create_jvm <- function() {
  check_java_options()
  given <- user_java_options()
  parameters <- jvm_parameters()
  if (!isNamespaceLoaded("rJava")) {
    # An old rJava would leave its own default in the option, where workers would take it up.
    before <- options("java.parameters")
    on.exit(options(before))
    machine$owns_java_option <- TRUE
  }
  tryCatch(loadNamespace("rJava"), error = function(e) fail_java("R could not load rJava"))
  tryCatch(rJava::.jinit(parameters = parameters), error = function(e) {
    if (length(java_settings()) > 0) fail_java_options() else fail_java("R could not start Java")
  })
  jvm$options_seen <- given
}

# A running JVM takes no more options.
warn_late_options <- function() {
  fresh <- setdiff(user_java_options(), jvm$options_seen)
  if (length(fresh) == 0) return()
  jvm$options_seen <- c(jvm$options_seen, fresh)
  bean <- rJava::J("java.lang.management.ManagementFactory")$getRuntimeMXBean()
  in_use <- rJava::.jcall(bean, "Ljava/util/List;", "getInputArguments")
  is_used <- function(option) {
    rJava::.jcall(in_use, "Z", "contains", rJava::.jcast(rJava::.jnew("java/lang/String", option)))
  }
  late <- Filter(Negate(is_used), fresh)
  if (length(late) > 0) {
    caution(
      "java", "Java was already running, so ", paste(late, collapse = " "), " has no effect. In a ",
      "new R session, set options(java.parameters = ) before loading any package that uses Java"
    )
  }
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
