# tools/save-fixtures.R wrote a folder for each released format. Model files have their own test.
# The tarball leaves out all but the first, to stay within CRAN's 5 MB.
versions <- list.dirs(test_path("fixtures"), recursive = FALSE)
versions <- versions[!startsWith(basename(versions), "model-")]

test_that("saved fits print and predict as they did", {
  expect_gt(length(versions), 0)
  for (version in versions) for (saved in readRDS(file.path(version, "fits.rds"))) {
    expect_equal(capture.output(print(saved$fit)), saved$printed)
    expect_equal(predict(saved$fit, saved$data), saved$predicted)
    if (inherits(saved$fit, "coxme")) {
      curve <- survfit(saved$fit, saved$data[1, ])
      expect_true(all(curve$lower <= curve$surv & curve$surv <= curve$upper))
      if (!any(grepl("tt(", names(fixef(saved$fit)), fixed = TRUE))) {
        expect_equal(rownames(cox.zph(saved$fit)$table), c(labels(terms(saved$fit))[1], "GLOBAL"))
      }
    }
  }
})

test_that("saved scans resume, and equal a new one", {
  for (version in versions) {
    saved <- readRDS(file.path(version, "scan.rds"))
    fit <- readRDS(file.path(version, "fits.rds"))$kinship$fit
    output <- withr::local_tempdir()
    file.copy(file.path(version, "scan", c("scan.rds", "chunk-000001.rds")), output)
    resumed <- coxme_scan(fit, saved$genotypes, chunk_size = 2, output = output)
    expect_equal(as.list(resumed)[names(saved$scan)], as.list(saved$scan)[names(saved$scan)])
    expect_equal(resumed, coxme_scan(fit, saved$genotypes))
    expect_equal(read_scan(output)$p, saved$scan$p)
  }
})

test_that("a saved multi-state fit and its model file give the curves that they did", {
  skip_if(length(versions) == 1, "the tarball has only the first release's fits")
  saved <- readRDS(test_path("fixtures", "format-7", "states.rds"))
  expect_equal(capture.output(print(saved$fit)), saved$printed)
  expect_close(survfit(saved$fit, saved$data, marginal = TRUE)$pstate, saved$marginal)
  shared <- read_model(test_path("fixtures", "format-7", "states.json"))
  curves <- survfit(shared, saved$data[c("treatment", "number")])
  expect_close(curves$pstate[seq_len(nrow(saved$typical)), , ], saved$typical)
})

test_that("a fit of a later format is refused", {
  fit <- simple_fit()
  fit$solution$format <- 99L
  expect_refused(predict(fit, grouped_data()), "later version")
})

# One fit for each convention in migrated_recipe(), with what its own release made of it.
test_that("a fit of format 3 keeps the conventions under which it was made", {
  skip_if(length(versions) == 1, "the tarball has only the first release's fits")
  fits <- readRDS(test_path("fixtures", "format-3", "conventions.rds"))
  expect_warning(residuals(fits$slope$fit), class = "coxmej_saved_warning")
  for (saved in fits) suppressWarnings(classes = "coxmej_saved_warning", {
    expect_close(residuals(saved$fit), saved$residuals)
    predicted <- predict(saved$fit, saved$data, "survival", se.fit = TRUE)
    expect_close(predicted$fit, saved$predicted$fit)
    # That release left out what the coefficients of tt() inherit from an accurate fit's variances.
    if (!is_accurate(saved$fit$control)) expect_close(predicted$se.fit, saved$predicted$se.fit)
  })
})
