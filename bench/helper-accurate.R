# The cost of the accurate integral beside Laplace's, and the picture of their difference.

bench_accurate <- function() {
  plot_colon()
  table <- do.call(rbind, lapply(names(workload_makers), function(name) {
    run <- function(scale, ...) {
      measure(fit_workload, c(make_workload(name, scale), list(options = list(...))))
    }
    fast <- run(1, solver = "fast")
    accurate <- run(1, integration = "accurate")
    # A dense matrix takes cubic time by any method.
    larger <- if (name != "grm") run(10, integration = "accurate")$warm else NA
    data.frame(
      workload = name, fast_s = fast$warm, accurate_s = accurate$warm,
      time_ratio = accurate$warm / fast$warm, first_ratio = accurate$cold / fast$cold,
      peak_ratio = accurate$peak / fast$peak, tenfold_ratio = larger / accurate$warm
    )
  }))
  report(table, "accurate")
  cat("\nGeometric mean of the time ratios:", signif(exp(mean(log(table$time_ratio))), 3), "\n")
}

plot_colon <- function() {
  formula <- Surv(time, status) ~ rx + nodes + extent + strata(etype) + (1 | id)
  fit_at <- function(variance, ...) {
    coxme(formula, survival::colon, vfixed = variance, solver = "fast", ...)
  }
  variances <- seq(5, 30, by = 0.5)
  curves <- vapply(c("laplace", "accurate"), function(integration) {
    vapply(variances, function(variance) fit_at(variance, integration = integration)$loglik[2], 0)
  }, variances)
  set.seed(1)
  checked <- c(7.5, 17, 27)
  annealed <- vapply(checked, function(variance) {
    fit <- fit_at(variance, integration = "accurate", refine.n = 10, refine.method = "anneal")
    fit$loglik[[2]] + fit$refine[["correction"]]
  }, 0)
  dir.create(results_folder, showWarnings = FALSE, recursive = TRUE)
  png(file.path(results_folder, "colon.png"), 760, 480, res = 110)
  on.exit(dev.off())
  par(mar = c(4.5, 4.5, 1, 1))
  colours <- c("darkorange", "steelblue")
  matplot(
    variances, curves, type = "l", lty = 1, lwd = 2, col = colours,
    xlab = "Variance between patients", ylab = "Integrated log-likelihood"
  )
  abline(v = variances[apply(curves, 2, which.max)], lty = 3, col = colours)
  points(checked, annealed, pch = 16)
  legend(
    "right", c("Accurate", "Annealing", "Laplace"), col = c(colours[2], "black", colours[1]),
    lwd = c(2, NA, 2), pch = c(NA, 16, NA), bty = "n"
  )
}
