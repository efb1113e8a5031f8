tarball <- in_checkout("build", paste0("coxmej_", packageVersion("coxmej"), ".tar.gz"))
r_program <- file.path(R.home("bin"), "R")

new_library <- function(scope = parent.frame()) {
  folder <- file.path(withr::local_tempdir(.local_envir = scope), "a library")
  dir.create(folder)
  folder
}

# The package must come from `folder`, and fit cgd.
expect_fits_from <- function(folder, package = "coxmej", variables = c(R_LIBS = folder)) {
  output <- run_r(variables = variables, sprintf(
    "library(%1$s); fit <- %1$s::coxme(Surv(tstart, tstop, status) ~ treat + age + (1 | id), cgd)
    cat(find.package('%1$s'), signif(VarCorr(fit)$id, 6), class(fit))", package
  ))
  class <- if (package == "coxme") "coxme" else "coxmej coxme"
  expected <- paste(normalizePath(file.path(folder, package)), "0.565079", class)
  expect_equal(output[length(output)], expected)
}

test_that("the tarball has the Java sources, and installs and fits without Maven", {
  sources <- list.files(in_checkout("java"), "[.]java$", recursive = TRUE)
  expect_gt(length(sources), 0)
  expect_length(setdiff(file.path("coxmej/java", sources), untar(tarball, list = TRUE)), 0)
  no_maven <- withr::local_tempdir()
  file.symlink(Sys.which("false"), file.path(no_maven, "mvn"))
  folder <- new_library()
  path <- c(PATH = paste(no_maven, Sys.getenv("PATH"), sep = .Platform$path.sep))
  expect_success_of(run(r_program, c("CMD", "INSTALL", "-l", folder, tarball), path))
  expect_fits_from(folder)
})

test_that("remotes::install_git() builds the engine", {
  repository <- file.path(withr::local_tempdir(), "a repository")
  dir.create(repository)
  file.copy(in_checkout(c("pom.xml", "java", "rpkg", ".gitignore")), repository, recursive = TRUE)
  git <- function(...) expect_success_of(run("git", c("-C", repository, ...)))
  git("init")
  git("add", ".")
  git("-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "Copy")
  folder <- new_library()
  url <- paste0("file://", utils::URLencode(repository))
  expect_success_of(run_r(
    sprintf("remotes::install_git('%s', subdir = 'rpkg', dependencies = FALSE)", url),
    c(R_LIBS = folder)
  ))
  expect_fits_from(folder)
})

test_that("the alias runs scripts for coxme, and never replaces the real package", {
  withr::local_dir(in_checkout())
  folder <- new_library()
  libraries <- c(R_LIBS = paste(c(folder, .libPaths()), collapse = .Platform$path.sep))
  install <- function() run_r("source('tools/install-alias.R')", libraries)
  expect_success_of(install())
  expect_success_of(install())
  expect_fits_from(folder, "coxme", libraries)
  output <- run_r(variables = libraries, "suppressMessages(library(coxme))
    fit <- coxme(Surv(time, status) ~ age + (1 | inst), lung)
    linear <- lmekin(time ~ age + (1 | sex), lung)
    cat(
      class(update(fit, . ~ . + sex)), class(linear), class(coxmej::lmekin(time ~ (1 | sex), lung)),
      all.equal(coxme:::predict.coxme(fit, lung[1:2, ]), predict(fit)[1:2]),
      identical(coxme:::fixef.lmekin(linear), linear$coefficients$fixed)
    )")
  expect_equal(output, "coxme lmekin lmekinj lmekin TRUE TRUE")
  description <- file.path(folder, "coxme", "DESCRIPTION")
  writeLines("Package: coxme", description)
  expect_match(install(), "the real coxme package", all = FALSE)
  expect_equal(readLines(description), "Package: coxme")
})
