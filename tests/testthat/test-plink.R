test_that("files written by PLINK give its allele frequencies", {
  plink <- Sys.which("plink1.9")
  skip_if(!nzchar(plink), "plink1.9 is absent")
  stem <- file.path(withr::local_tempdir(), "dummy")
  options <- c("--memory", 256, "--out", stem)
  expect_success_of(run(plink, c("--dummy", 203, 50, 0.1, "--seed", 1, "--make-bed", options)))
  expect_success_of(run(plink, c("--bfile", stem, "--freq", "counts", options)))
  counts <- read.table(paste0(stem, ".frq.counts"), header = TRUE)
  people <- cbind(lung[1:203, ], id = rev(read.table(paste0(stem, ".fam"))[[2]]))
  scan <- coxme_scan(coxme(Surv(time, status) ~ age + (1 | sex), people), stem, id = "id")
  expect_equal(scan$frequency, counts$C1 / (counts$C1 + counts$C2))
  expect_equal(scan[c("variant", "effect_allele", "missing")], counts[c("SNP", "A1", "G0")],
    ignore_attr = TRUE
  )
})
