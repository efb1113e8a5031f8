# Time-varying effects beside coxph, and smooth terms beside mgcv.

# Half the rows have an event.
changing_study <- function(rows) {
  set.seed(2024)
  g <- sample.int(100, rows, replace = TRUE)
  x <- rbinom(rows, 1, 0.5)
  z <- rnorm(rows)
  onset <- rweibull(rows, 1 + 0.3 * x, exp(-(0.3 * z + group_effects(g, 0.5)) / (1 + 0.3 * x)))
  data.frame(g, x, z, time = pmin(onset, median(onset)), status = onset <= median(onset))
}

# The seconds and peak of a first fit, and the `value` of the task.
measure_once <- function(task, input, package) measure(task, input, package, repeats = 0)

bench_tt <- function() {
  ours <- function(d) {
    by_log <- function(x, t, ...) x * log(t)
    fit <- suppressMessages(coxme(Surv(time, status) ~ z + x + tt(x) + (1 | g), d, tt = by_log))
    c(fixef(fit)[[3]], sqrt(vcov(fit)[3, 3]), fit$recipe$periods)
  }
  theirs <- function(d) {
    coef(coxph(Surv(time, status) ~ z + x + tt(x), d, tt = function(x, t, ...) x * log(t)))[[3]]
  }
  report(name = "tt", do.call(rbind, lapply(c(2000, 5000, 20000), function(rows) {
    d <- changing_study(rows)
    own <- measure_once(ours, d, "coxmej")
    # coxph holds every pair of a row and an event time, 150 million at the largest size.
    peer <- if (rows <= 5000) measure_once(theirs, d, "survival") else list(cold = NA, peak = NA)
    data.frame(
      rows, times = own$value[3], coxmej_s = own$cold, coxmej_mb = own$peak, coxph_s = peer$cold,
      coxph_mb = peer$peak, slope = own$value[1], se = own$value[2]
    )
  })))
}

bench_smooth <- function() {
  set.seed(2024)
  g <- sample.int(500, 20000, replace = TRUE)
  x <- draw_covariates(length(g), 2)
  d <- cbind(add_outcome(x, sin(2 * x$x2) + group_effects(g, 0.5)), g = factor(g))
  ours <- measure_once(input = d, package = "coxmej", function(d) {
    fit <- coxme(Surv(time, status) ~ x1 + pspline(x2, df = 0) + (1 | g), d)
    lapply(predict(fit, d[1:2000, ], type = "terms", se.fit = TRUE, re.form = NA), `[`, , 2)
  })
  theirs <- measure_once(input = d, package = "mgcv", function(d) {
    formula <- time ~ x1 + s(x2, bs = "ps", k = 18) + s(g, bs = "re")
    fit <- mgcv::gam(formula, mgcv::cox.ph(), d, weights = d$status)
    lapply(predict(fit, d[1:2000, ], type = "terms", se.fit = TRUE), `[`, , 2)
  })
  gaps <- if (is.list(theirs$value)) abs(ours$value$fit - theirs$value$fit) / ours$value$se.fit
  report(name = "smooth", data.frame(
    coxmej_s = ours$cold, mgcv_s = theirs$cold, speedup = theirs$cold / ours$cold,
    mean_gap_in_se = mean(gaps), largest_gap_in_se = max(gaps, 0)
  ))
}
