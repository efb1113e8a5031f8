# The coverage of bootstrap intervals, and the level of bootstrap tests. An argument sets the number
# of studies.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

studies <- as.integer(c(commandArgs(trailingOnly = TRUE), 300)[1])
refits <- 199
truth <- c(arm = -0.4, x = 0.3, sd = 0.5)

# `arm` is given to whole groups, and x varies within them.
draw_study <- function(groups, size, arm = truth[["arm"]], sd = truth[["sd"]]) {
  g <- rep(seq_len(groups), each = size)
  d <- data.frame(g, arm = g %% 2, x = rnorm(length(g)))
  onset <- rexp(nrow(d), exp(arm * d$arm + truth[["x"]] * d$x + rnorm(groups, sd = sd)[g]))
  end <- runif(nrow(d), 0, 4)
  transform(d, time = pmin(onset, end), status = onset <= end)
}

fit_to <- function(d, formula = Surv(time, status) ~ arm + x + (1 | g), ...) {
  coxme(formula, d, ddf = "none", ...)
}

covers <- function(fit, type) {
  limits <- confint(fit, effects = "all", method = "boot", type = type, nsim = refits)
  limits[, 1] <= truth & truth <= limits[, 2]
}

rejects <- function(larger, smaller) {
  anova(larger, smaller, test = "boot", nsim = refits)$`P(>|Chi|)`[2] <= 0.05
}

shares <- function(one_study) {
  set.seed(1)
  100 * rowMeans(rbind(replicate(studies, suppressWarnings(one_study()))))
}

coverage <- rbind(
  `10 groups, model` = shares(function() covers(fit_to(draw_study(10, 20), reml = TRUE), "model")),
  `10 groups, model, ML` = shares(function() covers(fit_to(draw_study(10, 20)), "model")),
  `40 groups, groups` = shares(function() covers(fit_to(draw_study(40, 8)), "groups"))
)
report(data.frame(study = rownames(coverage), coverage), "bootstrap-coverage")

level <- c(
  treatment = shares(function() {
    d <- draw_study(8, 20, arm = 0)
    rejects(fit_to(d), fit_to(d, Surv(time, status) ~ x + (1 | g)))
  }),
  variance = shares(function() {
    d <- draw_study(8, 20, sd = 0)
    rejects(fit_to(d), coxph(Surv(time, status) ~ arm + x, d))
  })
)
report(data.frame(test = names(level), rejected = level), "bootstrap-level")
