# as() between the classes of bdsmatrix and of Matrix, as the coxme package defines it.

# The upper triangle of a bdsmatrix, or of its factor, with the diagonal of each entry's row.
upper_entries <- function(from) {
  stored <- store_bdsmatrix(from)
  ends <- list(stored$rows + 1L, entry_columns(stored))
  rows <- do.call(pmin, ends)
  columns <- do.call(pmax, ends)
  list(
    rows = rows, columns = columns, values = stored$values,
    pivots = stored_diagonal(stored, seq_len(stored$size))[rows]
  )
}

upper_matrix <- function(entries, from, ...) {
  names <- if (length(from@Dimnames) == 2) from@Dimnames else list(NULL, NULL)
  Matrix::sparseMatrix(
    entries$rows, entries$columns, x = entries$values, dims = dim(from), dimnames = names, ...
  )
}

methods::setAs("bdsmatrix", "dsCMatrix", function(from) {
  if (from@offdiag != 0) {
    return(Matrix::forceSymmetric(methods::as(as.matrix(from), "CsparseMatrix"), "U"))
  }
  upper_matrix(upper_entries(from), from, symmetric = TRUE)
})

# From L D L' to the Cholesky factor sqrt(D) L'.
methods::setAs("gchol.bdsmatrix", "dtCMatrix", function(from) {
  entries <- upper_entries(from)
  unit <- ifelse(entries$rows == entries$columns, 1, entries$values)
  entries$values <- sqrt(entries$pivots) * unit
  upper_matrix(entries, from, triangular = TRUE)
})

methods::setAs("dsCMatrix", "bdsmatrix", function(from) {
  sizes <- tabulate(contiguous_blocks(from))
  require_memory(
    2 * sum(as.double(sizes)^2), sprintf("a bdsmatrix with a block of %d rows", max(sizes)),
    "sort the rows by family, or pass the sparse matrix itself"
  )
  layout <- block_columns(sizes)
  stored <- store_sparse(from)
  ends <- list(stored$rows + 1L, entry_columns(stored))
  column <- do.call(pmin, ends)
  place <- layout$start[column] + do.call(pmax, ends) - column + 1L
  blocks <- replace(numeric(length(layout$rows)), place, stored$values)
  result <- new_bdsmatrix(sizes, blocks, matrix(0, 0, 0))
  result@Dimnames <- dimnames(from) %||% list(NULL, NULL)
  result
})
