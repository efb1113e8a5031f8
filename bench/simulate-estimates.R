# The bias of ML and REML, and the coverage of 95% intervals. Two of the three covariates are
# constant within groups, which is where REML matters.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

replicates <- 500
true_sd <- 0.6
true_beta <- 0.5
methods <- list(
  ML = list(), REML = list(reml = TRUE),
  `accurate REML` = list(reml = TRUE, integration = "accurate")
)

one_replicate <- function(groups, size) {
  g <- rep(seq_len(groups), each = size)
  b <- rnorm(groups, sd = true_sd)
  d <- data.frame(g, x = rnorm(length(g)), u = rnorm(groups)[g], v = rnorm(groups)[g])
  eta <- true_beta * (d$x + d$u) + b[g]
  onset <- rexp(nrow(d), exp(eta))
  end <- runif(nrow(d), 0, 4)
  d$outcome <- Surv(pmin(onset, end), onset <= end)
  covers <- function(limits, truth) limits[1] <= truth && truth <= limits[2]
  vapply(methods, function(method) {
    fit <- do.call(coxme, c(list(outcome ~ x + u + v + (1 | g), d, solver = "fast"), method))
    limits <- confint(fit, effects = "all")
    curve <- summary(survfit(fit, d[1, ], conf.type = "log-log"), times = 0.5)
    c(
      variance_bias = VarCorr(fit)$g[[1]] - true_sd^2, beta_bias = fixef(fit)[[1]] - true_beta,
      cover_within = covers(limits["x", ], true_beta),
      cover_between = covers(limits["u", ], true_beta),
      cover_sd = covers(limits[4, ], true_sd),
      cover_curve = covers(c(curve$lower, curve$upper), exp(-0.5 * exp(eta[1])))
    )
  }, numeric(6))
}

set.seed(1)
report(name = "estimates", do.call(rbind, Map(function(groups, size) {
  means <- rowMeans(replicate(replicates, one_replicate(groups, size)), dims = 2)
  data.frame(groups, size, method = colnames(means), round(t(means), 3))
}, c(10L, 40L, 150L), c(30L, 10L, 4L))))
