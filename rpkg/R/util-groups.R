# Grouping factors. They give what factor() and strata() give, without making text of every row.

new_factor <- function(codes, labels) {
  attr(codes, "levels") <- labels
  `class<-`(codes, "factor")
}

# Text that is not valid in its declared encoding cannot be collated, so it sorts by its bytes.
text_factor <- function(values) {
  distinct <- unique(as.vector(values))
  valid <- all(validEnc(distinct)) && !any(Encoding(distinct) == "bytes")
  key <- if (valid) distinct else iconv(distinct, "latin1", "UTF-8")
  labels <- distinct[order(key, na.last = NA, method = if (valid) "shell" else "radix")]
  new_factor(match(values, labels), labels)
}

as_grouping <- function(values, name) {
  if (!is.atomic(values) || NCOL(values) != 1) {
    fail("the grouping variable `", name, "` must be a vector or a factor")
  }
  if (is.factor(values)) {
    used <- tabulate(values, nlevels(values)) > 0
    # Subsetting the levels would make R write out the text of every one.
    labels <- if (all(used)) levels(values) else levels(values)[used]
    return(new_factor(cumsum(used)[values], labels))
  }
  if (is.character(values)) return(text_factor(values))
  if (!is.numeric(values) || inherits(values, "integer64")) return(factor(values))
  values <- as.vector(unclass(values))
  distinct <- sort.int(unique.default(values), method = "quick")
  labels <- as.character(distinct)
  # as.character() keeps 15 digits, and longer ids must stay apart.
  if (is.double(values)) {
    long <- abs(distinct) >= 1e15
    labels[long] <- sprintf("%.0f", distinct[long])
    if (any(distinct != round(distinct)) && anyDuplicated(labels)) return(factor(values))
  }
  new_factor(match(values, distinct), labels)
}

# The combinations that occur, in order of the outer factor and then the inner.
combine_factors <- function(outer, inner, separator) {
  width <- nlevels(inner)
  key <- (as.integer(outer) - 1) * width + as.integer(inner) - 1
  distinct <- sort(unique(key))
  labels <- paste(
    levels(outer)[distinct %/% width + 1], levels(inner)[distinct %% width + 1],
    sep = separator
  )
  new_factor(match(key, distinct), labels)
}

expand.nested <- function(x) {
  check_that(x, is.data.frame(x) && ncol(x) > 0, "x", "a data frame of grouping variables")
  x[] <- factors <- nested_factors(x)
  stats::setNames(x, names(factors))
}

# From a named list of grouping variables, outermost first.
nested_factors <- function(groups) {
  groups <- as.list(groups)
  for (depth in seq_along(groups)) {
    groups[[depth]] <- as_grouping(groups[[depth]], names(groups)[depth])
    if (depth > 1) {
      groups[[depth]] <- combine_factors(groups[[depth - 1]], groups[[depth]], "/")
      names(groups)[depth] <- paste(names(groups)[depth - 1:0], collapse = "/")
    }
  }
  groups
}

# Like match(), but 1e+05 is 100000: R writes a round id in either way, depending on its type.
match_ids <- function(ids, table) {
  found <- match(ids, table)
  missed <- is.na(found)
  if (any(missed)) found[missed] <- match(plain_ids(ids[missed]), plain_ids(table))
  found
}

plain_ids <- function(ids) {
  ids <- as.character(ids)
  # The C locale reads a file's text as bytes, which are most likely UTF-8.
  if (is_c_locale() && length(ids) > 0) {
    Encoding(ids) <- ifelse(Encoding(ids) == "unknown" & validUTF8(ids), "UTF-8", Encoding(ids))
  }
  scientific <- grep("e+", ids, fixed = TRUE, useBytes = TRUE)
  scientific <- scientific[grep("^-?[0-9](\\.[0-9]+)?e\\+[0-9]{2}$", ids[scientific])]
  ids[scientific] <- sprintf("%.0f", as.numeric(ids[scientific]))
  ids
}
