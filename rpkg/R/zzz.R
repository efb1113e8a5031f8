.onLoad <- function(libname, pkgname) {
  machine$process <- Sys.getpid()
  # If the coxme package is loaded, its method stays: it reads our fits too.
  if (is.null(utils::getS3method("anova", "coxmelist", optional = TRUE))) {
    registerS3method("anova", "coxmelist", compare_cox_fits, envir = asNamespace("stats"))
  }
}
