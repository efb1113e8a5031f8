# Multi-state studies, and answers for them that use none of the package's own stacking.

# Illness and death of people in 12 centres. `severity` is known only once a person is ill.
illness_data <- function(people = 360) {
  withr::local_seed(11)
  d <- data.frame(
    id = paste0("p", seq_len(people)), g = rep_len(1:12, people), x = rnorm(people),
    s = gl(2, 3, people, c("a", "b")), w = sample(1:2, people, TRUE), severity = NA_real_
  )
  effects <- matrix(rnorm(24, sd = 0.6), 12)[d$g, ]
  ill <- rexp(people, 0.4 * exp(0.5 * d$x + effects[, 1]))
  death <- rexp(people, 0.25 * exp(-0.3 * d$x + 0.5 * effects[, 1] + effects[, 2]))
  end <- runif(people, 1, 5)
  spells <- function(start, stop, state) {
    state <- factor(ifelse(stop < end, state, "none"), c("none", "ill", "dead"))
    cbind(d, start, stop = pmin(stop, end), state)[start < pmin(stop, end), ]
  }
  first <- spells(0, pmin(ill, death), ifelse(ill < death, "ill", "dead"))
  after <- spells(ill, ifelse(ill < death, ill + rexp(people, exp(effects[, 2])), 0), "dead")
  after$severity <- rnorm(nrow(after))
  rbind(first, after)[sample(nrow(first) + nrow(after)), ]
}

# Events that recur until death, on which a person's effect acts by a loading of 1.
joint_data <- function(people = 300) {
  withr::local_seed(12)
  effect <- rnorm(people, sd = 0.8)
  x <- rep_len(0:1, people)
  death <- rexp(people, 0.2 * exp(effect))
  end <- pmin(death, runif(people, 2, 6))
  ill <- rep(seq_len(people), rpois(people, 0.7 * end * exp(effect - 0.5 * x)))
  d <- data.frame(
    id = c(ill, seq_len(people)), stop = c(runif(length(ill), 0, end[ill]), end),
    state = c(rep("ill", length(ill)), ifelse(death == end, "dead", "none"))
  )
  d <- d[order(d$id, d$stop), ]
  d$start <- ifelse(duplicated(d$id), c(0, d$stop[-nrow(d)]), 0)
  d$x <- x[d$id]
  d$state <- factor(d$state, c("none", "ill", "dead"))
  d
}

# A row for each transition at risk, with an indicator k and a column of x for each.
stacked_by_hand <- function(d) {
  rows <- rbind(
    cbind(d[d$start == 0, ], k = 1), cbind(d[d$start == 0, ], k = 2), cbind(d[d$start > 0, ], k = 3)
  )
  rows$event <- rows$state == c("ill", "dead", "dead")[rows$k]
  rows[paste0("k", 1:3)] <- lapply(1:3, function(k) 1 * (rows$k == k))
  rows[paste0("x", 1:3)] <- lapply(1:3, function(k) rows$x * (rows$k == k))
  rows
}

states_fit <- function(right, data, ..., more = NULL) {
  formula <- reformulate(right, quote(Surv(start, stop, state)))
  if (!is.null(more)) formula <- c(formula, more)
  do.call(coxme, list(formula, data, id = quote(id), ddf = "none", ...))
}

hand_fit <- function(random, rows, ...) {
  right <- c("x1", "x2", "x3", "strata(k)", random)
  formula <- reformulate(right, quote(Surv(start, stop, event)))
  do.call(coxme, list(formula, rows, integration = "accurate", ddf = "none", ...))
}

# The chance of being alive and the mean count at the end of some steps of the two baselines, for
# each of some `risks` of illness and of death.
joint_outlook <- function(steps, risks) {
  alive <- 1
  count <- 0
  for (step in seq_len(nrow(steps))) {
    count <- count + alive * risks[, 1] * steps[step, 1]
    alive <- alive * exp(-risks[, 2] * steps[step, 2])
  }
  cbind(alive, count)
}

state_at <- function(curves, field, time) curves[[field]][findInterval(time, curves$time), , ]
