skip_on_cran()
clean <- estimates(simple_fit())

test_that("the JVM starts at the first fit, silently, with a heap that the user can set", {
  heaps <- in_new_process({
    loaded <- isNamespaceLoaded("rJava")
    simple_fit()
    c(loaded, java_heap())
  })
  expect_equal(heaps[1], 0)
  expect_gt(heaps[2], 600)
  expect_length(attr(heaps, "output"), 0)
})

test_that("garbage does not pile up over a session", {
  megabytes <- in_new_process({
    for (again in 1:12) {
      simple_fit()
      # These 160 MB do not fit in the nursery, so they are old at once.
      rJava::.jarray(numeric(2e7))
      gc()
    }
    rJava::J("java.lang.Runtime")$getRuntime()$totalMemory() / 2^20
  })
  expect_lt(megabytes, 1200)
})

test_that("a fit in a forked child is right, before and after one in the parent", {
  skip_on_os("windows")
  results <- in_new_process({
    work <- function(k) {
      fits <- lapply(1:10, function(again) simple_fit(grouped_data(100, 50), solver = "fast"))
      c(estimates(simple_fit()), sum(residuals(fits[[10]])))
    }
    before <- parallel::mclapply(1:2, work, mc.cores = 2)
    work()
    c(before, parallel::mclapply(1:2, work, mc.cores = 2))
  })
  for (result in results) expect_close(result, c(clean, 0))
  expect_length(attr(results, "output"), 0)
})

test_that("PSOCK clusters and futures work", {
  skip_if_not_installed("future")
  results <- in_new_process({
    d <- grouped_data()
    fit <- function(d) coxmej::coxme(survival::Surv(time, status) ~ x + (1 | g), d)
    cluster <- parallel::makeCluster(1)
    parallel::clusterCall(cluster, eval, bquote(.libPaths(.(.libPaths()))))
    fits <- c(list(fit(d)), parallel::clusterCall(cluster, fit, d))
    parallel::stopCluster(cluster)
    for (kind in c("multisession", "multicore")) {
      future::plan(kind, workers = 2)
      fits[[kind]] <- future::value(future::future(fit(d)))
    }
    lapply(fits, estimates)
  })
  for (result in results) expect_equal(result, clean)
})

# Interrupts `work` once it shows progress. Gives the outcome, the threads left, and the next fit.
interrupted <- function(work) {
  files <- file.path(withr::local_tempdir(), c("started", "result", "partial"))
  child <- background_r(bquote({
    simple_fit()
    Sys.sleep(0.5)
    threads <- java_threads()
    options(coxmej.progress = TRUE)
    announce <- function(progress) {
      if (!file.exists(.(files[1]))) file.create(.(files[1]))
      invokeRestart("muffleMessage")
    }
    outcome <- withCallingHandlers(
      tryCatch(.(substitute(work)), interrupt = function(signal) "interrupted"),
      message = announce
    )
    for (attempt in 1:100) if (java_threads() > threads) Sys.sleep(0.1)
    saveRDS(list(outcome, java_threads() - threads, estimates(simple_fit())), .(files[3]))
    file.rename(.(files[3]), .(files[2]))
  }))
  wait_for_file(files[1])
  Sys.sleep(0.2)
  child$interrupt()
  wait_for_file(files[2])
  readRDS(files[2])
}

test_that("an interrupt ends a fit, annealing or a loop, threads too, and the next fit works", {
  skip_on_os("windows")
  expected <- list("interrupted", 0, clean)
  expect_equal(interrupted(simple_fit(grouped_data(6000, 2), sparse = c(Inf, 0))), expected)
  expect_equal(interrupted(simple_fit(refine.n = 1e6, refine.method = "anneal")), expected)
  expect_equal(interrupted(refit_each(simple_fit(), matrix(rnorm(240 * 1e5), 240))), expected)
  expect_equal(interrupted(bootstrap_fit(simple_fit(), nsim = 1e6)), expected)
})

test_that("a model too large for another package's heap is refused with the cure", {
  result <- in_new_process({
    rJava::.jinit(parameters = "-Xmx512m")
    refusal <- function(code) tryCatch(code, coxmej_memory_error = conditionMessage)
    list(
      refusal(simple_fit(grouped_data(20000, 2), sparse = c(Inf, 0), solver = "classic")),
      refusal(simple_fit(grouped_data(30000, 100))), estimates(simple_fit())
    )
  })
  for (message in result[1:2]) expect_match(message, "needs at least [0-9]+ MB.*-Xmx[0-9]+g")
  expect_equal(result[[3]], clean)
  expect_length(attr(result, "output"), 0)
})

test_that("an old Java or a damaged rJava gives one clear message", {
  expect_error(check_java_version("1.8"), "Java 17 or later.*1.8", class = "coxmej_java_error")
  expect_silent(check_java_version("25"))
  broken <- file.path(withr::local_tempdir(), "rJava")
  dir.create(broken)
  file.copy(system.file(c("DESCRIPTION", "Meta", "NAMESPACE", "R"), package = "rJava"), broken,
    recursive = TRUE
  )
  message <- in_new_process(variables = c(BROKEN = dirname(broken)), {
    .libPaths(c(Sys.getenv("BROKEN"), .libPaths()))
    tryCatch(simple_fit(), coxmej_java_error = conditionMessage)
  })
  expect_match(message, "rJava could not be loaded, so reinstall it")
  expect_length(attr(message, "output"), 0)
})

test_that("the engine's classes stay out of a JVM's common class path", {
  result <- in_new_process({
    rJava::.jinit()
    fit <- estimates(simple_fit())
    list(fit, rJava::is.jnull(rJava::.jfindClass("org/la4j/Matrix", silent = TRUE)))
  })
  expect_equal(c(result), list(clean, TRUE))
})

test_that("2,000 fits leave the heap and the threads flat", {
  d <- grouped_data(8, 10)
  fit_many <- function(count) {
    for (k in seq_len(count)) simple_fit(d, vfixed = 0.5, solver = solvers[1 + k %% 2])
    Sys.sleep(0.2)
    c(java_megabytes(), java_threads())
  }
  before <- fit_many(100)
  after <- fit_many(2000)
  expect_lt(after[1], before[1] + 2)
  expect_lte(after[2], before[2])
})
