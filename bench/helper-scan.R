# Scans of 42,400 relatives, beside plink2's linear regression with the same covariates.

# The packed calls of so many variants. One in three is rare, and none is missing.
draw_calls <- function(people) {
  calls <- as.matrix(expand.grid(rep(list(0:2), 4)))
  bytes <- as.raw(matrix(c(3, 2, 0)[calls + 1], ncol = 4) %*% 4^(0:3))
  chances <- lapply(c(0.3, 0.1, 0.005), function(frequency) apply(dbinom(calls, 2, frequency), 1, prod))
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
  data <- workload$data
  fit <- suppressWarnings(coxme(workload$formula, data, varlist = workload$relatedness))
  stem <- write_genotypes(data$id, 10000, draw_calls(nrow(data)))
  on.exit(unlink(paste0(stem, ".*")))
  traits <- paste0(stem, ".traits")
  columns <- data.frame(FID = "F", IID = data$id, data[c("time", "x1", "x2", "x3")])
  write.table(columns, traits, quote = FALSE, row.names = FALSE)
  regression <- c(
    "--glm", "hide-covar", "--pheno", traits, "--pheno-name", "time", "--covar", traits,
    "--covar-name", "x1-x3", "--out", stem
  )
  inputs <- list(.bed = c("--bfile", stem))
  if (!is.na(plink2_seconds("--bfile", stem, "--export", "bgen-1.2", "bits=8", "--out", stem))) {
    inputs$.bgen <- c("--bgen", paste0(stem, ".bgen"), "ref-last", "--sample", paste0(stem, ".sample"))
  }
  scan <- function(input) nrow(coxme_scan(input$fit, input$path, screen = input$screen, threads = 2))
  report(name = "scan", do.call(rbind, lapply(names(inputs), function(ending) {
    theirs <- plink2_seconds(inputs[[ending]], regression)
    do.call(rbind, lapply(list(NULL, 0.05), function(screen) {
      timing <- measure(scan, list(fit = fit, path = paste0(stem, ending), screen = screen), repeats = 3)
      data.frame(
        file = ending, screened = !is.null(screen), first_s = timing$cold, warm_s = timing$warm,
        plink2_s = theirs, first_speedup = theirs / timing$cold, speedup = theirs / timing$warm,
        peak_mb = timing$peak
      )
    }))
  })))
}
