# What the warning of few groups and the degrees of freedom add to a warm fit.

# The calls take turns, and the later half of the rounds counts.
degrees_seconds <- function(formula, data, rounds) {
  suppressPackageStartupMessages(library(coxmej))
  options <- list(
    none = list(ddf = "none"), default = list(), reml = list(ddf = "none", reml = TRUE),
    satterthwaite = list(ddf = "satterthwaite")
  )
  seconds <- replicate(rounds, vapply(options, FUN.VALUE = 0, function(own) {
    start <- Sys.time()
    suppressWarnings(do.call(coxme, c(list(formula, quote(data)), own)))
    as.double(Sys.time() - start, units = "secs")
  }))
  warm <- apply(seconds[, -seq_len(rounds / 2)], 1, median)
  data.frame(
    rows = nrow(data), fit_s = warm[["none"]], warning = warm[["default"]] / warm[["none"]],
    df = warm[["satterthwaite"]] / warm[["reml"]]
  )
}

bench_degrees <- function() {
  set.seed(2024)
  usual <- Surv(time, status) ~ x1 + x2 + (1 | g)
  crossed <- transform(trial_data(5000, 200), h = sample(50, 5000, TRUE))
  models <- list(
    `30 groups` = list(usual, trial_data(240, 30), 400),
    `8 groups` = list(usual, trial_data(240, 8), 400),
    `200 groups crossed with 50` = list(update(usual, ~ . + (1 | h)), crossed, 12),
    `5,000 groups` = list(usual, trial_data(100000, 5000), 6)
  )
  runs <- lapply(models, function(model) do.call(in_own_process, c(degrees_seconds, model)))
  report(cbind(model = names(models), do.call(rbind, runs)), "degrees-cost")
}
