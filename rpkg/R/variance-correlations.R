# Correlation matrices of three or more effects. The search runs on partial correlations, each
# given the effects before its column, because any values of those give a valid matrix
# (Lewandowski, Kurowicka and Joe 2009). In the first column the two kinds are the same.

lower_triangle <- function(square) square[lower.tri(square, diag = TRUE)]

from_lower_triangle <- function(values) {
  size <- (sqrt(8 * length(values) + 1) - 1) / 2
  square <- matrix(0, size, size)
  square[lower.tri(square, diag = TRUE)] <- values
  square + t(square) - base::diag(base::diag(square), size)
}

# Walks the Cholesky factor of the correlation matrix. Below its diagonal `given` has plain
# correlations where `is_plain`, and partial ones elsewhere. Returns both kinds in full.
complete_correlations <- function(given, is_plain) {
  size <- nrow(given)
  root <- base::diag(size)
  plain <- partial <- given
  for (i in seq_len(size)[-1]) {
    for (j in seq_len(i - 1)) {
      before <- seq_len(j - 1)
      known <- sum(root[i, before] * root[j, before])
      room <- sqrt(max(0, 1 - sum(root[i, before]^2)))
      if (is_plain[i, j]) {
        excess <- given[i, j] - known
        partial[i, j] <- if (excess == 0) 0 else excess / (room * root[j, j])
      }
      root[i, j] <- max(-1, min(1, partial[i, j])) * room
      if (!is_plain[i, j]) plain[i, j] <- known + root[i, j] * root[j, j]
    }
    root[i, i] <- sqrt(max(0, 1 - sum(root[i, seq_len(i - 1)]^2)))
  }
  list(plain = lower_triangle(plain), partial = lower_triangle(partial))
}

# `values` is a lower triangle whose free correlations are partial.
plain_correlations <- function(values, is_fixed) {
  if (length(values) <= 3) return(values)
  complete_correlations(from_lower_triangle(values), from_lower_triangle(is_fixed) > 0)$plain
}

partial_correlations <- function(values) {
  square <- from_lower_triangle(values)
  complete_correlations(square, square == square)$partial
}
