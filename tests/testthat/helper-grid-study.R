# The study that every model of the grid is fitted to: 144 people in 12 groups.

# The groups are the members of three families. The fathers have no rows.
study_pedigree <- data.frame(
  id = paste0(rep(c("A", "B", "C"), each = 5), 1:5),
  father = c(rbind(NA, NA, matrix(c("A1", "B1", "C1"), 3, 3, byrow = TRUE))),
  mother = c(rbind(NA, NA, matrix(c("A2", "B2", "C2"), 3, 3, byrow = TRUE)))
)
study_groups <- study_pedigree$id[-c(1, 6, 11)]

# The pedigree's relatedness written out, with a stranger to it named "new".
study_relatedness <- local({
  family <- 0.5 + diag(0.5, 5)
  family[1, 2] <- family[2, 1] <- 0
  names <- c(study_pedigree$id, "new")
  structure(as.matrix(Matrix::bdiag(family, family, family, 1)), dimnames = list(names, names))
})

# Three people form a `household`, which shares x, f and an effect that no model has, so that a
# robust variance differs from the model's. The columns `by_*` are true effects. The kinds replace
# `start`, `s`, `w` and `o`, which here change nothing.
study_people <- function() {
  withr::local_seed(20)
  household <- rep(1:48, each = 3)
  g <- rep(1:12, each = 12)
  h <- sample(rep(1:12, 12))
  effects <- function(count) sample(stats::qnorm(stats::ppoints(count)))
  people <- data.frame(
    id = paste0("p", 1:144), household, g = study_groups[g], h = study_groups[h],
    x = household %% 2, f = factor(letters[sample(rep(1:3, 16))])[household],
    u = runif(144, -2, 2), v = rbinom(144, 2, 0.5), z1 = rnorm(144), z2 = rnorm(144),
    by_g = effects(12)[g], by_h = effects(12)[h], by_slope = effects(12)[g],
    by_trend = effects(12)[g], by_household = effects(48)[household], luck = effects(144),
    leaving = runif(144), spare = runif(144), start = 0, s = 1, w = 1, o = 0
  )
  people$k <- ave(h, h, FUN = seq_along) %% 2
  people$by_k <- effects(24)[2 * h - people$k]
  people
}

# Adds `y`, and `time` and `status` for the times 1 to `last`. `truth` is an expression for the
# linear predictor in the columns and `time`.
with_study_outcomes <- function(people, truth, last) {
  eta <- vapply(seq_len(last), function(time) eval(truth, cbind(people, time)), people$u)
  at_risk <- outer(people$start, seq_len(last), "<")
  hazard <- t(apply(at_risk * exp(eta - mean(eta)) * 2 / last, 1, cumsum))
  onset <- 1 + rowSums(hazard < -stats::pnorm(people$luck, log.p = TRUE))
  end <- pmin(last, people$start + ceiling(4 * last * people$leaving))
  y <- eta[, 1] + people$luck / sqrt(people$w)
  cbind(people, time = pmin(onset, end), status = as.integer(onset <= end), y)
}

# People to predict: two of one group, one of another, a relative without rows, and a stranger.
study_newcomers <- function(people) {
  rows <- people[c(14, 17, 100, 50, 75), ]
  rows$g[4:5] <- c("B1", "new")
  rows$x <- c(1, 0, 1, 1, 0)
  rows$u <- c(-1.2, 0.3, 1.5, 0.8, -0.4)
  rows$z1 <- rows$z1 + 0.1
  rows$time <- c(5, 4, 6, 4, 5)
  `rownames<-`(rows, NULL)
}
