# Small helpers for lists and vectors.

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

without_nulls <- function(fields) fields[!vapply(fields, is.null, NA)]

given_names <- function(values) names(values) %||% character(length(values))

middle_value <- function(values) sort(values)[length(values) %/% 2 + 1]
