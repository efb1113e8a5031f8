# Whether a fit's events recur. Where the rows do not settle it, the answer is no, with a warning.
has_recurrent_events <- function(fit) {
  answer <- events_recur(model_of(fit))
  if (is.na(answer)) {
    caution(
      "recurrent", "the rows do not show whether events recur, and they are taken not to: ",
      "give recurrent = TRUE or FALSE"
    )
  }
  isTRUE(answer)
}
