# Multi-state studies, and the benchmark of the joint model.

# Recurrent illness and death. One effect of variance 0.64 acts on both, on death by a `loading`.
illness_with_death <- function(people, loading) {
  treated <- rbinom(people, 1, 0.5)
  effect <- rnorm(people, sd = 0.8)
  death <- rexp(people, 0.15 * exp(0.4 * treated + loading * effect))
  end <- pmin(death, runif(people, 1, 6))
  ill <- rep(seq_len(people), rpois(people, 0.6 * end * exp(effect - 0.5 * treated)))
  rows <- data.frame(
    id = c(ill, seq_len(people)), stop = c(runif(length(ill), 0, end[ill]), end),
    state = c(rep("ill", length(ill)), ifelse(death == end, "dead", "censored"))
  )
  rows <- rows[order(rows$id, rows$stop), ]
  rows$stop <- ceiling(1e5 * rows$stop) / 1e5
  rows$start <- ifelse(duplicated(rows$id), c(0, rows$stop[-nrow(rows)]), 0)
  rows$state <- factor(rows$state, c("censored", "ill", "dead"))
  `rownames<-`(cbind(rows, treated = treated[rows$id])[rows$stop > rows$start, ], NULL)
}

fit_jointly <- function(d) {
  coxme(
    Surv(start, stop, state) ~ treated + (1 | id), d,
    id = d$id, recurrent = "ill", across = "scaled"
  )$loadings$id[[1]]
}

# One effect for each person on the same rows, stacked by hand.
fit_shared_frailty <- function(d) {
  both <- rbind(cbind(d, kind = "ill"), cbind(d, kind = "dead"))
  both$event <- both$state == both$kind
  formula <- Surv(start, stop, event) ~ treated:strata(kind) + strata(kind) + (1 | id)
  fixef(coxme(formula, both, integration = "accurate"))
}

# frailtypack's joint model with a normal effect. Its baselines are splines.
fit_by_frailtypack <- function(d) {
  d$ill <- as.integer(d$state == "ill")
  d$dead <- as.integer(d$state == "dead")
  fit <- getExportedValue("frailtypack", "frailtyPenal")(
    Surv(start, stop, ill) ~ cluster(id) + treated + terminal(dead), ~treated,
    data = d, recurrentAG = TRUE, RandDist = "LogN", n.knots = 6, kappa = c(100, 100)
  )
  if (fit$istop == 1) fit$alpha else NA
}

bench_beside_frailtypack <- function(people = 1000) {
  d <- illness_with_death(people, 1.5)
  sides <- list(
    coxmej = measure(fit_jointly, d), frailtypack = measure(fit_by_frailtypack, d, "frailtypack")
  )
  report(data.frame(side = names(sides), do.call(rbind, lapply(sides, unlist))), "states-peer")
}

bench_states <- function(sizes = c(1e4, 1e5)) {
  set.seed(2024)
  table <- do.call(rbind, lapply(sizes, function(people) {
    d <- illness_with_death(people, 1.5)
    repeats <- if (people == min(sizes)) 4 else 1
    joint <- measure(fit_jointly, d, repeats = repeats)
    shared <- measure(fit_shared_frailty, d, repeats = repeats)
    data.frame(
      people, rows = nrow(d), first_s = joint$cold, warm_s = joint$warm,
      over_shared = joint$warm / shared$warm, peak_mb = joint$peak, loading = joint$value
    )
  }))
  report(table, "states")
  bench_beside_frailtypack()
}
