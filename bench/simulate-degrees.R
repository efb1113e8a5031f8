# How often the default test and that of ddf = "satterthwaite" reject a true null at 5%.
# Arguments: the number of studies, and a pattern for the designs.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

given <- commandArgs(trailingOnly = TRUE)
replicates <- as.integer(c(given, 2000)[1])

# Whole groups get `arm`, which has no effect. `spread` is the coefficient of variation of their
# sizes, and x varies within them.
groups <- function(count, size, spread = 0, sd = 0.5, arms = 2) {
  sizes <- if (spread == 0) rep(size, count) else 2 + rgamma(count, spread^-2) * spread^2 * size
  g <- rep(seq_len(count), round(sizes))
  d <- data.frame(g, arm = factor(g %% arms), x = rnorm(length(g)))
  transform(d, eta = 0.3 * d$x + rnorm(count, sd = sd)[g])
}

# About the share `censored` is followed to the end of the study. `times` rounds to so many.
followed <- function(d, censored = 0.3, times = Inf) {
  onset <- rexp(nrow(d), exp(d$eta))
  end <- -log(censored)
  time <- pmin(onset, end)
  d$time <- if (times < Inf) ceiling(time / end * times) else time
  d$status <- onset <= end
  d
}

usual <- Surv(time, status) ~ x + arm + (1 | g)

design <- function(data, formula = usual, ...) {
  list(data = data, formula = formula, arguments = list(...))
}

# Twelve groups start the treatment two at a time. People enter in each of seven periods, and are
# followed through it on the calendar's time.
stepped_wedge <- function() {
  d <- transform(groups(12, 42), period = 0:6)
  d$arm <- factor(d$period > (d$g - 1) %/% 2)
  d$eta <- d$eta + 0.1 * d$period + rnorm(84, sd = 0.25)[7 * (d$g - 1) + d$period + 1]
  d <- followed(d, 0.4)
  transform(d, start = d$period, time = d$period + d$time)
}

with_effects <- function(d, name, values, sd) {
  d[[name]] <- values
  d$eta <- d$eta + rnorm(max(values), sd = sd)[values]
  d
}

designs <- list(
  `6 equal groups` = design(function() followed(groups(6, 30), 0.01)),
  `8 unequal groups` = design(function() followed(groups(8, 30, 0.7), 0.5)),
  `12 equal groups` = design(function() followed(groups(12, 30))),
  `20 unequal groups` = design(function() followed(groups(20, 20, 1), 0.5)),
  `8 groups, sd 0.1` = design(function() followed(groups(8, 30, sd = 0.1))),
  `8 groups, accurate` = design(function() followed(groups(8, 30, 0.7)), integration = "accurate"),
  `8 groups of 3 nested` = design(function() {
    d <- groups(8, 30)
    followed(with_effects(d, "cage", 3 * (d$g - 1) + 1:3, 0.4))
  }, Surv(time, status) ~ x + arm + (1 | g / cage)),
  `8 groups crossed with 6` = design(function() {
    followed(with_effects(groups(8, 30), "batch", sample(6, 240, TRUE), 0.4))
  }, Surv(time, status) ~ x + arm + (1 | g) + (1 | batch)),
  `10 groups, random slope` = design(function() {
    d <- transform(groups(10, 40), arm = 0:1)
    followed(transform(d, eta = eta + (arm - 0.5) * rnorm(10, sd = 0.5)[g]))
  }, Surv(time, status) ~ x + arm + (1 + arm | g)),
  `8 groups, 4 times` = design(function() followed(groups(8, 30), times = 4)),
  `12 groups, stepped wedge` = design(
    stepped_wedge, Surv(start, time, status) ~ x + arm + (1 | g / period)
  ),
  `9 groups, 3 arms` = design(function() followed(groups(9, 30, arms = 3))),
  `15 unequal groups, 3 arms` = design(function() followed(groups(15, 25, 0.7, arms = 3))),
  `6 equal groups, robust` = design(function() followed(groups(6, 30)), cluster = quote(g)),
  `12 unequal groups, robust` = design(
    function() followed(groups(12, 30, 0.7)), cluster = quote(g)
  ),
  `12 groups, 3 arms, robust` = design(
    function() followed(groups(12, 30, arms = 3)), cluster = quote(g)
  ),
  `10 groups, unmodelled slope, robust` = design(function() {
    d <- transform(groups(10, 40), arm = 0:1)
    followed(transform(d, eta = eta + (arm - 0.5) * rnorm(10, sd = 0.7)[g]))
  }, cluster = quote(g))
)

one_study <- function(design) {
  d <- design$data()
  fit_by <- function(ddf) {
    arguments <- c(list(design$formula, d, ddf = ddf), design$arguments)
    suppressWarnings(do.call(coxme, arguments), "coxmej_warning")
  }
  plain <- fit_by("none")
  own <- startsWith(names(fixef(plain)), "arm")
  wald <- sum(fixef(plain)[own] * solve(vcov(plain)[own, own], fixef(plain)[own]))
  small <- fit_by("satterthwaite")
  test <- drop1(small, "arm")
  limits <- confint(small, "x")
  c(
    default = wald > qchisq(0.95, sum(own)), satterthwaite = isTRUE(test$`Pr(>F)` < 0.05),
    df = test$DenDF, `x covered` = limits[1] < 0.3 && 0.3 < limits[2]
  )
}

one_design <- function(name) {
  set.seed(match(name, names(designs)))
  studies <- replicate(replicates, one_study(designs[[name]]))
  means <- replace(100 * rowMeans(studies), "df", median(studies["df", ], na.rm = TRUE))
  data.frame(design = name, as.list(means), check.names = FALSE)
}

chosen <- grep(c(given[-1], "")[1], names(designs), value = TRUE)
report(do.call(rbind, lapply(chosen, one_design)), "degrees")
