# The order of the coefficients of a coxmeMlist term, and their diagonal blocks.

# Contiguous blocks are coxme's choice and give its digits. They give way to the connected families
# when they would hold this many times the entries.
most_block_waste <- 10

# list(order = the levels in their new order, blocks = the sizes of the leading blocks)
arrange_families <- function(matrices) {
  count <- length(matrices[[1]]$chosen)
  if (any(vapply(matrices, is_dense, NA))) return(list(order = seq_len(count), blocks = count))
  coarsest <- coarsest_matrix(matrices)
  if (is.null(coarsest)) return(connected_families(matrices, seq_len(count)))
  order <- order(coarsest$chosen)
  block <- coarsest$block[coarsest$chosen[order]]
  contiguous <- list(order = order, blocks = rle(block[!is.na(block)])$lengths)
  entries <- sum(contiguous$blocks^2)
  # The families hold at least the matrices' own entries, which often settles it.
  least <- max(
    count, vapply(matrices, function(stored) sum(column_counts(stored, stored$chosen)), 0)
  )
  if (anyNA(block) || entries <= most_block_waste * least) return(contiguous)
  connected <- connected_families(matrices, order)
  if (entries > most_block_waste * sum(connected$blocks^2)) connected else contiguous
}

# The last matrix whose blocks contain those of all others, or NULL.
coarsest_matrix <- function(matrices) {
  if (length(matrices) == 1) return(matrices[[1]])
  blocks <- lapply(matrices, function(stored) stored$block[stored$chosen])
  if (anyNA(unlist(blocks))) return(NULL)
  contains <- function(outer, inner) all(outer == outer[match(inner, inner)])
  holds_all <- vapply(blocks, function(outer) all(vapply(blocks, contains, NA, outer = outer)), NA)
  if (any(holds_all)) matrices[[max(which(holds_all))]]
}

connected_families <- function(matrices, order) {
  requests <- lapply(matrices, function(stored) {
    stored$chosen <- stored$chosen[order]
    matrix_request(stored)
  })
  families <- ask_engine("components", list(matrices = requests))
  list(order = order[families$members + 1L], blocks = families$sizes)
}
