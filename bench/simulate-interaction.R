# The level of a scan's test of interaction, where the exposure has a strong effect and the variant
# has one of each size. An argument sets the number of studies.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

studies <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])
people <- 1000

one_study <- function(effect) {
  d <- data.frame(id = seq_len(people), family = 1:50, exposed = rbinom(people, 1, 0.4))
  variant <- matrix(rbinom(people, 2, 0.2), dimnames = list(d$id, "v"))
  onset <- rexp(people, exp(effect * variant + d$exposed + rnorm(50, sd = 0.4)[d$family]))
  d$outcome <- Surv(pmin(onset, 0.5), onset <= 0.5)
  null <- coxme(outcome ~ exposed + (1 | family), d, solver = "fast")
  coxme_scan(null, variant, id = d$id, interaction = "exposed")$p_interaction
}

set.seed(1)
effects <- c(0, 0.15, 1)
p <- sapply(effects, function(effect) replicate(studies, one_study(effect)))
levels <- data.frame(effects, at_5 = 100 * colMeans(p < 0.05), at_1 = 100 * colMeans(p < 0.01))
report(levels, "interaction")
