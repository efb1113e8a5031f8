# The benchmarks of what follows a fit.

method_seconds <- function(workload) {
  suppressPackageStartupMessages(library(coxmej))
  data <- workload$data
  fit <- coxme(workload$formula, data, solver = "fast")
  calls <- alist(
    predict = predict(fit, data, se.fit = TRUE), expected = predict(fit, data, "expected"),
    survfit = survfit(fit, data[1, ]), marginal = survfit(fit, data[1, ], marginal = TRUE),
    residuals = residuals(fit, "score"), ranef = ranef(fit, condVar = TRUE),
    cox.zph = cox.zph(fit), concordance = concordance(fit),
    confint = confint(fit, effects = "random")
  )
  time_of <- function(call) min(seconds_of(eval(call)), seconds_of(eval(call)))
  c(vapply(calls, time_of, 0), peak_mb = peak_megabytes())
}

bench_methods <- function() {
  runs <- lapply(c(1, 10), function(scale) {
    in_own_process(method_seconds, make_workload("frailty", scale))
  })
  table <- data.frame(measure = names(runs[[1]]), rows_1e5 = runs[[1]], rows_1e6 = runs[[2]])
  report(cbind(table, ratio = runs[[2]] / runs[[1]]), "methods")

  # 200,000 families of two parents and three children.
  id <- sample(1e6)
  place <- (id - 1) %% 5
  father <- ifelse(place < 2, 0, id - place)
  build <- function(people) dim(kinship_matrix(people$id, people$father, people$mother))
  timing <- measure(build, data.frame(id, father, mother = father + (father > 0)))
  report(data.frame(people = 1000000L, timing[c("cold", "warm", "peak")]), "kinship")
}
