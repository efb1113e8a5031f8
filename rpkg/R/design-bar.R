# One random term, (effects | groups): what it says, and its columns in a model frame.

# `groups` has one element for each depth of nesting: the variables that are crossed there.
parse_bar_term <- function(term) {
  bar <- term[[2]]
  if (is_call_to(bar, "||")) {
    fail("`||` is not supported in ", deparse1(term), ": write (1 | g) + (x | g)")
  }
  if (has_bar_term(bar[[2]])) {
    fail("the random term ", deparse1(term), " has a second bar: give each its own parentheses")
  }
  intercept <- has_explicit_intercept(bar[[2]])
  slopes <- if (!identical(bar[[2]], 1)) {
    stats::terms(stats::as.formula(call("~", bar[[2]]), env = baseenv()))
  }
  if (calls_function(bar, "offset") || calls_function(bar[[3]], "tt")) {
    fail("in ", deparse1(term), ": offset() cannot be in a random term, nor tt() among its groups")
  }
  if (!is.null(slopes)) {
    intercept <- intercept && attr(slopes, "intercept") == 1
    attr(slopes, "intercept") <- as.integer(intercept)
  }
  if (length(attr(slopes, "term.labels")) == 0) {
    if (!intercept) fail("the random term ", deparse1(term), " has no intercept and no slope")
    slopes <- NULL
  }
  groups <- if (!identical(without_parentheses(bar[[3]]), 1)) {
    lapply(operands_of(bar[[3]], "/"), function(depth) {
      lapply(operands_of(depth, ":"), check_grouping_variable, term)
    })
  }
  list(label = deparse1(term), intercept = intercept, slopes = slopes, groups = groups)
}

# Unlike in lme4, (x | g) has no intercept.
has_explicit_intercept <- function(expression) {
  if (is_call_to(expression, c("+", "("))) {
    return(any(vapply(expression[-1], has_explicit_intercept, NA)))
  }
  if (is_call_to(expression, "-")) {
    return(length(expression) == 3 && has_explicit_intercept(expression[[2]]))
  }
  is.numeric(expression) && expression == 1
}

operands_of <- function(expression, operator) {
  expression <- without_parentheses(expression)
  if (!is_call_to(expression, operator)) return(list(expression))
  c(operands_of(expression[[2]], operator), operands_of(expression[[3]], operator))
}

check_grouping_variable <- function(expression, term) {
  if (!is.language(expression) || is_call_to(expression, c(formula_operators, "|"))) {
    fail(
      "invalid grouping in ", deparse1(term), ": use g, a/b (nested) or a:b (each combination), ",
      "and separate terms for crossed factors"
    )
  }
  expression
}

bar_variables <- function(bar) {
  c(term_variables(bar$slopes), unlist(bar$groups))
}

frame_place <- function(frame, expression) {
  variables <- term_variables(attr(frame, "terms"))
  for (place in seq_along(variables)) if (identical(variables[[place]], expression)) return(place)
  NA_integer_
}

frame_column <- function(frame, expression) .subset2(frame, frame_place(frame, expression))

# The names that coxme prints, such as "factor.a." for factor(a).
group_names <- function(bar) {
  name_of <- function(variable) {
    if (is.name(variable)) as.character(variable) else make.names(deparse1(variable))
  }
  vapply(bar$groups, function(depth) paste(vapply(depth, name_of, ""), collapse = ":"), "")
}

# A data frame with a factor for each depth, or NULL.
bar_groups <- function(bar, frame) {
  if (is.null(bar$groups)) return(NULL)
  factors <- lapply(bar$groups, function(depth) {
    columns <- lapply(depth, function(variable) {
      as_grouping(frame_column(frame, variable), deparse1(variable))
    })
    Reduce(function(outer, inner) combine_factors(outer, inner, ":"), columns)
  })
  list2DF(stats::setNames(factors, group_names(bar)))
}

# The slope columns, or NULL. A factor takes contrasts only beside an intercept.
bar_slopes <- function(bar, frame, contrasts = NULL) {
  if (is.null(bar$slopes)) return(NULL)
  x <- stats::model.matrix(bar$slopes, frame, contrasts.arg = contrasts)
  slopes <- x[, attr(x, "assign") > 0, drop = FALSE]
  dimnames(slopes) <- list(NULL, bar[["across"]]$shown %||% colnames(slopes))
  structure(slopes, contrasts = attr(x, "contrasts"))
}
