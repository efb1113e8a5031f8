# Coverage of the model's and the robust intervals, under weights that are not counts of rows.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

replicates <- 500
true_beta <- c(x = 0.4, z = 0.3)

# x varies within the 40 centres, and z between them.
cohort <- function(rows) {
  g <- sample.int(40, rows, replace = TRUE)
  d <- data.frame(id = seq_len(rows), g, x = rnorm(rows), z = rnorm(40)[g])
  d$risk <- exp(true_beta[["x"]] * d$x + true_beta[["z"]] * d$z + rnorm(40, sd = 0.4)[g])
  d
}

followed_to <- function(d, end) {
  onset <- rexp(nrow(d), d$risk)
  transform(d, time = pmin(onset, end), status = onset <= end)
}

studies <- list(
  # All cases, and a fifth of the others.
  case_cohort = function() {
    d <- followed_to(cohort(6000), 0.08)
    d <- transform(d[d$status | runif(nrow(d)) < 0.2, ], w = ifelse(status, 1, 5))
    coxme(Surv(time, status) ~ x + z + (1 | g), d, w, robust = TRUE, reml = TRUE)
  },
  # The chance of being sampled depends on the covariate and on the outcome.
  inverse_probability = function() {
    d <- followed_to(cohort(3000), 0.7)
    d$w <- 1 / plogis(-1 + 0.5 * d$x + d$status)
    d <- d[runif(nrow(d)) < 1 / d$w, ]
    coxme(Surv(time, status) ~ x + z + (1 | g), d, w, robust = TRUE, reml = TRUE)
  },
  # The cumulative incidence of the first cause is 1 - (1 - 0.4 (1 - exp(-t)))^risk.
  fine_gray = function() {
    d <- cohort(600)
    chance <- runif(nrow(d))
    is_first <- chance < 1 - 0.6^d$risk
    onset <- rexp(nrow(d))
    onset[is_first] <- -log(1 - (1 - (1 - chance[is_first])^(1 / d$risk[is_first])) / 0.4)
    # Censoring on a grid keeps the rows of finegray() few.
    end <- sample(1:10, nrow(d), replace = TRUE) / 3
    d$outcome <- Surv(pmin(onset, end), factor((onset <= end) * (2 - is_first), 0:2))
    long <- finegray(outcome ~ id + g + x + z, d)
    coxme(Surv(fgstart, fgstop, fgstatus) ~ x + z + cluster(id) + (1 | g), long, fgwt, reml = TRUE)
  }
)

one_design <- function(name) {
  set.seed(match(name, names(studies)))
  means <- rowMeans(replicate(replicates, {
    fit <- suppressWarnings(studies[[name]](), "coxmej_laplace_warning")
    errors <- fixef(fit) - true_beta
    covers <- function(covariance) abs(errors) <= qnorm(0.975) * sqrt(diag(covariance))
    c(errors, covers(fit$naive.var), covers(vcov(fit)))
  }))
  data.frame(
    design = name, covariate = c("within", "between"), bias = means[1:2], model = means[3:4],
    robust = means[5:6], row.names = NULL
  )
}

report(do.call(rbind, lapply(names(studies), one_design)), "robust")
