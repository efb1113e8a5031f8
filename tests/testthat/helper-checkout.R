in_checkout <- function(...) file.path(Sys.getenv("COXMEJ_CHECKOUT", "../.."), ...)

# Reference results of the coxme package and their data, which are not ours to distribute.
in_reference <- function(...) {
  folder <- Sys.getenv("COXMEJ_REFERENCE", in_checkout("..", "shared"))
  skip_if_not(dir.exists(file.path(folder, "reference")), "the reference results are absent")
  file.path(folder, ...)
}

# A program's output, with its exit status if that is not 0.
run <- function(program, arguments, variables = character()) {
  withr::local_envvar(variables)
  suppressWarnings(system2(program, shQuote(arguments), stdout = TRUE, stderr = TRUE))
}

run_r <- function(code, ...) run(file.path(R.home("bin"), "Rscript"), c("-e", code), ...)

expect_success_of <- function(output) {
  expect(is.null(attr(output, "status")), paste(output, collapse = "\n"))
}
