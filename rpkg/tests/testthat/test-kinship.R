# The textbook recursion, for people who come after their parents.
recursive_kinship <- function(father, mother) {
  k <- matrix(0, length(father) + 1, length(father) + 1)
  for (i in seq_along(father) + 1) {
    parents <- c(father[i - 1], mother[i - 1]) + 1
    k[i, ] <- k[, i] <- colMeans(k[parents, ])
    k[i, i] <- (1 + k[parents[1], parents[2]]) / 2
  }
  k[-1, -1]
}

test_that("inbred pedigrees in any order equal the recursion", {
  for (seed in 1:5) {
    set.seed(seed)
    parent <- function(i, sex) if (i > 6 && runif(1) < 0.8) sample(seq(sex, i - 1, 2), 1) else 0
    father <- vapply(1:60, parent, 0, sex = 1)
    mother <- vapply(1:60, parent, 0, sex = 2)
    rows <- sample(60)
    k <- kinship_matrix(rows, father[rows], replace(mother, mother == 0, NA)[rows])
    expect_s4_class(k, "dsCMatrix")
    expect_equal(rownames(k), as.character(rows))
    expect_close(as.matrix(k), recursive_kinship(father, mother)[rows, rows], 1e-14)
    expect_gt(max(Matrix::diag(k)), 0.5)
  }
})

test_that("identical twins are one genome, also to their children", {
  father <- c(0, 0, 1, 1, 0, 3)
  mother <- c(0, 0, 2, 2, 0, 5)
  k <- kinship_matrix(1:6, father, mother, twins = c(NA, NA, "a", "a", NA, NA))
  expect_equal(c(k[3, 4], k[4, 6]), c(0.5, 0.25))
  expect_equal(kinship_matrix(1:6, father, mother, twins = cbind(4, 3)), k)
})

test_that("ids may repeat between families, and be text or large", {
  k <- kinship_matrix(
    rep(1:3, 2), rep(c(0, 0, 1), 2), rep(c(0, 0, 2), 2), family = rep(c("a", "b"), each = 3)
  )
  expect_equal(c(k["a/1", "a/3"], k["a/1", "b/3"]), c(0.25, 0))
  expect_equal(kinship_matrix(c("m", "c"), c(NA, NA), c("", "m"))["m", "c"], 0.25)
  expect_equal(rownames(kinship_matrix(c(1e5, 3e9), c(0, 1e5), c(0, 0))), c("100000", "3000000000"))
  expect_warning(k <- kinship_matrix(1:2, c(8, 8), c(9, 9)), "no row of their own")
  expect_equal(k[1, 2], 0.25)
})

test_that("a loop or a duplicate names the people", {
  expect_refused(
    kinship_matrix(c("a", "b", "c"), c("b", "a", "a"), rep(NA, 3)), "ancestors: [ab], [ab]$"
  )
  expect_refused(kinship_matrix(c(1, 7, 7), numeric(3), numeric(3)), "more than once: 7")
})

test_that("kinship2's table of twins is read with its families", {
  twins_of <- function(twins, id = rep(1:4, 2)) {
    first <- rep(id[c(1, 5)], each = 4) * c(0, 0, 1, 1)
    k <- kinship_matrix(id, first, first + c(0, 0, 1, 1), rep(c(7, 9), each = 4), twins)
    c(k[3, 4], k[7, 8])
  }
  table <- data.frame(id1 = 3, id2 = 4, code = 2:1, famid = c(7, 9))
  named <- transform(table, code = factor(c("DZ twin", "MZ twin")))
  for (twins in list(table, unname(as.matrix(table)), named[c(4, 1:3)], table[2, -3])) {
    expect_equal(twins_of(twins), c(0.25, 0.5))
  }
  expect_equal(twins_of(transform(table, id1 = c(3, 7), id2 = c(4, 8)), 1:8), c(0.25, 0.5))
  expect_refused(twins_of(table[1:3]), "needs the column `famid`")
  expect_refused(twins_of(transform(table, code = "same")), "code")
})
