# The type I error of a scan, with 95% censoring and a minor allele count of 20. The argument
# is the null fit's integration.
suppressPackageStartupMessages(library(coxmej))
for (helper in Sys.glob("bench/helper-*.R")) source(helper)

integration <- match.arg(commandArgs(trailingOnly = TRUE)[1], c("laplace", "accurate"))
people <- 4000
carriers <- 20
studies <- 20
variants <- 50000

# Each of `count` variants has its own random heterozygotes.
rare_variants <- function(count) {
  bytes <- replicate(count, {
    person <- sample.int(people, carriers) - 1
    255L - tabulate(rep(person %/% 4 + 1, 4^(person %% 4)), people / 4)
  })
  as.raw(bytes)
}

# The p-values of null variants, in sibships of four.
one_study <- function() {
  d <- data.frame(
    id = seq_len(people), family = rep(seq_len(people / 4), each = 4), x = rnorm(people)
  )
  onset <- rexp(people, exp(0.5 * d$x + rnorm(people / 4, sd = 0.5)[d$family]))
  end <- runif(people)
  end <- end * quantile(onset / end, 0.05)
  d$outcome <- Surv(pmin(onset, end), onset <= end)
  stem <- write_genotypes(d$id, variants, rare_variants)
  on.exit(unlink(paste0(stem, ".*")))
  null <- coxme(outcome ~ x + (1 | family), d, solver = "fast", integration = integration)
  scan <- coxme_scan(null, stem, id = d$id)
  stopifnot(abs(scan$frequency * 2 * people - carriers) < 1e-9)
  cbind(saddlepoint = scan$p, normal = 2 * pnorm(-abs(scan$z)))
}

set.seed(1)
p <- do.call(rbind, replicate(studies, one_study(), simplify = FALSE))
name <- paste0("type-1-error-", integration)
report(name = name, do.call(rbind, lapply(10^-(2:4), function(level) {
  limits <- binom.test(sum(p[, "saddlepoint"] <= level), nrow(p))$conf.int
  data.frame(
    level, t(colMeans(p <= level)), saddlepoint_low = limits[1], saddlepoint_high = limits[2]
  )
})))
