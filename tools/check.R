# R CMD check --as-cran on a tarball. Fails on any finding but the notes that a new submission, or
# a machine without network, always gets.
tarball <- commandArgs(trailingOnly = TRUE)
stopifnot(file.size(tarball) < 5e6)

# The font that R prefers for the manual comes only with 1.4 GB of others.
Sys.setenv(R_RD4PDF = "times,hyper", `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false")
# R notes an installed size above 5 MB. The bundled Jackson takes 2.4 MB and Java's class archive 1,
# so a submission to CRAN must explain that note, and here the limit is 8 MB.
Sys.setenv(`_R_CHECK_PKG_SIZES_THRESHOLD_` = "8")
arguments <- c("CMD", "check", "--as-cran", "-o", shQuote(c(dirname(tarball), tarball)))
status <- system2(file.path(R.home("bin"), "R"), arguments)

log <- file.path(dirname(tarball), "coxmej.Rcheck", "00check.log")
findings <- tools::check_packages_in_dir_details(logs = log)
expected <- "^(Maintainer: .*|New submission|unable to verify current time|)$"
is_expected <- vapply(strsplit(findings$Output, "\n"), function(x) all(grepl(expected, x)), NA)
findings <- findings[!is_expected | findings$Status %in% c("WARNING", "ERROR"), ]
if (nrow(findings) > 0) print(findings)
quit(status = as.integer(status != 0 || nrow(findings) > 0))
