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

# Warns of whatever is in the `...` of the calling method. `accepted` names arguments that other
# packages pass as a matter of course, and that could not change the result.
warn_unused <- function(accepted = character()) {
  frame <- parent.frame()
  count <- eval(quote(...length()), frame)
  if (count == 0) return(invisible())
  given <- eval(quote(...names()), frame) %||% character(count)
  given <- given[!given %in% accepted]
  if (length(given) == 0) return(invisible())
  known <- setdiff(names(formals(sys.function(sys.parent())))[-1], "...")
  caution(
    "argument", "not used: ",
    toString(ifelse(given %in% c("", NA), "an unnamed argument", paste0("`", given, "`"))), ". ",
    if (length(known) > 0) paste("The arguments are", toString(known)) else "There are no options"
  )
}

# The names of those arguments in `dots` that ask for what the method does anyway.
as_usual <- function(dots, ...) {
  usual <- list(...)
  names(usual)[vapply(names(usual), function(name) isTRUE(dots[[name]] == usual[[name]]), NA)]
}

warn_idle <- function(name, circumstance) {
  caution("argument", "`", name, "` is not used ", circumstance)
}

# The calling method's call as the user wrote it. match.call() alone would show ..1 for an
# argument that came through a dispatcher.
written_call <- function(generic) {
  frame <- parent.frame()
  call <- match.call(sys.function(sys.parent()), sys.call(sys.parent()), envir = parent.frame(2))
  written <- function(name) do.call(substitute, list(as.name(name), frame))
  as.call(c(as.name(generic), lapply(stats::setNames(nm = names(call)[-1]), written)))
}
