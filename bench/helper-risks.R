# The benchmark of average_risk(), against the fit that it starts from.

# A trial in which every second group is treated.
risk_trial <- function(groups, size) {
  set.seed(1)
  g <- rep(seq_len(groups), each = size)
  x <- draw_covariates(length(g), 3)
  cbind(add_outcome(x, group_effects(g, 0.5) - 0.4 * g %% 2), g, arm = g %% 2)
}

# The calls take turns, and the later half of the rounds counts.
risk_seconds <- function(data, rounds) {
  suppressPackageStartupMessages(library(coxmej))
  fitting <- function() coxme(Surv(time, status) ~ arm + x1 + x2 + x3 + (1 | g), data)
  fit <- fitting()
  quartiles <- quantile(data$time, 1:3 / 4, names = FALSE)
  averaging <- function(...) function() coxmej::average_risk(fit, list(arm = 0:1), ...)
  calls <- list(
    fit = fitting, risks = averaging(quartiles),
    difference = averaging(quartiles, contrast = "difference"),
    rmst = averaging(quartiles, "rmst", "difference"),
    own_effects = averaging(quartiles, marginal = FALSE), curves = averaging()
  )
  time_of <- function(call) {
    start <- Sys.time()
    call()
    as.double(Sys.time() - start, units = "secs")
  }
  seconds <- replicate(rounds, vapply(calls, time_of, 0))
  warm <- apply(seconds[, -seq_len(rounds / 2), drop = FALSE], 1, median)
  c(fit_seconds = warm[[1]], warm[-1] / warm[[1]], peak_mb = peak_megabytes())
}

bench_risks <- function(designs = data.frame(
                          groups = c(12L, 100L, 2000L, 20000L), size = c(80L, 10L, 50L, 50L),
                          rounds = c(60, 60, 6, 2)
                        )) {
  runs <- Map(function(groups, size, rounds) {
    in_own_process(risk_seconds, risk_trial(groups, size), rounds)
  }, designs$groups, designs$size, designs$rounds)
  sizes <- data.frame(rows = designs$groups * designs$size, groups = designs$groups)
  report(cbind(sizes, do.call(rbind, runs)), "risks")
}
