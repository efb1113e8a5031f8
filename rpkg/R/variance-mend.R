# Relatedness matrices as people have them: rounded, or with a row for each observation.

# Rounding to three decimals can part two equal entries by 0.001, and a kinship diagonal is 0.5.
# Differences up to this share of the largest diagonal entry are taken as rounding.
rounding_share <- 2.5e-3

# As store_matrix(). `lopsided` says that the two triangles may differ.
store_relatedness <- function(value) {
  if (is_pedigree(value)) return(store_pedigree(value))
  if (is.data.frame(value)) value <- as.matrix(value)
  stored <- store_matrix(value)
  if (inherits(value, c("bdsmatrix", "symmetricMatrix"))) return(stored)
  # Two products cost far less than the transpose of a large matrix.
  probe <- 2 + sin(seq_len(nrow(value)))
  right <- as.vector(value %*% probe)
  left <- as.vector(probe %*% value)
  stored$lopsided <- !isTRUE(max(abs(right - left), 0) <= 1e-11 * max(abs(right), 0))
  stored
}

rounding_limit <- function(stored) {
  rounding_share * max(abs(stored_diagonal(stored, stored$chosen)))
}

# The `size` of the largest entry of a dense or sparse matrix, with its `row` and `column`.
largest_entry <- function(matrix) {
  if (is.matrix(matrix)) {
    at <- arrayInd(c(which.max(abs(matrix)), 1L)[1], dim(matrix))
    return(list(size = abs(matrix[at]), row = at[1], column = at[2]))
  }
  entries <- nonzero_entries(matrix)
  at <- which.max(abs(entries$values))
  list(size = max(0, abs(entries$values[at])), row = entries$rows[at], column = entries$columns[at])
}

# Takes the mean of the two triangles. The engine reports missing entries.
symmetric_matrix <- function(stored) {
  if (!isTRUE(stored$lopsided)) return(stored)
  used <- chosen_matrix(stored)
  worst <- largest_entry(used - Matrix::t(used))
  if (isTRUE(worst$size > rounding_limit(stored))) {
    ends <- stored$chosen[c(worst$row, worst$column)]
    names <- if (is.null(stored$ids)) ends else dQuote(stored$ids[ends], FALSE)
    fail(sprintf(
      paste(
        "a matrix in `varlist` is not symmetric: [%1$s, %2$s] is %3$g and [%2$s, %1$s] is %4$g,",
        "a difference of %5$.3g, where rounding explains up to %6$.2g"
      ),
      names[1], names[2], used[worst$row, worst$column], used[worst$column, worst$row],
      worst$size, rounding_limit(stored)
    ))
  }
  whole <- chosen_matrix(stored, seq_len(stored$size))
  mean <- store_matrix((whole + Matrix::t(whole)) / 2)
  c(mean, without_nulls(stored[c("ids", "chosen")]))
}

# An id in use may have several rows if they say the same. The first then stands for them all.
check_repeated_ids <- function(stored) {
  if (!anyDuplicated(stored$ids)) return()
  repeats <- which(duplicated(stored$ids) & stored$ids %in% stored$ids[stored$chosen])
  if (length(repeats) == 0) return()
  firsts <- match(stored$ids[repeats], stored$ids)
  columns <- c(stored$chosen, repeats)
  worst <- largest_entry(
    chosen_matrix(stored, repeats, columns) - chosen_matrix(stored, firsts, columns)
  )
  if (isTRUE(worst$size > rounding_limit(stored))) {
    fail(sprintf(
      "the id %s occurs twice in a matrix of `varlist`, and its rows %d and %d differ by %.3g %s",
      stored$ids[firsts[worst$row]], firsts[worst$row], repeats[worst$row], worst$size,
      paste("in column", columns[worst$column])
    ))
  }
}
