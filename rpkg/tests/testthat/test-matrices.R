family <- family_data()
d <- family$d
k <- family$k
sparse <- Matrix::Matrix(k, sparse = TRUE)
kinship_fit <- function(k, data = d, ...) {
  coxme(Surv(time, status) ~ x + (1 | id), data, varlist = k, ...)
}

test_that("every class, triangle and order of a matrix gives the dense answer", {
  shuffled <- sample(120)
  general <- as(sparse, "generalMatrix")
  forms <- list(
    k, k[shuffled, shuffled], sparse, Matrix::t(sparse), sparse[shuffled, shuffled], general,
    as(general, "TsparseMatrix"), as(sparse, "RsparseMatrix"), Matrix::Matrix(k, sparse = FALSE),
    Matrix::pack(Matrix::Matrix(k, sparse = FALSE)),
    bdsmatrix(rep(4, 30), rep(k[1:4, 1:4], 30), dimnames = dimnames(k))
  )
  best <- dense_maximum(d, d$x, matrix_root(k))
  linear <- dense_linear_maximum(d$y, cbind(1, d$x), k)
  for (form in forms) {
    expect_close(estimates(kinship_fit(form, solver = "fast")), best, 1e-3)
    expect_close(estimates(lmekin(y ~ x + (1 | id), d, varlist = form)), linear, 1e-3)
    classic <- kinship_fit(form, vfixed = best[2], eps = 1e-11, iter.max = 50)
    expect_close(fixef(classic), best[1], 1e-4)
  }
  expect_equal(estimates(kinship_fit(Matrix::t(sparse))), estimates(kinship_fit(sparse)))
})

test_that("families that are stored apart are regrouped", {
  many <- family_data(100)
  shuffled <- sample(400)
  sparse <- Matrix::Matrix(many$k, sparse = TRUE)
  fit <- kinship_fit(sparse[shuffled, shuffled], many$d)
  expect_equal(fit$variance@blocksize, rep(4L, 100))
  expect_close(estimates(fit), estimates(kinship_fit(sparse, many$d)), 1e-5)
})

test_that("ids match as doubles, factors or text", {
  ids <- 99950L + 1:120
  dimnames(k) <- list(ids, ids)
  for (form in list(as.double(ids), factor(ids), as.character(ids))) {
    expect_close(
      estimates(kinship_fit(k, transform(d, id = form))), estimates(kinship_fit(family$k))
    )
  }
})

test_that("identical twins give the fit of one effect for each pair", {
  twins <- family_data(40, 2, r = 1)
  best <- dense_maximum(twins$d, twins$d$x, indicators(twins$d$family))
  expect_close(estimates(kinship_fit(twins$k, twins$d, solver = "fast")), best, 1e-3)
  expect_close(estimates(kinship_fit(twins$k, twins$d)), best, 0.01)
  expect_close(estimates(kinship_fit(coxmeMlist(twins$k, pdcheck = FALSE), twins$d)), best, 0.01)
  expect_close(
    estimates(lmekin(y ~ x + (1 | id), twins$d, varlist = twins$k)),
    dense_linear_maximum(twins$d$y, cbind(1, twins$d$x), twins$k), 1e-3
  )
})

test_that("several matrices add up, and rescale divides by the diagonal", {
  household <- 1 * outer(d$id %/% 3, d$id %/% 3, "==")
  dimnames(household) <- dimnames(k)
  dense <- dense_laplace(d, d$x, matrix_root(0.5 * k + 0.2 * household))
  for (solver in solvers) {
    varlist <- coxmeMlist(list(3 * k, household), rescale = TRUE)
    fit <- kinship_fit(varlist, vfixed = c(0.5, 0.2), solver = solver, eps = 1e-11)
    expect_close(fit$loglik[[2]], dense$integrated)
  }
})

test_that("a matrix without names follows the sorted ids, and warns if the data do not", {
  expect_equal(estimates(expect_silent(kinship_fit(unname(k)))), estimates(kinship_fit(k)))
  expect_warning(kinship_fit(unname(k), transform(d, id = paste0("p", id))), "no dimnames")
})

test_that("an unusable matrix is refused with its fault", {
  expect_refused(kinship_fit(k[-(1:7), -(1:7)]), "7 of the 120 values.*1, 2, 3, 4, 5, \\.\\.\\.")
  expect_refused(kinship_fit(k[, -1]), "square")
  twice <- k
  dimnames(twice) <- rep(list(c(1, 1:119)), 2)
  expect_refused(kinship_fit(twice), "id 1 occurs twice")
  faults <- list(
    symmetric = replace(k, 2, 0.1), finite = replace(k, c(2, 121), NA),
    definite = replace(k, c(2, 121), 3)
  )
  for (fault in names(faults)) for (as_sparse in c(FALSE, TRUE)) {
    faulty <- Matrix::Matrix(faults[[fault]], sparse = as_sparse)
    expect_refused(kinship_fit(faulty), fault)
    expect_refused(kinship_fit(list(faulty, diag(120)), solver = "fast"), fault)
    expect_refused(lmekin(y ~ x + (1 | id), d, varlist = faulty), fault)
  }
})

test_that("an id may have several rows if they agree", {
  family <- family_data(10)
  rows <- rep(1:40, 2)
  d <- transform(family$d[rows, ], y = y + rnorm(80))
  fit_with <- function(k) estimates(lmekin(y ~ x + (1 | id), d, varlist = k))
  repeated <- family$k[rows, rows]
  for (form in list(identity, function(k) Matrix::Matrix(k, sparse = TRUE))) {
    expect_close(fit_with(form(repeated)), fit_with(family$k))
    expect_refused(fit_with(form(replace(repeated, c(42, 3281), 0.2))), "occurs twice.*by 0.3")
  }
})

test_that("asymmetry from rounding is averaged, and more is refused with its size and place", {
  family <- family_data(15)
  fit_with <- function(k) estimates(coxme(Surv(time, status) ~ x + (1 | id), family$d, varlist = k))
  for (form in list(identity, as.data.frame, function(k) Matrix::Matrix(k, sparse = TRUE))) {
    mean <- replace(family$k, c(3, 121), 0.5005)
    expect_close(fit_with(form(replace(family$k, 3, 0.501))), fit_with(form(mean)))
    expect_refused(
      fit_with(form(replace(family$k, 3, 0.52))),
      "not symmetric: \\[\"3\", \"1\"\\] is 0.52 .* is 0.5, a difference of 0.02"
    )
  }
})

test_that("as() goes between bdsmatrix and Matrix", {
  names <- list(letters[1:4], letters[1:4])
  for (b in list(
    bdsmatrix(c(3, 1), c(2, 1, 0, 2, 0.5, 3, 4), dimnames = names),
    bdsmatrix(c(2, 1), c(2, 1, 2, 3), rmat = cbind(c(0.1, 0.2, 0.3, 4)))
  )) {
    sparse <- as(b, "dsCMatrix")
    root <- as(gchol(b), "dtCMatrix")
    expect_s4_class(sparse, "dsCMatrix")
    expect_s4_class(root, "dtCMatrix")
    expect_close(as.matrix(sparse), as.matrix(b), 0)
    expect_close(as.matrix(root), chol(as.matrix(b)), 1e-14)
    for (stored in list(sparse, Matrix::t(sparse))) {
      expect_equal(as.matrix(as(stored, "bdsmatrix")), as.matrix(b))
    }
  }
  families <- Matrix::Matrix(family_data(3)$k, sparse = TRUE)
  expect_equal(as(families, "bdsmatrix")@blocksize, c(4, 4, 4))
})
