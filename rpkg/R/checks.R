# Guards for single arguments. Each returns its value.

check_that <- function(value, holds, name, expected) {
  if (!isTRUE(holds)) fail("`", name, "` must be ", expected)
  value
}

is_number <- function(value) is.numeric(value) && length(value) == 1 && is.finite(value)

check_positive <- function(value, name) {
  check_that(value, is_number(value) && value > 0, name, "one number above 0")
}

check_count <- function(value, name, least = 0) {
  holds <- is_number(value) && value >= least && value <= .Machine$integer.max
  check_that(value, holds, name, paste("one whole number, at least", least))
}

check_level <- function(value, name = "level") {
  check_that(value, is_number(value) && value > 0 && value < 1, name, "between 0 and 1")
}

check_flag <- function(value, name) {
  holds <- (is.logical(value) || is.numeric(value)) && length(value) == 1 && value %in% 0:1
  as.logical(check_that(value, holds, name, "TRUE or FALSE"))
}

# Like match.arg(), with an error that names the argument.
check_choice <- function(value, choices, name) {
  if (identical(value, choices)) return(choices[1])
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  check_that(choices[found], !is.na(found), name, paste("one of", toString(dQuote(choices, FALSE))))
}

check_finite <- function(values, name) {
  # sum() finds the usual case without allocating; it can also overflow, hence the second test.
  if (!is.finite(sum(values, 0)) && !all(is.finite(values))) {
    rows <- unique((which(!is.finite(values)) - 1) %% NROW(values) + 1)
    fail(name, " is infinite or missing in ", length(rows), " of the rows: correct or drop them")
  }
  values
}

check_finite_columns <- function(x) {
  for (j in which(!is.finite(colSums(x)))) check_finite(x[, j], paste0("`", colnames(x)[j], "`"))
  x
}
