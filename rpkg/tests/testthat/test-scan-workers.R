skip_on_cran()
skip_on_os("windows")
skip_if_not_installed("future")

test_that("a scan on two workers survives the death of one", {
  fit <- simple_fit(grouped_data(400, 5), solver = "fast")
  genotypes <- write_plink(simulate_genotypes(1:400, 3000))
  sequential <- coxme_scan(fit, genotypes)
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous))
  expect_equal(coxme_scan(fit, genotypes, chunk_size = 500), sequential)

  output <- withr::local_tempdir()
  victim <- future::value(future::future(Sys.getpid()))
  background_r(bquote({
    writeLines("", file.path(.(output), "watching"))
    for (k in 1:6000) if (!file.exists(file.path(.(output), "chunk-000005.rds"))) Sys.sleep(0.01)
    tools::pskill(.(victim), tools::SIGKILL)
  }))
  wait_for_file(file.path(output, "watching"))
  expect_warning(
    survived <- coxme_scan(fit, genotypes, chunk_size = 5, output = output),
    class = "coxmej_worker_warning"
  )
  expect_equal(survived, sequential)
})

test_that("an interrupt stops a scan and its workers, which then serve again", {
  folder <- withr::local_tempdir()
  files <- file.path(folder, c("scan", "result", "partial"))
  child <- background_r(bquote({
    fit <- simple_fit(grouped_data(400, 5), solver = "fast")
    genotypes <- write_plink(simulate_genotypes(1:400, 5000))
    future::plan("multisession", workers = 2)
    outcome <- tryCatch(
      coxme_scan(fit, genotypes, refit = 1, chunk_size = 2, output = .(files[1])),
      interrupt = function(signal) "interrupted"
    )
    counts <- vapply(c(0, 2), function(wait) {
      Sys.sleep(wait)
      length(list.files(.(files[1])))
    }, 0)
    again <- coxme_scan(fit, genotypes)
    saveRDS(list(outcome, diff(counts), counts[2] < 2500, nrow(again)), .(files[3]))
    file.rename(.(files[3]), .(files[2]))
  }))
  wait_for_file(file.path(files[1], "chunk-000004.rds"))
  child$interrupt()
  wait_for_file(files[2])
  expect_equal(readRDS(files[2]), list("interrupted", 0, TRUE, 5000))
})

test_that("the user's Java options reach a scan's workers", {
  heaps <- in_new_process({
    options(java.parameters = "-Xmx300m")
    future::plan("multisession", workers = 2)
    coxme_scan(simple_fit(), simulate_genotypes(1:16, 4), chunk_size = 2)
    unlist(future::value(lapply(1:2, function(k) future::future(java_heap()))))
  })
  expect_close(heaps, c(300, 300), 20)
})

test_that("scans that start together share a new folder, unless they differ", {
  results <- in_new_process({
    fit <- simple_fit()
    sets <- lapply(1:2, function(seed) simulate_genotypes(1:16, 20, seed))
    folder <- tempfile()
    # Each pair of scans starts at the same tick of the clock.
    begin <- as.double(Sys.time()) + 4
    race <- function(own) {
      coxme_scan(fit, sets[[1]])
      vapply(1:12, function(round) {
        while (as.double(Sys.time()) < begin + round / 4) NULL
        set <- sets[[if (round > 8) own else 1]]
        output <- file.path(folder, round, "a", "b")
        is.data.frame(complaint(coxme_scan(fit, set, chunk_size = 5, output = output)))
      }, NA)
    }
    Reduce(`+`, parallel::mclapply(1:2, race, mc.cores = 2))
  })
  expect_equal(as.vector(results), rep(2:1, c(8, 4)))
})

test_that("paths and ids beyond ASCII work in the C locale", {
  same <- in_new_process(variables = c(LC_ALL = "C"), {
    d <- grouped_data()
    d$g <- paste0(intToUtf8(0x416), d$g)
    fit <- simple_fit(d)
    genotypes <- simulate_genotypes(unique(d$g), 5)
    folder <- paste0(tempfile(), intToUtf8(c(0xe9, 0x6771, 0x20, 0x25)))
    bytes <- `Encoding<-`(folder, "unknown")
    dir.create(bytes)
    write_plink(genotypes, file.path(bytes, "set"))
    vapply(c(folder, bytes), function(path) {
      scan <- coxme_scan(fit, paste0(path, "/set"), output = paste0(path, "/out"))
      identical(scan$p, coxme_scan(fit, genotypes)$p)
    }, NA, USE.NAMES = FALSE)
  })
  expect_equal(as.vector(same), c(TRUE, TRUE))
})
