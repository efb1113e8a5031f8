# A matrix term under the iterative solver, which only multiplies by its matrices.

# The probes with which a fit starts.
default_probes <- 12L

# From this order on, a dense factorisation makes a fit take minutes.
least_iterative_order <- 3000

products_request <- function(part) {
  part$type <- "products"
  part$matrices <- Map(function(stored, number) {
    if (!is_dense(stored)) return(matrix_request(stored))
    columns <- function(places) stored$values[stored$chosen, stored$chosen[places], drop = FALSE]
    # A term has more effects than matrices, so no two streams of a model have one number.
    list(size = length(stored$chosen), stream = new_stream(part$coefficients[1] + number, columns))
  }, part$matrices, seq_along(part$matrices))
  part
}

# The order of a term's dense matrices if the iterative solver can take them, and otherwise 0.
product_order <- function(term) {
  if (!term$kind$has_products || is.null(term$bar$groups) || term$vanishes) return(0)
  matrices <- term_matrices(term)
  if (any(vapply(matrices, is_dense, NA))) length(matrices[[1]]$chosen) else 0
}

as_product_term <- function(term, probes) {
  if (product_order(term) == 0) return(term)
  term$kind <- term_kind("products")
  term$parts[[1]]$probes <- probes %||% default_probes
  term
}

# The random design for a job that needs the inverse of each matrix, and so its factorisation.
factored_design <- function(design, job) {
  converted <- function(term) {
    if (!term$kind$is_iterative) return(term)
    if (product_order(term) >= least_iterative_order) {
      inform(job, " needs a factorisation of the relatedness matrix, which is slow")
    }
    replace(term, "kind", list(term_kind("matrix")))
  }
  replace(design, "active", list(lapply(design$active, converted)))
}

register_term_kind(
  "products", parent = "matrix",
  format = function(term) 6L, is_classic = FALSE, is_iterative = TRUE, request = products_request
)
