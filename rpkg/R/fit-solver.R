# Which solver fits a Cox model under solver = "auto".

# About a second of the classic solver, in the operations that classic_work() counts.
most_classic_work <- 2e9

# Multiply-adds, from the model's dimensions alone. The weights are rough counts from the loops
# that they stand for. They are part of the interface, since they decide whose digits a model gets.
classic_work <- function(model) {
  design <- model$random
  blocks <- as.double(classic_blocks(design))
  fixed <- ncol(model$fixed$x)
  dense <- design$size - sum(blocks)
  border <- dense + fixed
  likelihood <- 40
  # A product with W for each fixed column, and the triangle of X'WX.
  fixed_columns <- 12 * fixed + fixed^2 / 2
  # Delayed entry takes a product for each random column, where one vectorised sweep would do.
  random_columns <- dense * if (ncol(model$y) == 3) 20 else 0.5
  # A factorisation of order n takes n^3 / 6. Vectors speed that up 4 times in a block and 8 times
  # in the border, and filling a block takes about 4 for each entry.
  factoring <- sum(blocks * (blocks + border)^2) / 24 + 4 * sum(blocks^2) + border^3 / 48
  free <- length(design$grid)
  # The grid, and then some 8 steps of BFGS, each with a central difference in every parameter.
  evaluations <- if (free == 0) 1 else prod(lengths(design$grid)) + 8 * (2 * free + 1)
  passes <- 6
  passes * evaluations * (nrow(model$y) * (likelihood + fixed_columns + random_columns) + factoring)
}

# Such a model has no digits of coxme's to give.
is_beyond_coxme <- function(model) {
  terms <- model_terms(model)
  length(terms_that(terms, "is_classic")) < length(terms) || !is.null(model$formula[["plan"]])
}

choose_solver <- function(model) {
  control <- model$recipe$control
  if (is_iterative(model)) return("iterative")
  if (control$solver %in% c("classic", "fast")) return(control$solver)
  if (is_accurate(control) || is_beyond_coxme(model)) return("fast")
  if (isTRUE(attr(control, "tuned"))) return("classic")
  if (is.null(control$bins) && classic_work(model) <= most_classic_work) "classic" else "fast"
}
