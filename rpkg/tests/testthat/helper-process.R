# What the JVM does depends on how its process began, so these tests start their own.

rscript <- function(code, variables = character(), ...) {
  script <- tempfile(fileext = ".R")
  helpers <- normalizePath(test_path(c("helper-data.R", "helper-process.R")))
  start <- bquote({
    .libPaths(.(.libPaths()))
    suppressPackageStartupMessages(library(coxmej))
    for (helper in .(helpers)) source(helper)
  })
  writeLines(c(deparse(start), deparse(code)), script)
  withr::local_envvar(c(variables, R_TESTS = ""))
  system2(file.path(R.home("bin"), "Rscript"), shQuote(script), ...)
}

# The value of `code` in a new R process, with all that it printed as the attribute `output`.
in_new_process <- function(code, variables = character()) {
  result <- tempfile()
  saving <- bquote(saveRDS(list(.(substitute(code))), .(result)))
  output <- rscript(saving, variables, stdout = TRUE, stderr = TRUE, timeout = 240)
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
