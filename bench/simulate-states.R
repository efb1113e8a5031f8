# The bias and the coverage of multi-state fits. An argument sets the number of studies, and further
# ones may name the designs.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")
source("bench/helper-states.R")

arguments <- commandArgs(trailingOnly = TRUE)
studies <- as.integer(c(grep("^[0-9]+$", arguments, value = TRUE), 300)[1])
horizon <- 2

# The mean of a function of a standard normal effect.
over_effect <- function(of) integrate(function(z) of(z) * dnorm(z), -8, 8)$value

# 1,000 people in 50 centres. `later` is the hazard of death after illness, or NULL to stop there.
in_centres <- function(effects_of, later = NULL) {
  centre <- rep(1:50, 20)
  treated <- rbinom(1000, 1, 0.5)
  effects <- effects_of(50)[centre, ]
  ill <- rexp(1000, 0.3 * exp(effects[, 1] - 0.5 * treated))
  death <- rexp(1000, 0.2 * exp(effects[, 2] + 0.4 * treated))
  end <- runif(1000, 1, 6)
  spells <- function(start, stop, state) {
    state <- factor(ifelse(stop < end, state, "censored"), c("censored", "ill", "dead"))
    rows <- data.frame(id = 1:1000, centre, treated, start, stop = pmin(stop, end), state)
    rows[rows$stop > rows$start, ]
  }
  first <- spells(0, pmin(ill, death), ifelse(ill < death, "ill", "dead"))
  if (is.null(later)) return(first)
  after <- ill + rexp(1000, later * exp(effects[, 2] + 0.4 * treated))
  rbind(first, spells(ill, ifelse(ill < death, after, 0), "dead"))
}

# Each has a `fit` of a new study, and the true `values`: the coefficients, a loading, and the
# untreated's chance of being dead at the horizon, averaged over the effects.
joint_design <- function(loading) {
  dead <- over_effect(function(z) -expm1(-0.15 * horizon * exp(0.8 * loading * z)))
  list(values = c(ill = -0.5, dead = 0.4, loading = loading, curve = dead), fit = function() {
    d <- illness_with_death(1000, loading)
    formula <- Surv(start, stop, state) ~ treated + (1 | id)
    coxme(formula, d, id = d$id, recurrent = "ill", across = "scaled")
  })
}

competing_design <- function() {
  root <- chol(matrix(c(0.25, 0.1, 0.1, 0.16), 2))
  dead <- over_effect(Vectorize(function(first) {
    over_effect(function(second) {
      ill <- 0.3 * exp(root[1, 1] * first)
      death <- 0.2 * exp(root[1, 2] * first + root[2, 2] * second)
      death / (ill + death) * -expm1(-horizon * (ill + death))
    })
  }))
  list(values = c(ill = -0.5, dead = 0.4, loading = NA, curve = dead), fit = function() {
    d <- in_centres(function(count) matrix(rnorm(2 * count), count) %*% root)
    coxme(Surv(stop, state) ~ treated + (1 | centre), d, id = d$id)
  })
}

illness_design <- function() {
  dead <- over_effect(function(z) {
    ill <- 0.3 * exp(0.5 * z)
    leaving <- ill + 0.2 * exp(0.3 * z)
    later <- 0.6 * exp(0.3 * z)
    well <- exp(-horizon * leaving)
    1 - well - ill * (well - exp(-horizon * later)) / (later - leaving)
  })
  list(values = c(ill = -0.5, dead = 0.4, loading = 0.6, curve = dead), fit = function() {
    d <- in_centres(function(count) outer(rnorm(count, sd = 0.5), c(1, 0.6)), later = 0.6)
    coxme(Surv(start, stop, state) ~ treated + (1 | centre), d, id = d$id, across = "scaled")
  })
}

designs <- list(
  competing = competing_design(), illness_death = illness_design(),
  joint_positive = joint_design(1.5), joint_negative = joint_design(-1)
)
wanted <- intersect(arguments, names(designs))

# A row for each of the design's values: the estimate and its limits.
one_study <- function(design) {
  fit <- suppressWarnings(design$fit())
  numbers <- c("estimate", "conf.low", "conf.high")
  loadings <- attr(summary(fit), "notes")$loadings
  curve <- average_risk(fit, list(treated = 0), horizon, "probability")
  rbind(
    cbind(fixef(fit), confint(fit))[1:2, ],
    if (is.null(loadings)) NA else unlist(loadings[1, numbers]),
    unlist(curve[curve$state == "dead", numbers])
  )
}

for (name in if (length(wanted) > 0) wanted else names(designs)) {
  set.seed(match(name, names(designs)))
  truth <- designs[[name]]$values
  found <- replicate(studies, one_study(designs[[name]]))
  report(name = paste0("states-", name), data.frame(
    quantity = names(truth), bias_percent = 100 * (rowMeans(found[, 1, ]) / truth - 1),
    coverage = 100 * rowMeans(found[, 2, ] <= truth & truth <= found[, 3, ])
  ))
}
