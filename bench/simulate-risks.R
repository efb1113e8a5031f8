# The coverage of average_risk()'s limits. It fails if one lies outside 93 to 97% by more than twice
# its Monte Carlo error. The arguments may give the number of replicates, and name some studies.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

arguments <- commandArgs(trailingOnly = TRUE)
replicates <- as.integer(c(grep("^[0-9]+$", arguments, value = TRUE), 2000)[1])
horizon <- 1

# `arm` is given to whole groups, or with a `slope` within them. The baseline hazard is 0.7, and a
# row's effect is `b[[arm + 1]]`, with the standard deviation `sd[arm + 1]`.
trial <- function(groups, size, sd = 0.5, slope = 0) {
  g <- rep(seq_len(groups), round(size * rep_len(c(0.5, 1, 1.5), groups)))
  d <- data.frame(g, x = rnorm(length(g)), arm = if (slope > 0) seq_along(g) %% 2 else g %% 2)
  intercepts <- rnorm(groups, sd = sd)[g]
  b <- list(intercepts, intercepts + rnorm(groups, sd = slope)[g])
  onset <- rexp(nrow(d), hazard_of(d$x, d$arm) * exp(ifelse(d$arm == 1, b[[2]], b[[1]])))
  end <- runif(nrow(d), 0.5, 3)
  d <- transform(d, time = pmin(onset, end), status = as.integer(onset <= end))
  list(data = d, b = b, sd = sqrt(sd^2 + c(0, slope^2)))
}

hazard_of <- function(x, arm) 0.7 * exp(0.5 * x - 0.4 * arm)

# The true risk and restricted mean of some hazards, each times exp(u) for a normal u.
true_means <- function(hazards, sd) {
  nodes <- seq(-6, 6, by = 0.5)
  totals <- horizon * hazards %o% exp(sd * nodes)
  mean_of <- function(values) mean(values %*% dnorm(nodes)) / sum(dnorm(nodes))
  c(risk = mean_of(-expm1(-totals)), rmst = horizon * mean_of(-expm1(-totals) / totals))
}

# A row for each measure, and a column for each arm.
truths <- function(study) {
  x <- study$data$x
  by_arm <- function(of) vapply(0:1, of, numeric(2))
  list(
    rows = by_arm(function(arm) true_means(hazard_of(x, arm), study$sd[arm + 1])),
    own = by_arm(function(arm) true_means(hazard_of(x, arm) * exp(study$b[[arm + 1]]), 0)),
    # The whole population has a standard normal x.
    population = by_arm(function(arm) {
      true_means(hazard_of(0, arm), sqrt(study$sd[arm + 1]^2 + 0.5^2))
    })
  )
}

covered <- function(study, formula = Surv(time, status) ~ arm + x + (1 | g), ...) {
  fit <- coxme(formula, study$data, ...)
  truth <- truths(study)
  average <- function(...) coxmej::average_risk(fit, list(arm = 0:1), horizon, ...)
  covers <- function(table, value) mean(table$conf.low <= value & value <= table$conf.high)
  risks <- average()
  difference <- average(contrast = "difference")
  c(
    risk = covers(risks, truth$rows[1, ]), difference = covers(difference, diff(truth$rows[1, ])),
    ratio = covers(average(contrast = "ratio"), truth$rows[1, 2] / truth$rows[1, 1]),
    rmst = covers(average("rmst"), truth$rows[2, ]),
    rmst_difference = covers(average("rmst", "difference"), diff(truth$rows[2, ])),
    own_risk = covers(average(marginal = FALSE), truth$own[1, ]),
    population_risk = covers(risks, truth$population[1, ]),
    population_difference = covers(difference, diff(truth$population[1, ]))
  )
}

robust <- Surv(time, status) ~ arm + x + cluster(g) + (1 | g)

studies <- list(
  groups_12 = function() covered(trial(12, 30), ddf = "satterthwaite"),
  groups_12_accurate = function() {
    covered(trial(12, 30), ddf = "satterthwaite", integration = "accurate")
  },
  groups_12_robust = function() covered(trial(12, 30), robust, ddf = "satterthwaite"),
  groups_12_slope = function() {
    formula <- Surv(time, status) ~ arm + x + (1 + arm | g)
    covered(trial(12, 40, slope = 0.4), formula, ddf = "satterthwaite")
  },
  groups_100 = function() covered(trial(100, 6)),
  groups_100_accurate = function() covered(trial(100, 6, sd = 0.8), integration = "accurate"),
  groups_100_robust = function() covered(trial(100, 6), robust)
)

chosen <- intersect(arguments, names(studies))
if (length(chosen) == 0) chosen <- names(studies)
coverage <- t(vapply(chosen, FUN.VALUE = numeric(8), function(name) {
  set.seed(match(name, names(studies)))
  rowMeans(replicate(replicates, suppressWarnings(studies[[name]](), "coxmej_warning")))
}))
report(data.frame(study = chosen, 100 * coverage), "risks-coverage")

# The population's risk is not what the limits are for, and is only shown.
promised <- coverage[, !startsWith(colnames(coverage), "population")]
stopifnot(abs(promised - 0.95) <= 0.02 + 2 * sqrt(0.95 * 0.05 / replicates))
