# Makes the package's two data sets. Run it from rpkg/ with coxmej installed.
library(coxmej)

simulate_trial <- function(centres = 24) {
  centre <- rep(seq_len(centres), 15 + rpois(centres, rgamma(centres, 2, 1 / 15)))
  count <- length(centre)
  treated <- ave(centre, centre, FUN = function(rows) sample(rep_len(0:1, length(rows))))
  age <- round(rnorm(count, 62, 9))
  stage <- sample(3, count, replace = TRUE, prob = c(0.4, 0.4, 0.2))
  log_hazard <- rnorm(centres, sd = 0.45)[centre] + 0.025 * (age - 62) + c(0, 0.4, 0.9)[stage] +
    treated * rnorm(centres, -0.4, 0.2)[centre]
  relapse <- 40 * (rexp(count) / exp(log_hazard))^(1 / 1.3)
  last_visit <- runif(count, 24, 60)
  data.frame(
    centre = factor(sprintf("C%02d", centre)),
    arm = factor(treated, labels = c("control", "treated")), age = age,
    stage = factor(stage, labels = c("I", "II", "III")),
    months = ceiling(10 * pmin(relapse, last_visit)) / 10,
    relapse = as.integer(relapse <= last_visit)
  )
}

# Two founders, their children, each child's partner, and the grandchildren.
simulate_pedigree <- function(family) {
  children <- 1 + sample(3, 1)
  grandchildren <- rep(seq_len(children), sample(3, children, replace = TRUE))
  is_son <- runif(children) < 0.5
  child <- 2 + seq_len(children)
  partner <- child + children
  fathers <- c(0, 0, rep(1:0, each = children), ifelse(is_son, child, partner)[grandchildren])
  mothers <- c(0, 0, rep(c(2, 0), each = children), ifelse(is_son, partner, child)[grandchildren])
  as_id <- function(place) as.integer(ifelse(place > 0, 100 * family + place, 0))
  male <- c(TRUE, FALSE, is_son, !is_son, runif(length(grandchildren)) < 0.5)
  data.frame(
    family = family, id = as_id(seq_along(fathers)), father = as_id(fathers),
    mother = as_id(mothers), sex = factor(male, c(FALSE, TRUE), c("female", "male"))
  )
}

simulate_families <- function(families = 80) {
  people <- do.call(rbind, lapply(seq_len(families), simulate_pedigree))
  count <- nrow(people)
  relatedness <- 2 * as.matrix(kinship_matrix(people$id, people$father, people$mother))
  genetic <- sqrt(0.6) * drop(rnorm(count) %*% chol(relatedness))
  people$smoker <- rbinom(count, 1, 0.3)
  log_hazard <- genetic + 0.5 * people$smoker + 0.3 * (people$sex == "male")
  onset <- 80 * (rexp(count) / exp(log_hazard))^(1 / 5)
  last_seen <- runif(count, 50, 95)
  people$age <- round(pmin(onset, last_seen), 1)
  people$affected <- as.integer(onset <= last_seen)
  people
}

set.seed(2026)
multicentre <- simulate_trial()
familystudy <- simulate_families()
save(multicentre, file = "data/multicentre.rda", compress = "xz")
save(familystudy, file = "data/familystudy.rda", compress = "xz")
