# The parameters of a built-in variance function: their starting values and their search scale.
#
# A table is a list of equally long vectors:
#   kind     "variance", "correlation" or "multiplier" (a variance that may be negative)
#   aliases  the names that vinit and vfixed may use for each
#   grid     the classic solver's default starting values
#   unit     the value that adds a variance of about 1 to the linear predictor
# resolve_parameters() adds `fixed` (NA where free), `started` (whether vinit set the grid) and
# `typical`, the fast solver's default start in units.

# The search scale, theta, is the log of a variance, twice the inverse tanh of a correlation, and a
# multiplier itself. Parameter.java has the same scale.

# Theta counts up to this far from the unit, as in coxme: exp(36) is about 1 / epsilon.
search_limit <- 36

to_search_scale <- function(value, kind) {
  switch(kind, variance = log(value), correlation = log((1 + value) / (1 - value)), value)
}

# All parameters on their own scale, from the free ones. -Inf is a variance of exactly 0.
from_search_scale <- function(theta, table) {
  free <- is.na(table$fixed)
  kind <- table$kind[free]
  centre <- log(table$unit[free])
  clamped <- pmax.int(centre - search_limit, pmin.int(centre + search_limit, theta))
  value <- as.double(theta)
  value[kind == "variance"] <- (exp(clamped) * (theta > -Inf))[kind == "variance"]
  value[kind == "correlation"] <- tanh(clamped / 2)[kind == "correlation"]
  replace(table$fixed, free, value)
}

resolve_parameters <- function(table, vinit, vfixed, control, zero_is_absent = FALSE) {
  given <- function(values, name) {
    values <- match_parameters(values, table$aliases, name)
    lapply(values, function(value) value[!is.na(value) & !(zero_is_absent & value == 0)])
  }
  starts <- given(vinit, "vinit")
  fixed <- given(vfixed, "vfixed")
  if (any(lengths(fixed) > 1)) fail("`vfixed` must give one value for each parameter")
  for (k in seq_along(table$kind)) {
    check_range(starts[[k]], table$kind[k], "vinit", closed = FALSE)
    check_range(fixed[[k]], table$kind[k], "vfixed", closed = TRUE)
  }
  table$started <- lengths(starts) > 0
  table$grid[table$started] <- starts[table$started]
  table$typical <- middle_value(control$varinit)
  table$fixed <- vapply(fixed, function(value) c(value, NA_real_)[1], 0)
  table
}

starting_theta <- function(table) {
  free <- is.na(table$fixed)
  unname(Map(to_search_scale, table$grid[free], table$kind[free]))
}

check_range <- function(values, kind, name, closed) {
  margin <- switch(kind, variance = values, correlation = 1 - abs(values), 1)
  if (!all(is.finite(values)) || any(margin < 0 | (margin == 0 & !closed))) {
    expected <- if (kind == "correlation") "between -1 and 1" else "finite and positive"
    fail("a ", kind, " in `", name, "` must be ", expected, ", not ", toString(values))
  }
}

# A list with the values given for each parameter: by name, and the rest in order.
match_parameters <- function(values, aliases, name) {
  matched <- rep(list(numeric()), length(aliases))
  if (length(values) == 0) return(matched)
  if (is.list(values) && length(values) == 1 && length(values[[1]]) == length(aliases)) {
    values <- if (length(aliases) == 1) values else values[[1]]
  }
  values <- as.list(values)
  numeric <- vapply(values, function(value) is.numeric(value) || all(is.na(value)), NA)
  check_that(values, all(numeric), name, "numeric")
  places <- match_names(names(values) %||% character(length(values)), aliases, name, "parameter")
  replace(matched, places, lapply(values, as.double))
}

# The place of each given name among the aliases. Unnamed ones fill the other places in order.
match_names <- function(given, aliases, argument, what) {
  places <- rep(NA_integer_, length(given))
  for (k in which(nzchar(given))) {
    candidates <- which(vapply(aliases, function(names) given[k] %in% names, NA))
    places[k] <- setdiff(candidates, places)[1]
    if (is.na(places[k])) {
      fail(
        "`", argument, "` names \"", given[k], "\", which is not a ", what, " here. The names are ",
        toString(dQuote(vapply(aliases, `[`, "", 1), FALSE))
      )
    }
  }
  places[!nzchar(given)] <- setdiff(seq_along(aliases), places)[seq_len(sum(!nzchar(given)))]
  if (anyNA(places)) {
    fail("`", argument, "` has ", length(given), " values for ", length(aliases), " ", what, "(s)")
  }
  places
}
