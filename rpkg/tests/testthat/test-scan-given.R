d <- withr::with_seed(5, {
  d <- data.frame(id = 1:600, g = 1:30, x = rnorm(600), sex = gl(2, 7, 600, c("f", "m")))
  calls <- matrix(rbinom(2400, 2, 0.3), 600, dimnames = list(d$id, paste0("v", 1:4)))
  calls[1:400, "v2"] <- calls[1:400, "v1"]
  d$y <- 0.8 * calls[, "v1"] + 0.7 * (d$sex == "m") + rnorm(30, sd = 0.5)[d$g] + log(rexp(600))
  transform(d, time = exp(-y), status = rbinom(600, 1, 0.8))
})
nulls <- list(
  function(more = NULL, ...) {
    formula <- reformulate(c("x", "sex", "(1 | g)", more), quote(Surv(time, status)))
    coxme(formula, cbind(d, calls), solver = "fast", ...)
  },
  function(more = NULL, ...) {
    lmekin(reformulate(c("x", "sex", "(1 | g)", more), "y"), cbind(d, calls), ...)
  }
)
scan_of <- function(null, genotypes = calls, ...) coxme_scan(null, genotypes, id = d$id, ...)

test_that("a condition is a null with those variants as covariates", {
  stem <- withr::local_tempfile()
  codes <- matrix(c(3, 2, 0)[calls + 1], 4)
  writeBin(as.raw(c(0x6c, 0x1b, 1, 4^(0:3) %*% codes)), paste0(stem, ".bed"))
  writeLines(sprintf("1 v%1$d 0 %1$d A G", 1:4), paste0(stem, ".bim"))
  writeLines(paste("F", d$id, "0 0 0 -9"), paste0(stem, ".fam"))
  for (null in nulls) for (genotypes in list(calls, paste0(stem, ".bed"))) {
    given <- scan_of(null(), genotypes, condition = c("v3", "v1"), refit = 1)
    plain <- scan_of(null(c("v1", "v3")), refit = 1)
    expect_equal(is.na(given$p), c(TRUE, FALSE, TRUE, FALSE))
    for (name in c("z", "p", "refit_beta")) {
      expect_close(given[[name]][c(2, 4)], plain[[name]][c(2, 4)], 1e-3)
    }
  }
  expect_refused(scan_of(nulls[[1]](), condition = c("v1", "rs9")), "absent or multi-allelic: rs9")
  output <- withr::local_tempdir()
  scan_of(nulls[[1]](), condition = "v1", output = output)
  expect_refused(scan_of(nulls[[1]](), condition = "v2", output = output), "`condition`")
})

test_that("an interaction is that of the whole model, whatever the variant's own effect", {
  for (null in nulls) {
    found <- scan_of(null(), interaction = "sex")
    expect_equal(found[names(scan_of(null()))], scan_of(null()))
    for (k in c(1, 4)) {
      name <- colnames(calls)[k]
      whole <- null(c(name, paste0(name, ":sex")))
      last <- length(fixef(whole))
      within <- if (k == 1) 1e-3 else 0.03
      expect_close(found$beta_interaction[k], fixef(whole)[last], within)
      expect_close(found$se_interaction[k], sqrt(vcov(whole)[last, last]), within)
      expect_close(found$p_interaction[k], anova(null(name), whole)[2, 4], within)
    }
    expect_close(found$p_joint[4], anova(null(), whole)[2, 4], 0.03)
  }
})

test_that("the score of an interaction is that of generalised least squares", {
  null <- nulls[[2]]()
  covariance <- null$sigma^2 * diag(600) + VarCorr(null)$g[[1]] * outer(d$g, d$g, "==")
  x <- cbind(1, d$x, d$sex == "m", calls[, 4], calls[, 4] * d$x)
  information <- crossprod(x, solve(covariance, x))
  beta <- solve(information, crossprod(x, solve(covariance, d$y)))
  found <- scan_of(null, interaction = "x")[4, ]
  expect_close(found$beta_interaction, beta[5])
  expect_close(found$se_interaction, sqrt(solve(information)[5, 5]))
})

test_that("an interaction that cannot be tested is NA, or refused", {
  null <- nulls[[1]]()
  only_men <- calls * (d$sex == "m")
  expect_equal(is.na(scan_of(null, only_men, interaction = "sex")$p_interaction), rep(TRUE, 4))
  expect_refused(scan_of(null, interaction = "age"), "a term of the null: x, sex")
  expect_refused(scan_of(nulls[[1]]("factor(v3)"), interaction = "factor(v3)"), "two levels")
  expect_refused(scan_of(null, interaction = "sex", screen = 0.05), "drop `screen`")
})

test_that("min_info leaves out dosages that were imputed badly", {
  dosages <- calls
  dosages[, 2:3] <- 0.6 + (calls[, 2:3] - 0.6) * rep(c(0.4, 0.9), each = 600)
  found <- scan_of(nulls[[1]](), dosages, min_info = 0.5)
  expect_equal(found$variant, c("v1", "v3", "v4"))
  expect_equal(attr(found, "skipped")[["filtered"]], 1)
})
