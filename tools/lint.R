# Lints all R code. The package must be installed, so that lintr can see its namespace.
options(lintr.linter_file = normalizePath(".lintr"))
folders <- c("alias", "bench", "examples", "rpkg", "tests", "tools")
files <- list.files(folders, "[.]R(md)?$", recursive = TRUE, full.names = TRUE)

# The helpers are in scope where the tests and benchmarks run.
suppressPackageStartupMessages({
  library(coxmej)
  library(testthat)
})
for (helper in grep("/helper-", files, value = TRUE)) {
  source(helper, chdir = startsWith(helper, "tests/"))
}

found <- lapply(files, lintr::lint)
for (lints in found[lengths(found) > 0]) print(lints)
cat(sum(lengths(found)), "lints in", length(files), "R files\n")
quit(status = as.integer(any(lengths(found) > 0)))
