# Runs the package's tests and those of this folder, and prints the totals.
folders <- c("rpkg/tests/testthat", "tests/testthat")
Sys.setenv(NOT_CRAN = "true", COXMEJ_CHECKOUT = normalizePath("."))
results <- do.call(rbind, lapply(folders, function(folder) {
  as.data.frame(testthat::test_dir(
    folder, package = "coxmej", load_package = "installed", reporter = "summary",
    stop_on_failure = FALSE
  ))
}))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = as.integer(any(failed)))
