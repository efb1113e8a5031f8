# Bias, error and coverage of Laplace's approximation and of the accurate integral, in small groups.
suppressPackageStartupMessages(library(coxmej))
source("bench/helper-measure.R")

replicates <- 300
true_beta <- 0.5

# Uniform censoring, scaled so that this share of the rows has an event.
censored <- function(g, effects, events) {
  x <- rnorm(length(g))
  onset <- rexp(length(g), exp(true_beta * x + effects))
  end <- runif(length(g))
  end <- end * quantile(onset / end, events)
  data.frame(g, x, outcome = Surv(pmin(onset, end), onset <= end))
}

pair_study <- function(count, variance, events) {
  g <- rep(seq_len(count), each = 2)
  list(data = censored(g, rnorm(count, sd = sqrt(variance))[g], events))
}

sibship_study <- function(count, variance, events) {
  family <- rep(seq_len(count), each = 5)
  id <- seq_along(family)
  related <- Matrix::kronecker(Matrix::Diagonal(count), diag(0.5, 5) + 0.5)
  dimnames(related) <- list(id, id)
  effects <- (rnorm(count)[family] + rnorm(length(id))) * sqrt(variance / 2)
  list(data = censored(id, effects, events), varlist = coxmeMlist(related))
}

# A Poisson process for each person, with `events` as its mean count.
recurrent_study <- function(count, variance, events) {
  x <- rnorm(count)
  end <- runif(count, 0.5, 1.5)
  rate <- exp(true_beta * x + rnorm(count, sd = sqrt(variance)) - (variance + true_beta^2) / 2)
  g <- rep(seq_len(count), rpois(count, events * rate * end) + 1)
  is_event <- duplicated(g, fromLast = TRUE)
  # Distinct times on a fine grid, so that no interval is shorter than rounding error.
  stop <- end[g] * ave(g, g, FUN = function(own) c(sort(sample.int(1e5, length(own) - 1)), 1e5 + 1))
  start <- ifelse(duplicated(g), c(0, stop[-length(g)]), 0)
  list(data = data.frame(g, x = x[g], outcome = Surv(start, stop, is_event)))
}

draw_study <- function(design) {
  get(paste0(design$kind, "_study"))(design$count, design$variance, design$events)
}

covers_beta <- function(fit) {
  abs(fixef(fit)[[1]] - true_beta) <= qnorm(0.975) * sqrt(vcov(fit)[1, 1])
}

one_study <- function(design) {
  study <- draw_study(design)
  vapply(c("laplace", "accurate"), function(integration) {
    options <- list(solver = "fast", integration = integration, threads = 1)
    fit_with <- function(...) {
      suppressWarnings(
        do.call(coxme, c(outcome ~ x + (1 | g), study, options, list(...))),
        "coxmej_laplace_warning"
      )
    }
    fit <- fit_with()
    # The profile interval holds the true deviation just if the likelihood ratio test accepts it.
    ratio <- 2 * (fit$loglik[[2]] - fit_with(vfixed = design$variance)$loglik[[2]])
    errors <- c(VarCorr(fit)$g[[1]] - design$variance, fixef(fit)[[1]] - true_beta)
    c(errors, errors^2, covers_beta(fit), ratio <= qchisq(0.95, 1))
  }, numeric(6))
}

one_design <- function(design) {
  set.seed(design$seed)
  means <- rowMeans(replicate(replicates, one_study(design)), dims = 2)
  data.frame(
    design[c("kind", "count", "variance", "events")], integration = colnames(means),
    variance_bias_percent = 100 * means[1, ] / design$variance, variance_rmse = sqrt(means[3, ]),
    beta_bias = means[2, ], beta_rmse = sqrt(means[4, ]), cover_beta = means[5, ],
    cover_sd = means[6, ], row.names = NULL
  )
}

# By chance alone, one coverage in eight of 300 studies falls outside 93 to 97%.
recheck_beta <- function(design, studies = 1500) {
  set.seed(1000 + design$seed)
  covers <- replicate(studies, covers_beta(do.call(
    coxme, c(outcome ~ x + (1 | g), draw_study(design), integration = "accurate", threads = 1)
  )))
  data.frame(design[c("kind", "count", "variance", "events")], studies, cover_beta = mean(covers))
}

designs_of <- function(kind, count, events, variance = c(0.5, 2)) {
  expand.grid(events = events, variance = variance, count = count, kind = kind)
}

designs <- rbind(
  designs_of("sibship", 800L, c(0.7, 0.2)), designs_of("pair", 2000L, c(0.7, 0.2)),
  designs_of("recurrent", 1000L, c(2, 0.5)), designs_of("pair", 100L, 0.4, variance = 1)
)
designs$seed <- seq_len(nrow(designs))
tables <- parallel::mclapply(split(designs, designs$seed), one_design)
stopifnot(vapply(tables, is.data.frame, NA))
report(do.call(rbind, unname(tables)), "accuracy")

doubtful <- designs[abs(vapply(tables, function(table) table$cover_beta[2], 0) - 0.95) > 0.02, ]
rechecks <- parallel::mclapply(split(doubtful, doubtful$seed), recheck_beta)
if (length(rechecks) > 0) report(do.call(rbind, unname(rechecks)), "recheck")
