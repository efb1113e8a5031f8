# What this process may use of its machine.

machine <- new.env(parent = emptyenv())

default_threads <- function() {
  machine$cores <- machine$cores %||% allowed_cores()
  given <- Sys.getenv(c("SLURM_CPUS_PER_TASK", "_R_CHECK_PACKAGE_NAME_", "_R_CHECK_LIMIT_CORES_"))
  slurm <- if (nzchar(given[[1]])) suppressWarnings(as.integer(given[[1]]))
  checking <- nzchar(given[[2]]) || !tolower(given[[3]]) %in% c("", "false")
  as.integer(max(1, min(machine$cores, slurm, java_processors(), if (checking) 2, na.rm = TRUE)))
}

allowed_cores <- function() {
  affinity <- get0("mcaffinity", asNamespace("parallel"))
  pinned <- if (!is.null(affinity)) length(affinity())
  limits <- c(pinned[pinned > 0], container_cores())
  # parallelly knows the limits of schedulers, but takes longer to load than a small fit does.
  if (length(limits) == 0 || may_be_scheduled()) {
    known <- suppressWarnings(parallelly::availableCores(which = "all"))
    # nproc follows OMP_NUM_THREADS, and mc.cores counts processes: neither limits our threads.
    limits <- c(limits, known[!grepl("^nproc|^mc.cores", names(known))])
  }
  if (length(limits) > 0) min(limits) else max(1, parallel::detectCores(), na.rm = TRUE)
}

may_be_scheduled <- function() {
  settings <- c(names(Sys.getenv()), names(.Options))
  prefixes <- "^(SLURM|PBS|LSB|PJM|NSLOTS|NCPUS|BIOC|IS_BIOC|R_FUTURE|R_PARALLELLY|parallelly)"
  any(grepl(prefixes, settings))
}

# The quota of this process's container, under either version of cgroups, or NULL.
container_cores <- function() {
  files <- file.path(
    "/sys/fs/cgroup", c("cpu.max", "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
  )
  text <- unlist(lapply(files[file.access(files, 4) == 0], readLines, 1))
  numbers <- suppressWarnings(as.double(unlist(strsplit(as.character(text), " "))))
  if (isTRUE(all(numbers[1:2] > 0))) ceiling(numbers[1] / numbers[2])
}

java_processors <- function() {
  settings <- java_settings()
  if (length(settings) == 0) return(NULL)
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
  if (!isNamespaceLoaded("rJava") || isTRUE(machine$owns_java_option)) return(FALSE)
  machine$old_rjava <- machine$old_rjava %||%
    (utils::compareVersion(getNamespaceVersion("rJava"), "1.0-13") < 0)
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
  is_child <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  Sys.getpid() != machine$process || (!is.null(is_child) && is_child())
}
