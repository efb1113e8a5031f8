# What fits share to save time must not show in their results.
skip_on_cran()

test_that("a fit does not depend on the matrix or the weights of earlier ones", {
  family <- family_data()
  d <- transform(family$d, w = 1 + family %% 3)
  changed <- family$k
  changed[1, 2] <- changed[2, 1] <- 0.4
  fits <- list(
    function() lmekin(y ~ x + (1 | id), d, varlist = family$k),
    function() lmekin(y ~ x + (1 | id), d, w, varlist = family$k),
    function() coxme(Surv(time, status) ~ x + (1 | id), d, varlist = family$k),
    function() coxme(Surv(time, status) ~ x + (1 | id), d, varlist = changed),
    function() lmekin(y ~ x + (1 | id), d, varlist = changed)
  )
  afresh <- lapply(fits, function(fit) {
    jvm$idle <- NULL
    estimates(fit())
  })
  expect_equal(anyDuplicated(afresh), 0)
  for (k in c(1, 1, 2, 1, 3, 1, 3, 4, 5, 4, 3)) {
    expect_identical(estimates(fits[[k]]()), afresh[[k]])
  }
})

test_that("forks share one private engine, which is replaced if it dies and ends with R", {
  skip_on_os(c("windows", "mac"))
  result <- in_new_process({
    servers <- function() {
      folders <- Sys.glob("/proc/[0-9]*")
      commands <- lapply(file.path(folders, "cmdline"), function(path) {
        tryCatch(readBin(path, "character", 99), condition = function(e) "")
      })
      is_server <- function(words) file.path(server_folder, "door") %in% words
      as.integer(basename(folders[vapply(commands, is_server, NA)]))
    }
    server_folder <- file.path(tempdir(), "coxmej-shared-0")
    work <- function() {
      parallel::mclapply(1:4, mc.cores = 2, mc.preschedule = FALSE, function(k) {
        estimates(simple_fit())
      })
    }
    fits <- work()
    first <- servers()
    mode <- format(file.mode(server_folder))
    tools::pskill(first, tools::SIGKILL)
    while (dir.exists(server_folder)) Sys.sleep(0.05)
    list(fits = c(fits, work()), first = first, second = servers(), mode = mode)
  })
  for (fit in result$fits) expect_equal(fit, estimates(simple_fit()))
  expect_equal(lengths(result[c("first", "second")]), c(first = 1, second = 1))
  expect_equal(result$mode, "700")
  is_running <- function() length(complaint(readBin(command, "raw", 9))) == 9
  command <- file.path("/proc", result$second, "cmdline")
  for (attempt in 1:100) if (is_running()) Sys.sleep(0.1)
  expect_false(is_running())
  expect_length(attr(result, "output"), 0)
})

test_that("Java takes the engine's classes from the archive, and runs without a damaged one", {
  skip_on_os("windows")
  skip_if_not(file.exists(packed_archive()), "this Java wrote no archive")
  log <- tempfile()
  fit <- in_new_process(variables = c(LOG = log), {
    parameters <- coxmej:::jvm_parameters()
    logged <- function() c(parameters, paste0("-Xlog:class+load:file=", Sys.getenv("LOG")))
    utils::assignInNamespace("jvm_parameters", logged, "coxmej")
    estimates(simple_fit())
  })
  expect_match(grep("org.coxmej.MixedCox ", readLines(log), value = TRUE), "shared objects file")
  damaged <- in_new_process({
    path <- tempfile()
    writeBin(memCompress(as.raw(rep(1:200, 50)), "gzip"), path)
    utils::assignInNamespace("packed_archive", function() path, "coxmej")
    estimates(simple_fit())
  })
  expect_identical(damaged, fit)
})
