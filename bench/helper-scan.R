# Scans of 42,400 relatives, beside plink2's linear regression with the same covariates. plink2 has
# a much faster way for a variant without missing calls, so both kinds are timed.

# The packed calls of so many variants. One in three is rare.
draw_calls <- function(people, missing) {
  calls <- as.matrix(expand.grid(rep(list(0:3), 4)))
  bytes <- as.raw(matrix(c(3, 2, 0, 1)[calls + 1], ncol = 4) %*% 4^(0:3))
  chances <- lapply(c(0.3, 0.1, 0.005), function(frequency) {
    by_call <- c((1 - missing) * dbinom(0:2, 2, frequency), missing)
    apply(matrix(by_call[calls + 1], ncol = 4), 1, prod)
  })
  function(count) {
    unlist(lapply(rep_len(chances, count), function(own) sample(bytes, people / 4, TRUE, own)))
  }
}

plink2_seconds <- function(...) {
  if (!nzchar(Sys.which("plink2"))) return(NA)
  arguments <- shQuote(c(..., "--threads", 2))
  seconds_of(stopifnot(system2("plink2", arguments, stdout = FALSE, stderr = FALSE) == 0))
}

bench_scan <- function() {
  workload <- make_workload("families", 2)
  fit <- suppressWarnings(coxme(workload$formula, workload$data, varlist = workload$relatedness))
  report(name = "scan", do.call(rbind, lapply(c(0.01, 0), time_scans, fit, workload$data)))
}

time_scans <- function(missing, fit, data) {
  stem <- write_genotypes(data$id, 10000, draw_calls(nrow(data), missing))
  on.exit(unlink(paste0(stem, ".*")))
  file <- function(ending) paste0(stem, ending)
  columns <- data.frame(FID = "F", IID = data$id, data[c("time", "x1", "x2", "x3")])
  write.table(columns, file(".traits"), quote = FALSE, row.names = FALSE)
  regression <- c(
    "--glm", "hide-covar", "--pheno", file(".traits"), "--pheno-name", "time",
    "--covar", file(".traits"), "--covar-name", "x1-x3", "--out", stem
  )
  inputs <- list(.bed = c("--bfile", stem))
  if (!is.na(plink2_seconds("--bfile", stem, "--export", "bgen-1.2", "bits=8", "--out", stem))) {
    inputs$.bgen <- c("--bgen", file(".bgen"), "ref-last", "--sample", file(".sample"))
  }
  scan <- function(job) nrow(coxme_scan(job$fit, job$path, screen = job$screen, threads = 2))
  do.call(rbind, lapply(names(inputs), function(ending) {
    theirs <- plink2_seconds(inputs[[ending]], regression)
    do.call(rbind, lapply(list(NULL, 0.05), function(screen) {
      timing <- measure(scan, list(fit = fit, path = file(ending), screen = screen), repeats = 1)
      data.frame(
        missing, file = ending, screened = !is.null(screen), first_s = timing$cold,
        warm_s = timing$warm, plink2_s = theirs, first_speedup = theirs / timing$cold,
        speedup = theirs / timing$warm, peak_mb = timing$peak
      )
    }))
  }))
}
