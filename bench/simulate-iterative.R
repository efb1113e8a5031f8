# The bias and the coverage of the iterative solver. An argument sets the number of studies.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

studies <- as.integer(c(commandArgs(trailingOnly = TRUE), 200)[1])
truth <- c(beta = 0.4, variance = 0.5)
people <- 1200
markers <- 500

# The matrix of people in `family`, who share half of their markers' variance, and its root.
cohort <- function(family) {
  draw <- function(count) matrix(rnorm(count * markers), count)
  root <- (draw(max(family))[family, ] + draw(people)) / sqrt(2 * markers)
  list(root = root, matrix = `dimnames<-`(tcrossprod(root), list(seq_len(people), NULL)))
}

one_study <- function(cohort) {
  d <- data.frame(id = seq_len(people), x = rnorm(people))
  effects <- drop(cohort$root %*% rnorm(markers, sd = sqrt(truth[["variance"]])))
  onset <- rexp(people, exp(truth[["beta"]] * d$x + effects))
  end <- runif(people, 0, 3)
  d$outcome <- Surv(pmin(onset, end), onset <= end)
  fit <- coxme(outcome ~ x + (1 | id), d, varlist = cohort$matrix, solver = "iterative")
  limits <- confint(fit, effects = "all")
  wanted <- c(truth[["beta"]], sqrt(truth[["variance"]]))
  c(c(fixef(fit), VarCorr(fit)$id) / truth - 1, limits[, 1] <= wanted & wanted <= limits[, 2])
}

families <- list(
  unrelated = seq_len(people),
  `half in sibships of 4` = c(ceiling(seq_len(people / 2) / 4), people + seq_len(people / 2))
)
table <- t(vapply(families, FUN.VALUE = numeric(5), function(family) {
  set.seed(1)
  own <- cohort(family)
  results <- replicate(studies, one_study(own))
  100 * c(rowMeans(results), sd(results[2, ]) / sqrt(studies))
}))
colnames(table) <- c("beta_bias", "variance_bias", "covers_beta", "covers_sd", "bias_error")
report(data.frame(people = rownames(table), table), "iterative")
