family <- family_data(150, 4)
d <- family$d
k <- Matrix::Matrix(family$k, sparse = TRUE)
null <- coxme(Surv(time, status) ~ x + (1 | id), d, varlist = k, solver = "fast")
genotypes <- simulate_genotypes(1:600, 300)
genotypes[, 1:60] <- rbinom(600 * 60, 2, 0.006)
genotypes[, 61:90] <- 2 - genotypes[, 61:90]
genotypes[sample(length(genotypes), 500)] <- NA
stem <- write_plink(genotypes)
exact <- coxme_scan(null, stem)

test_that("a screen keeps the scores, and the exact tests of all that matter", {
  for (source in list(stem, genotypes)) {
    screened <- coxme_scan(null, source, screen = 0.05)
    expect_equal(screened$score, exact$score)
    expect_equal(screened$p[screened$exact], exact$p[screened$exact])
    expect_true(all(screened$p[!screened$exact] > 0.05))
    expect_true(all(screened$exact[which(exact$p < 0.05)]))
    expect_lt(mean(screened$exact), 0.2)
    expect_close(median(abs(log(screened$variance / exact$variance))[!screened$exact]), 0, 0.05)
  }
})

test_that("a linear null gives the dense test, and its refits the plain fits", {
  d$w <- 1 + d$id %% 3
  fit_to <- function(formula, method) lmekin(formula, d, w, varlist = k, method = method)
  fit <- fit_to(y ~ x + (1 | id), "REML")
  g <- genotypes[, 101:104]
  found <- coxme_scan(fit, g, refit = 1)
  g <- apply(g, 2, function(own) replace(own, is.na(own), mean(own, na.rm = TRUE)))
  inverse <- solve(VarCorr(fit)$id * family$k + diag(fit$sigma^2 / d$w))
  x <- inverse %*% cbind(1, d$x)
  rest <- inverse - x %*% solve(crossprod(cbind(1, d$x), x), t(x))
  expect_close(found$score, crossprod(g, rest %*% d$y))
  expect_close(found$variance, colSums(g * rest %*% g))
  d$v <- g[, 2]
  expect_close(found$refit_beta[2], fixef(fit_to(y ~ x + v + (1 | id), "REML"))[["v"]], 1e-5)
  tests <- anova(fit_to(y ~ x + (1 | id), "ML"), fit_to(y ~ x + v + (1 | id), "ML"))
  expect_close(found$refit_lrt_p[2], tests[2, 4], 1e-5)
})

test_that("a refit has the likelihood ratio test", {
  best <- which.min(exact$p)
  found <- coxme_scan(null, stem, refit = exact$p[best] * 1.001)
  d$v <- replace(genotypes[, best], is.na(genotypes[, best]), 2 * exact$frequency[best])
  expect_equal(
    found$refit_lrt_p[best], anova(null, update(null, ~ . + v, d))[2, 4], tolerance = 1e-3
  )
})

test_that("a folder gives the hits, the whole table as text, and the plots", {
  colnames(genotypes)[1:6] <- c("=1+1", "rs12", "1:2345", "SEPT2", "@a", "1e5")
  output <- withr::local_tempdir()
  hits <- coxme_scan(null, write_plink(genotypes), chunk_size = 70, output = output, hits = 0.05)
  expect_equal(hits$p, exact$p[which(exact$p <= 0.05)])
  expect_equal(read_scan(output)$p, exact$p)
  expect_equal(read_scan(output, hits = 0.05), hits)
  text <- read.delim(file.path(output, "results.tsv"), quote = "", na.strings = "#NA")
  expect_equal(names(text)[1:8], c(
    "chromosome", "base_pair_location", "effect_allele", "other_allele", "beta", "standard_error",
    "effect_allele_frequency", "p_value"
  ))
  expect_equal(text$p_value, exact$p[!is.na(exact$p)], tolerance = 1e-6)
  expect_equal(text$variant_name[1:6], c("'=1+1", "rs12", "'1:2345", "'SEPT2", "'@a", "'1e5"))
  withr::local_pdf(NULL)
  expect_silent(plot(hits))
  expect_refused(plot(coxme_scan(null, stem, hits = 0.05)), "only its hits")
  expect_refused(read_scan(tempdir()), "no finished scan")
})

test_that("a digest of many chunks stays small, and keeps every count and every peak", {
  digest <- new_digest()
  set.seed(1)
  for (k in 1:10) {
    p <- c(10^-(10 + k), runif(1e5 - 1))
    add_to_digest(data.frame(chromosome = as.character(k), position = 1:1e5, p), digest)
  }
  expect_equal(sum(digest$counts), 1e6)
  expect_lt(digest$held, 5e5)
  expect_equal(sort(Filter(function(height) height > 10, thinned_points(digest)$height)), 11:20)
})

test_that("a null with ddf warns of the score test, and its refits give t tests", {
  set.seed(1)
  d <- data.frame(id = 1:80, g = rep(1:8, each = 10), v = rep(c(0, 1, 2, 1), each = 20))
  d$y <- d$v + rnorm(8)[d$g] + rnorm(80)
  null <- lmekin(y ~ 1 + (1 | g), d, ddf = "satterthwaite")
  dosages <- matrix(d$v, dimnames = list(d$id, "v"))
  expect_warning(coxme_scan(null, dosages, id = "id"), "Give `refit`")
  expect_warning(
    found <- coxme_scan(null, dosages, id = "id", refit = 1), class = "coxmej_few_groups_warning"
  )
  # The groups are balanced, so the exact test is that of their means.
  by_group <- lm(y ~ v, aggregate(cbind(y, v) ~ g, d, mean))
  expect_equal(found$refit_p, coef(summary(by_group))[2, 4], tolerance = 1e-3)
  expect_true(is.na(found$refit_lrt_p))
})
