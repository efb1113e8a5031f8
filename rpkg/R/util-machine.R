# What this process may use of its machine.

machine <- new.env(parent = emptyenv())

default_threads <- function() {
  # Asking parallelly takes longer than a small fit, so its answer is kept.
  machine$cores <- machine$cores %||% allowed_cores()
  slurm <- suppressWarnings(as.integer(Sys.getenv("SLURM_CPUS_PER_TASK")))
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) ||
    !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  as.integer(max(1, min(machine$cores, slurm, java_processors(), if (checking) 2, na.rm = TRUE)))
}

# parallelly knows the limits of schedulers and containers.
allowed_cores <- function() {
  limits <- suppressWarnings(parallelly::availableCores(which = "all"))
  affinity <- get0("mcaffinity", asNamespace("parallel"))
  pinned <- if (!is.null(affinity)) length(affinity())
  # nproc follows OMP_NUM_THREADS, and mc.cores counts processes: neither limits our threads.
  limits <- c(limits[!grepl("^nproc|^mc.cores", names(limits))], pinned[pinned > 0])
  if (length(limits) > 0) min(limits) else max(1, parallel::detectCores(), na.rm = TRUE)
}

java_processors <- function() {
  settings <- java_settings()
  counts <- regmatches(settings, regexpr("(?<=ActiveProcessorCount=)[0-9]+", settings, perl = TRUE))
  as.double(utils::tail(counts, 1))
}

# Every option that the user has given Java, in the order in which Java reads them.
java_settings <- function() {
  variables <- Sys.getenv(c("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"))
  settings <- unname(c(variables[1:2], user_java_options(), variables[3]))
  settings[nzchar(settings)]
}

user_java_options <- function() {
  given <- getOption("java.parameters")
  if (length(given) == 0 || (identical(given, "-Xmx512m") && may_be_rjava_default())) {
    return(character())
  }
  unlist(strsplit(trimws(as.character(given[!is.na(given)])), " +(?=-)", perl = TRUE))
}

# Before 1.0-13, loading rJava sets the option to -Xmx512m if the user has not set it.
may_be_rjava_default <- function() {
  isNamespaceLoaded("rJava") && !isTRUE(machine$owns_java_option) &&
    package_version(getNamespaceVersion("rJava")) < "1.0-13"
}

# What `ulimit -v` and `ulimit -d` leave a process, in megabytes. Only Linux enforces them.
address_megabytes <- function() {
  if (is.null(machine$address)) {
    lines <- if (file.exists("/proc/self/limits")) readLines("/proc/self/limits")
    limited <- grep("^Max (address space|data size) +[0-9]", lines, value = TRUE)
    machine$address <- min(Inf, as.double(sub("^[^0-9]+([0-9]+).*", "\\1", limited)) / 2^20)
  }
  machine$address
}

is_forked <- function() {
  is_child <- get0("isChild", asNamespace("parallel"))
  Sys.getpid() != machine$process || (!is.null(is_child) && is_child())
}
