# Variants with few carriers, where refits and sandwiches are at their worst.

d <- grouped_data(150, 4)
d$id <- seq_len(nrow(d))
by_time <- order(ifelse(d$status == 1, d$time, Inf))
carried_by <- function(...) {
  `rownames<-`(vapply(list(...), function(people) 1 * (d$id %in% people), numeric(nrow(d))), d$id)
}
null <- coxme(Surv(time, status) ~ x + (1 | g), d, solver = "fast")

test_that("a covariate of the earliest events alone is infinite, though one step overshoots", {
  for (count in c(1, 3, 16)) {
    d$early <- carried_by(by_time[1:count])[, 1]
    problems <- coxmej:::warnings_of(coxme(Surv(time, status) ~ x + early + (1 | g), d))
    expect_match(problems, "infinite.*early", all = FALSE)
  }
})

test_that("such a variant's refit has no estimate, and no likelihood ratio short of the limit", {
  counts <- 3:20
  g <- do.call(carried_by, lapply(counts, function(count) by_time[1:count]))
  found <- coxme_scan(null, g, id = "id", refit = 1)
  expect_true(all(is.na(found$refit_beta)))
  limits <- vapply(seq_along(counts), function(k) {
    d$early <- 30 * g[, k]
    limit <- coxme(Surv(time, status) ~ x + offset(early) + (1 | g), d, solver = "fast")
    2 * (limit$loglik[[2]] - null$loglik[[2]])
  }, 0)
  ratios <- qchisq(found$refit_lrt_p, 1, lower.tail = FALSE)
  expect_gt(mean(!is.na(ratios)), 0.5)
  expect_close(ratios[!is.na(ratios)], limits[!is.na(ratios)], 1e-2)
})

test_that("a robust refit has a test only if its carriers have enough events", {
  robust <- update(null, cluster = g)
  g <- carried_by(by_time[c(40, 41)], seq(1, 600, 3))
  found <- coxme_scan(robust, g, id = "id", refit = 1)
  expect_equal(is.na(found$refit_p), c(TRUE, FALSE))
  d$v <- g[, 2]
  expect_close(found$refit_se[2], sqrt(vcov(update(robust, ~ . + v, data = d))[2, 2]), 1e-3)
})

test_that("a robust score test is the same if follow-up is split", {
  set.seed(1)
  g <- matrix(rbinom(600 * 100, 2, 0.02), 600, dimnames = list(d$id, NULL))
  cuts <- quantile(d$time, 1:4 / 5) + 1e-4
  split <- survSplit(Surv(time, status) ~ ., d, cut = cuts, start = "entry")
  whole <- coxme(Surv(time, status) ~ x + (1 | g), d, cluster = g, vfixed = 0.3)
  pieces <- update(whole, Surv(entry, time, status) ~ ., data = split)
  variance <- function(fit) coxme_scan(fit, g, id = "id")$variance
  expect_close(variance(pieces), variance(whole), 1e-4)
})

test_that("a saddlepoint p-value does not move when rows are split", {
  d$s <- d$id %% 2
  g <- carried_by(by_time[seq(2, 60, 3)], c(by_time[1:25], seq(1, 600, 9)))
  split <- survSplit(Surv(time, status) ~ ., d, cut = quantile(d$time, c(0.05, 0.2, 0.5)))
  for (terms in c(~ x + (1 | g), ~ x + strata(s) + (1 | g))) {
    scan_of <- function(formula, data) {
      fit <- coxme(update(terms, formula), data, vfixed = 0.3, solver = "fast")
      coxme_scan(fit, g, id = "id")
    }
    whole <- scan_of(Surv(time, status) ~ ., d)
    expect_true(all(whole$p < 1e-3 & whole$p > 2 * 2 * pnorm(-abs(whole$z))))
    expect_close(log(scan_of(Surv(tstart, time, status) ~ ., split)$p), log(whole$p), 1e-3)
  }
})
