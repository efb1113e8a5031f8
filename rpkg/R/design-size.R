# Refuses a model that is impossibly large, before its columns are made.

# A Newton step without gradients evaluates the likelihood once for each pair of parameters: 20,000
# times at this limit, which allows 19 correlated effects.
most_variance_parameters <- 200

# The columns of each term, or slightly fewer: a factor is taken to lose one level.
term_widths <- function(terms, frame) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) return(numeric())
  widths <- vapply(term_variables(terms), function(variable) {
    column <- frame_column(frame, variable)
    levels <- if (is.character(column)) length(unique(column)) else nlevels(column)
    max(levels - 1, NCOL(column))
  }, 0)
  vapply(colnames(factors), function(term) prod(widths[factors[, term] > 0]), 0)
}

check_fixed_size <- function(terms, frame) {
  widths <- term_widths(terms, frame)
  widths[strata_terms(terms)] <- 0
  columns <- sum(widths)
  if (columns < 2) return(invisible())
  what <- sprintf("a design of %d rows and %.0f fixed columns", nrow(frame), columns)
  remedy <- paste0(
    "`", names(which.max(widths)), "` alone gives ", sprintf("%.0f", max(widths)), " columns. ",
    "Make it a number, a random term or strata()"
  )
  # R and the engine each hold two copies of the columns, and several squares.
  entries <- nrow(frame) * columns
  require_memory(4 * entries + 6 * columns^2, what, remedy, longest = entries)
}

check_random_size <- function(bars, frame, recipe) {
  if (all(vapply(bars, function(bar) is.null(bar$slopes), NA))) return(invisible())
  held <- values_by_term(recipe$vfixed, bars, "vfixed")
  variances <- varlist_by_term(recipe$varlist, bars)
  for (k in seq_along(bars)) {
    bar <- bars[[k]]
    if (is.null(bar$slopes) || !identical(variances[[k]]$generate, builtin_generate)) next
    effects <- sum(term_widths(bar$slopes, frame)) + bar$intercept
    count <- length(bar$groups) * effects * (effects + 1) / 2 - sum(!is.na(unlist(held[[k]])))
    if (count > most_variance_parameters) {
      fail(
        sprintf("the term %s has %.0f or more correlated effects, so at least %.0f variances and ",
          bar$label, effects, count
        ),
        "correlations, and the search takes at most ", most_variance_parameters, ". If a slope is ",
        "a factor f, write (1 | g/f) for one variance over its levels, or make f a number"
      )
    }
  }
}
