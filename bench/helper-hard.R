# The benchmarks of hard models: many variance parameters, and a dense relatedness matrix.

# Five correlated effects, so 15 parameters.
many_slopes <- function() {
  set.seed(1)
  g <- sample.int(200, 20000, replace = TRUE)
  x <- draw_covariates(length(g), 4)
  b <- matrix(rnorm(1000), 200) %*% chol(0.09 * (0.6 * diag(5) + 0.4))
  data <- cbind(add_outcome(x, rowSums(cbind(1, as.matrix(x)) * b[g, ])), g)
  as_workload(data, "(1 + x1 + x2 + x3 + x4 | g)")
}

# The calls take turns, and the later half of the rounds counts.
slope_seconds <- function(workload, rounds = 6) {
  suppressPackageStartupMessages(library(coxmej))
  fit_with <- function(...) coxme(workload$formula, workload$data, solver = "fast", ...)
  fit <- fit_with()
  held <- VarCorr(fit)$g[lower.tri(diag(5), diag = TRUE)]
  options <- list(
    held = list(vfixed = held), fast = list(), accurate = list(integration = "accurate")
  )
  seconds <- replicate(rounds, vapply(options, FUN.VALUE = 0, function(own) {
    seconds_of(do.call(fit_with, own))
  }))
  warm <- apply(seconds[, -seq_len(rounds / 2)], 1, median)
  data.frame(fit = names(warm), seconds = warm, over_held = warm / warm[["held"]])
}

bench_slopes <- function() report(in_own_process(slope_seconds, many_slopes()), "slopes")

# Unrelated people with 2,000 markers, and a genetic variance of 0.5.
dense_workload <- function(people) {
  set.seed(3)
  markers <- matrix(rnorm(people * 2000), people) / sqrt(2000)
  relatedness <- tcrossprod(sqrt(0.95) * markers)
  diag(relatedness) <- diag(relatedness) + 0.05
  related_workload(relatedness, c(markers %*% rnorm(2000)))
}

# Each is a first fit. The peak is beyond that of the process once it holds the matrix.
bench_dense <- function(sizes = c(6000, 20000)) {
  table <- do.call(rbind, lapply(sizes, function(people) {
    workload <- dense_workload(people)
    by <- function(solver) {
      measure(fit_workload, c(workload, list(options = list(solver = solver))), repeats = 0)
    }
    idle <- measure(function(held) 0, workload, repeats = 0)
    sides <- list(idle = idle, iterative = by("iterative"))
    if (people == min(sizes)) {
      sides$laplace <- by("fast")
      sides$coxmeg <- measure(fit_by_coxmeg, workload, "coxmeg", repeats = 0)
    }
    field <- function(of) vapply(sides[-1], function(side) as.double(of(side)), 0)
    data.frame(
      people, side = names(sides)[-1], seconds = field(function(side) side$cold),
      matrices = field(function(side) side$peak - sides$idle$peak) / (8 * people^2 / 2^20),
      variance = field(function(side) tail(side$value, 1))
    )
  }))
  report(table, "dense")
}

# Our dense kernels beside R's BLAS, both on two threads. Our product is in single precision.
bench_kernels <- function(order = 4000, vectors = 18) {
  jar <- system.file("java", "coxmej.jar", package = "coxmej")
  arguments <- c("-cp", jar, file.path("bench", "Kernels.java"), order, vectors)
  ours <- as.numeric(system2("java", c("-XX:+UseSerialGC", shQuote(arguments)), stdout = TRUE))
  a <- tcrossprod(matrix(runif(order * 10), order)) + diag(order)
  block <- matrix(runif(order * vectors), order)
  theirs <- apply(MARGIN = 1, FUN = median, replicate(5, c(
    seconds_of(root <- chol(a)), seconds_of(chol2inv(root)), seconds_of(a %*% block)
  )))
  kernel <- c("factor", "inverse", "product")
  report(data.frame(kernel, coxmej_s = ours, blas_s = theirs, speedup = theirs / ours), "kernels")
}
