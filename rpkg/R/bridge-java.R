# How Java is started: its program, its options, and what to say when it does not start.

engine_jar <- function() {
  jar <- machine$jar %||% system.file("java", "coxmej.jar", package = "coxmej")
  if (!nzchar(jar)) fail("coxmej was installed without its engine: reinstall it", kind = "java")
  machine$jar <- jar
  if (is_ascii(jar) || l10n_info()[["UTF-8"]]) return(jar)
  # Java cannot open a file whose name its locale cannot spell.
  copy <- file.path(tempdir(), "coxmej.jar")
  if (file.exists(copy) || file.copy(jar, copy)) copy else jar
}

# "" if there is none.
java_program <- function() {
  in_home <- file.path(Sys.getenv("JAVA_HOME"), "bin", "java")
  if (file.exists(in_home)) in_home else unname(Sys.which("java"))
}

# Our options where the user gave none, and then the user's.
jvm_parameters <- function() {
  settings <- java_settings()
  is_set <- function(pattern) any(grepl(pattern, settings))
  sized <- sizes_heap(settings)
  # The serial collector grows the heap least, and with a small nursery it reuses cached pages.
  collector <- c("-XX:+UseSerialGC", if (!sized) "-Xmn128m")
  c(
    if (!sized) "-XX:MaxRAMPercentage=60", if (!is_set("-XX:[-+]Use\\w+GC")) collector,
    # Many loops run once in a fit, and would stay interpreted through the first several fits.
    if (!is_set("BackEdgeThreshold")) "-XX:Tier3BackEdgeThreshold=2000",
    if (has_huge_pages() && !is_set("HugePages")) "-XX:+UseTransparentHugePages",
    # From Java 24 on, the zstd library's use of Unsafe would print four lines of warning.
    if (!is_set("misc.unsafe")) "-Dsun.misc.unsafe.memory.access=allow",
    # By default these two reserve over a gigabyte of addresses.
    if (is.finite(address_megabytes())) {
      c("-XX:CompressedClassSpaceSize=64m", "-XX:ReservedCodeCacheSize=64m")
    },
    user_java_options()
  )
}

sizes_heap <- function(settings) any(grepl("-Xm[xsn]|-XX:MaxRAM|-XX:MaxHeapSize", settings))

has_huge_pages <- function() {
  setting <- "/sys/kernel/mm/transparent_hugepage/enabled"
  file.access(setting, 4) == 0 && any(grepl("[madvise]", readLines(setting), fixed = TRUE))
}

# glibc reserves 64 MB of addresses for each thread that allocates, unless told otherwise.
java_variables <- function() if (is.finite(address_megabytes())) "MALLOC_ARENA_MAX=1"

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

# What Java says if it cannot start with these options, and otherwise NULL.
java_complaint <- function(parameters) {
  # An agent may wait for a debugger.
  parameters <- grep("^-(agent|javaagent|Xrunjdwp)", parameters, value = TRUE, invert = TRUE)
  report <- paste0("-XX:ErrorFile=", tempfile("java"))
  output <- suppressWarnings(system2(
    java_program(), shQuote(c(report, parameters, "-version")), stdout = TRUE, stderr = TRUE,
    env = as.character(java_variables())
  ))
  if (is.null(attr(output, "status"))) return(NULL)
  generic <- "Picked up|Could not create the Java|A fatal exception|Error occurred during|^#? *$"
  paste(utils::head(grep(generic, output, value = TRUE, invert = TRUE), 2), collapse = ". ")
}

# A JVM that rejects its options may end the process that holds it, so a process of its own tries
# them first. Java passes over an option that it does not know, and that gets a warning.
check_java_options <- function() {
  settings <- java_settings()
  if (length(settings) == 0 || identical(settings, machine$tried) || !nzchar(java_program())) {
    return(invisible())
  }
  complaint <- java_complaint(jvm_parameters())
  if (!is.null(complaint)) {
    fatal <- java_complaint(c("-XX:+IgnoreUnrecognizedVMOptions", jvm_parameters()))
    if (!is.null(fatal)) fail_java_options(fatal)
    caution("java", "Java ignores one of the options ", paste(settings, collapse = " "), ": ",
      complaint
    )
  }
  machine$tried <- settings
}

fail_java_options <- function(complaint = NULL) {
  settings <- java_settings()
  limit <- address_megabytes()
  fail(
    "Java could not start",
    if (length(settings) > 0) paste(" with the options", paste(settings, collapse = " ")),
    if (is.finite(limit)) sprintf(" within the %.0f MB that `ulimit` allows", limit),
    if (!is.null(complaint)) paste0(": ", complaint), ". ",
    if (length(settings) > 0) "Correct options(java.parameters = ) or JAVA_TOOL_OPTIONS",
    if (length(settings) == 0) "Raise the limit",
    kind = "java"
  )
}
