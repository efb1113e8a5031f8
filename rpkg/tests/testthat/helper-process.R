# What the JVM does depends on how its process began, so these tests start their own.

# A file that runs `code` with the package and these helpers.
script_file <- function(code) {
  script <- tempfile(fileext = ".R")
  helpers <- normalizePath(test_path(c("helper-data.R", "helper-genotypes.R", "helper-process.R")))
  start <- bquote({
    .libPaths(.(.libPaths()))
    suppressPackageStartupMessages(library(coxmej))
    for (helper in .(helpers)) source(helper)
  })
  writeLines(c(deparse(start), deparse(code)), script)
  script
}

rscript_program <- file.path(R.home("bin"), "Rscript")

# A shell starts a background job with interrupts ignored, and processx does not.
background_r <- function(code, scope = parent.frame()) {
  withr::local_envvar(R_TESTS = "")
  child <- processx::process$new(rscript_program, script_file(code))
  withr::defer(child$kill_tree(), scope)
  child
}

# The value of `code` in a new R process, with all that it printed as the attribute `output`.
# `before` is a shell command that runs first.
in_new_process <- function(code, variables = character(), before = NULL) {
  result <- tempfile()
  script <- script_file(bquote(saveRDS(list(.(substitute(code))), .(result))))
  command <- c(rscript_program, script)
  if (!is.null(before)) command <- c("sh", "-c", paste(before, '&& exec "$0" "$1"'), command)
  withr::local_envvar(c(variables, R_TESTS = ""))
  output <- system2(command[1], shQuote(command[-1]), stdout = TRUE, stderr = TRUE, timeout = 240)
  if (!file.exists(result)) stop(paste(output, collapse = "\n"))
  structure(readRDS(result)[[1]], output = output)
}

wait_for_file <- function(path) {
  for (attempt in 1:1200) if (!file.exists(path)) Sys.sleep(0.1)
  expect_true(file.exists(path))
}

java_threads <- function() {
  factory <- "java/lang/management/ManagementFactory"
  bean <- rJava::.jcall(factory, "Ljava/lang/management/ThreadMXBean;", "getThreadMXBean")
  rJava::.jcall(bean, "I", "getThreadCount")
}

java_megabytes <- function() {
  gc()
  runtime <- rJava::J("java.lang.Runtime")$getRuntime()
  runtime$gc()
  (runtime$totalMemory() - runtime$freeMemory()) / 2^20
}

java_heap <- function() rJava::J("java.lang.Runtime")$getRuntime()$maxMemory() / 2^20

# The message of the first warning or error.
complaint <- function(code) tryCatch(code, warning = conditionMessage, error = conditionMessage)
