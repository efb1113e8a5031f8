# The coverage of the 95% intervals that compare groups. An argument sets the number of studies.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

studies <- as.integer(c(commandArgs(trailingOnly = TRUE), 300)[1])
true_slope <- -0.4
pdf(NULL)

fitters <- list(
  Laplace = function(terms, d) coxme(reformulate(terms, "outcome"), d),
  accurate = function(terms, d) coxme(reformulate(terms, "outcome"), d, integration = "accurate"),
  lmekin = function(terms, d) lmekin(reformulate(terms, "y"), d)
)

# The groups' sizes vary tenfold, and a quarter of the times are censored.
draw_study <- function(groups, size, sd, slope_sd = 0) {
  sizes <- exp(seq(0, log(10), length.out = groups))
  g <- rep(seq_len(groups), ceiling(size * sizes / mean(sizes)))
  b <- rnorm(groups, sd = sd)
  slopes <- rnorm(groups, true_slope, slope_sd)
  d <- data.frame(g, x = rep_len(0:1, length(g)), u = rnorm(length(g)))
  eta <- b[g] + slopes[g] * d$x + 0.3 * d$u
  onset <- rexp(nrow(d), exp(eta))
  end <- runif(nrow(d), 0, 5)
  d$outcome <- Surv(pmin(onset, end), onset <= end)
  d$y <- eta + rnorm(nrow(d))
  list(d = d, b = b, slopes = slopes)
}

covered <- function(table, name, truth) {
  mean(table[[paste0(name, ".low")]] <= truth & truth <= table[[paste0(name, ".high")]])
}

# A funnel's limits by chance hold if the groups are alike, and those with the spread in any case.
intercept_study <- function(method, groups, size, sd) {
  study <- draw_study(groups, size, sd)
  fit <- fitters[[method]](c("x", "u", "(1 | g)"), study$d)
  table <- compare_groups(fit)
  funnel <- if (method != "lmekin") plot(fit, what = "funnel")
  in_funnel <- function(name, holds) if (holds) covered(funnel, name, funnel$ratio) else NA
  normal <- if (VarCorr(fit)$g > 1e-3) plot(fit, what = "qq")
  c(
    effect = covered(table, "conf", study$b),
    rank = if (sd > 0) covered(table, "rank", rank(study$b)) else NA,
    chance = in_funnel("chance", !is.null(funnel) && sd == 0),
    outer = in_funnel("outer", !is.null(funnel) && sd == 0),
    spread = in_funnel("spread", !is.null(funnel)),
    qq = if (is.null(normal)) NA else covered(normal, "band", normal$standardised)
  )
}

# `new_group` is the share of all possible groups whose slope lies in the prediction interval.
slope_study <- function(method, groups, size, sd) {
  study <- draw_study(groups, size, 0.4, sd)
  fit <- fitters[[method]](c("x", "u", "(1 + x | g)"), study$d)
  own <- tidy(fit, "ran_coefs", conf.int = TRUE)
  range <- heterogeneity(fit)[2, ]
  c(
    intercept = covered(own[own$term == "Intercept", ], "conf", study$b),
    slope = covered(own[own$term == "x", ], "conf", study$slopes),
    sd = covered(range, "sd", sd),
    new_group = diff(pnorm(c(range$prediction.low, range$prediction.high), true_slope, sd))
  )
}

coverage <- function(name, one_study, designs) {
  rows <- lapply(split(designs, seq_len(nrow(designs))), function(design) {
    set.seed(1)
    shares <- replicate(studies, suppressWarnings(do.call(one_study, design)))
    cbind(design, round(100 * t(rowMeans(shares, na.rm = TRUE)), 1))
  })
  report(do.call(rbind, rows), name)
}

designs <- function(text) read.table(text = text, col.names = c("method", "groups", "size", "sd"))

coverage("groups", intercept_study, designs("
  Laplace 6 40 0.2
  Laplace 6 40 0.6
  Laplace 20 30 0
  Laplace 20 30 0.2
  Laplace 100 5 0.5
  accurate 20 30 0.5
  lmekin 6 20 0.3
"))

coverage("group-slopes", slope_study, designs("
  Laplace 6 60 0.2
  Laplace 6 60 0.6
  Laplace 20 30 0.3
  Laplace 50 20 0.3
  accurate 12 40 0.4
  lmekin 8 30 0.4
"))
