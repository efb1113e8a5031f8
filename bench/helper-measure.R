# Times one task in a process of its own.

results_folder <- file.path("build", "bench")

# The most memory that this process has held, Java included. NA except on Linux.
peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

seconds_of <- function(code) system.time(code)[["elapsed"]]

# `cold` is the first run. `warm` is the median of the later half of up to `repeats` more, within
# about 10 s. A peer has nothing to warm up, so one that takes over 5 s runs once.
time_task <- function(task, input, package, repeats) {
  suppressPackageStartupMessages(library(package, character.only = TRUE))
  cold <- seconds_of(value <- task(input))
  peak <- peak_megabytes()
  later <- numeric()
  while (length(later) < repeats && sum(later) < 10 && (package == "coxmej" || cold < 5)) {
    later <- c(later, seconds_of(task(input)))
  }
  warm <- if (length(later) > 0) median(tail(later, ceiling(length(later) / 2))) else cold
  list(cold = cold, warm = warm, peak = peak, value = value)
}

in_own_process <- function(code, ...) {
  cluster <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, source, file.path("bench", "helper-measure.R"))
  parallel::clusterCall(cluster, code, ...)[[1]]
}

# All NA if the package is not installed.
measure <- function(task, input, package = "coxmej", repeats = 20) {
  if (!is_peer_installed(package)) return(list(cold = NA, warm = NA, peak = NA, value = NA))
  path <- tempfile()
  on.exit(unlink(path))
  saveRDS(input, path, compress = FALSE)
  environment(task) <- globalenv()
  in_own_process(time_saved_task, task, path, package, repeats)
}

time_saved_task <- function(task, path, ...) time_task(task, readRDS(path), ...)

# Our own alias does not count as the original.
is_peer_installed <- function(package) {
  description <- system.file("DESCRIPTION", package = package)
  nzchar(description) && is.na(read.dcf(description, "Config/coxmej/alias")[1])
}

# Prints a table in Markdown, and keeps it as CSV.
report <- function(table, name) {
  dir.create(results_folder, showWarnings = FALSE, recursive = TRUE)
  write.csv(table, file.path(results_folder, paste0(name, ".csv")), row.names = FALSE)
  cells <- lapply(table, function(x) if (is.double(x)) vapply(signif(x, 3), format, "") else x)
  rows <- c(paste(names(table), collapse = " | "), paste(rep("---", ncol(table)), collapse = " | "))
  rows <- c(rows, do.call(paste, c(unname(cells), sep = " | ")))
  cat("\n", name, "\n\n", paste0("| ", rows, " |\n"), sep = "")
  invisible(table)
}
