# Symmetric matrices of any class, in one of the two forms that the engine reads:
#   dense       size, values (the whole square)
#   compressed  size, values, start and rows (counted from 0), stored ("triangle" or "both")
# `ids` are the dimnames. `block` numbers each row's contiguous diagonal block: it is NA for the
# border of a bdsmatrix, and absent for a dense matrix. Callers add `chosen`, the rows in use.

is_matrix <- function(value) {
  if (is.data.frame(value)) return(ncol(value) > 0 && all(vapply(value, is.numeric, NA)))
  (is.matrix(value) && (is.numeric(value) || is.logical(value))) ||
    inherits(value, c("Matrix", "bdsmatrix", "coxmej_relatedness"))
}

store_matrix <- function(value) {
  if (nrow(value) != ncol(value)) {
    fail("a variance matrix must be square, not ", nrow(value), " by ", ncol(value))
  }
  stored <- if (inherits(value, "bdsmatrix") && value@offdiag == 0) {
    store_bdsmatrix(value)
  } else if (inherits(value, "sparseMatrix")) {
    store_sparse(value)
  } else {
    list(size = nrow(value), values = as.matrix(value))
  }
  stored$ids <- matrix_ids(dimnames(value))
  stored
}

matrix_ids <- function(dimnames) {
  ids <- dimnames[[1]] %||% dimnames[[2]]
  if (is.null(ids)) return(NULL)
  ids <- as.character(ids)
  columns <- as.character(dimnames[[2]] %||% ids)
  # read.csv() makes syntactic column names.
  if (!identical(ids, columns) && setequal(ids, columns)) {
    fail("the rows and columns of a variance matrix are in different orders")
  }
  ids
}

store_sparse <- function(value) {
  if (!inherits(value, c("dsCMatrix", "dgCMatrix"))) {
    value <- methods::as(
      methods::as(methods::as(value, "dMatrix"), "generalMatrix"), "CsparseMatrix"
    )
  }
  list(
    size = nrow(value), values = value@x, start = value@p, rows = value@i,
    stored = if (inherits(value, "dsCMatrix")) "triangle" else "both",
    block = contiguous_blocks(value)
  )
}

# A block begins where no later column reaches above, and no earlier one reaches down to it.
contiguous_blocks <- function(value) {
  own <- seq_len(nrow(value))
  before <- value@p[own]
  through <- value@p[own + 1L]
  row_at <- function(places) value@i[replace(places, before == through, NA)] + 1L
  triangle <- if (inherits(value, "dsCMatrix")) value@uplo else "both"
  begins <- TRUE
  if (triangle != "L") {
    begins <- rev(cummin(rev(pmin.int(own, row_at(before + 1L), na.rm = TRUE)))) == own
  }
  if (triangle != "U") {
    begins <- begins & c(0L, cummax(pmax.int(own, row_at(through), na.rm = TRUE)))[own] < own
  }
  cumsum(begins)
}

# The blocks by their lower triangles, then the border by its upper.
store_bdsmatrix <- function(value) {
  size <- nrow(value)
  stored <- block_columns(value@blocksize, value@blocks)
  border <- seq_len(size)[seq_len(size) > stored$size]
  rows <- sequence(border)
  stored$start <- c(stored$start, length(stored$rows) + cumsum(border))
  stored$rows <- c(stored$rows, rows - 1L)
  stored$values <- c(stored$values, value@rmat[cbind(rows, rep(seq_along(border), border))])
  stored$block <- rep(seq_along(value@blocksize), value@blocksize)[seq_len(size)]
  stored$size <- size
  stored
}

# The lower triangles of contiguous blocks, in compressed form.
block_columns <- function(sizes, values = NULL) {
  heights <- sequence(sizes, from = sizes, by = -1L)
  list(
    size = length(heights), values = values, start = c(0L, cumsum(heights)),
    rows = sequence(heights, from = seq_along(heights) - 1L), stored = "triangle"
  )
}

is_dense <- function(stored) is.null(stored$start)

entry_columns <- function(stored) rep.int(seq_len(stored$size), diff(stored$start))

column_counts <- function(stored, columns) stored$start[columns + 1L] - stored$start[columns]

# The entries of some columns of a compressed matrix: their places, and which column has each.
column_entries <- function(stored, columns) {
  counts <- column_counts(stored, columns)
  list(at = sequence(counts, stored$start[columns] + 1L), of = rep.int(seq_along(columns), counts))
}

stored_diagonal <- function(stored, rows) {
  if (!is.null(stored$pedigree)) return(pedigree_diagonal(stored)[rows])
  if (is_dense(stored)) return(as.double(stored$values[cbind(rows, rows)]))
  entries <- column_entries(stored, rows)
  own <- stored$rows[entries$at] + 1L == rows[entries$of]
  replace(numeric(length(rows)), entries$of[own], stored$values[entries$at[own]])
}

# As a matrix that R can compute with.
chosen_matrix <- function(stored, rows = stored$chosen, columns = rows) {
  if (!is.null(stored$pedigree)) {
    return(2 * kinship_of(ask_engine("kinship", stored$pedigree))[rows, columns, drop = FALSE])
  }
  if (is_dense(stored)) return(unname(stored$values[rows, columns, drop = FALSE]))
  whole <- Matrix::sparseMatrix(
    i = stored$rows + 1L, p = stored$start, x = stored$values, dims = c(stored$size, stored$size)
  )
  if (stored$stored == "triangle") {
    whole <- whole + Matrix::t(whole) - Matrix::Diagonal(x = Matrix::diag(whole))
  }
  whole[rows, columns, drop = FALSE]
}

matrix_request <- function(stored) {
  list(
    size = stored$size, stored = stored[["stored"]], values = stored$values,
    start = stored$start, rows = stored$rows, chosen = stored$chosen - 1L
  )
}

nonzero_entries <- function(matrix) {
  if (is.matrix(matrix)) {
    at <- which(matrix != 0)
    return(list(rows = row(matrix)[at], columns = col(matrix)[at], values = matrix[at]))
  }
  triplets <- methods::as(methods::as(matrix, "generalMatrix"), "TsparseMatrix")
  kept <- triplets@x != 0
  list(rows = triplets@i[kept] + 1L, columns = triplets@j[kept] + 1L, values = triplets@x[kept])
}
