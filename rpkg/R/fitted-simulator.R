# What simulates from a fit of either kind, and the rows that it does so for.

# The draws of one message: enough to keep the threads busy, and few enough to need little memory.
# The threads have no say, since the batches decide the order of the random numbers.
most_batch_draws <- 200
most_batch_cells <- 2e6

# names       those of the rows
# size        how many numbers one draw of the predictors has
# predictors  from predictor_sampler()
# outcomes    a function of those predictors, and of the `row` and the `column` of each of some
#             spells. It gives the rows of a response `y`, and the `spell` of each. A spell may have
#             none, or with `all_events` several
# response    a function that makes a model's response of some rows of that `y`
# is_linked   whether rows follow each other, and so cannot be taken apart
new_simulator <- function(names, size, predictors, outcomes, response, is_linked = FALSE) {
  list(
    names = names, size = size, predictors = predictors, outcomes = outcomes, response = response,
    is_linked = is_linked
  )
}

batch_counts <- function(total, size) {
  most <- max(1, min(most_batch_draws, most_batch_cells %/% size))
  diff(unique(c(seq(0, total, by = most), total)))
}

# So many draws for some `rows`, each a list of the `rows` that it has and their response `y`.
draw_studies <- function(simulator, count, rows = seq_along(simulator$names), all_events = TRUE) {
  column <- rep(seq_len(count), each = length(rows))
  row <- rep(rows, count)
  drawn <- simulator$outcomes(simulator$predictors(count), row, column, all_events)
  sizes <- tabulate(column[drawn$spell], count)
  Map(function(before, size) {
    own <- before + seq_len(size)
    list(rows = row[drawn$spell[own]], y = simulator$response(at_rows(drawn$y, own)))
  }, cumsum(sizes) - sizes, sizes)
}

# As prediction_rows(), with every term. Where something changes with time, any time will do.
simulated_rows <- function(fit, newdata, response = FALSE) {
  rows <- prediction_rows(
    fit, newdata, response = response, time = model_of(fit)$rows$periods$at[1]
  )
  for (own in rows$terms) {
    if (own$depths < length(own$term$bar$groups)) {
      fail("`newdata` needs every grouping variable of ", own$term$bar$label)
    }
  }
  rows
}

# Rows with a missing value are left out. `of(newdata)` gives the rows, and `known` their places.
known_rows <- function(newdata, of) {
  rows <- of(newdata)
  is_known <- !is.na(rows$predictor) & stats::complete.cases(rows$predictor, rows$strata, rows$y)
  if (is.null(newdata) || all(is_known)) return(c(rows, list(known = seq_along(is_known))))
  if (!any(is_known)) fail("every row of `newdata` has a missing value")
  c(suppressWarnings(of(newdata[is_known, , drop = FALSE])), list(known = which(is_known)))
}
