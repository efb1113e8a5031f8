# Builds the engine when the package is installed from a checkout or from git, where no jar comes
# with it. This is R code and not a configure script, so that it needs no shell.

run_build_tool <- function(program, arguments) {
  path <- Sys.which(program)
  if (!nzchar(path)) {
    fail("building the engine needs `", program, "`: install it, or use the release tarball")
  }
  if (system2(path, shQuote(arguments)) != 0) fail("`", program, "` failed to build the engine")
}

# remotes installs a copy of this folder alone, but records where it came from.
engine_checkout <- function() {
  if (dir.exists(file.path("..", "java", "src"))) return("..")
  remote <- as.list(read.dcf("DESCRIPTION")[1, ])
  on_github <- identical(remote[["RemoteType"]], "github")
  url <- remote[["RemoteUrl"]] %||% if (on_github) {
    paste("https://github.com", remote[["RemoteUsername"]], remote[["RemoteRepo"]], sep = "/")
  }
  if (is.null(url)) {
    fail("the engine's sources are missing: use the tarball that `make dist` builds")
  }
  checkout <- tempfile("coxmej")
  run_build_tool("git", c("clone", "--quiet", "--", url, checkout))
  run_build_tool("git", c("-C", checkout, "checkout", "--quiet", remote[["RemoteSha"]] %||% "HEAD"))
  checkout
}

install_engine <- function(installed) {
  folder <- file.path(installed, "java")
  if (file.exists(file.path(folder, "coxmej.jar"))) return(invisible())
  checkout <- engine_checkout()
  pom <- file.path(checkout, "pom.xml")
  run_build_tool("mvn", c("-B", "-q", "-f", pom, "package", "-Dmaven.test.skip"))
  dir.create(folder, showWarnings = FALSE)
  if (!file.copy(file.path(checkout, "target", "coxmej.jar"), folder)) {
    fail("the engine could not be copied to ", folder)
  }
}

# R CMD INSTALL runs this line once, from the package's source folder.
if (nzchar(Sys.getenv("R_PACKAGE_DIR"))) install_engine(Sys.getenv("R_PACKAGE_DIR"))
