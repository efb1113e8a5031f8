# Installs alias/ as the package `coxme` in the first library, unless the real one is there.
library_path <- .libPaths()[1]
description <- file.path(library_path, "coxme", "DESCRIPTION")
if (file.exists(description) && is.na(read.dcf(description, "Config/coxmej/alias")[1])) {
  stop(
    "the real coxme package is in ", library_path, ". Remove it, or put another library first in ",
    "R_LIBS",
    call. = FALSE
  )
}
arguments <- c("CMD", "INSTALL", "-l", shQuote(library_path), "alias")
quit(status = system2(file.path(R.home("bin"), "R"), arguments))
