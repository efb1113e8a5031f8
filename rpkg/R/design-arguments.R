# Shares out `varlist`, `vinit` and `vfixed` among the random terms.

# The names by which a list can refer to a term.
term_aliases <- function(bar) {
  groups <- group_names(bar)
  nested <- Reduce(function(outer, inner) paste(outer, inner, sep = "/"), groups, accumulate = TRUE)
  written <- vapply(unlist(bar$groups), deparse1, "")
  slopes <- attr(bar$slopes, "term.labels")
  bare <- sub("^\\((.*)\\)$", "\\1", bar$label)
  c(rev(unlist(nested)), bar$label, bare, gsub(" ", "", c(bar$label, bare)), written[1], slopes)
}

varlist_by_term <- function(varlist, bars) {
  if (is.null(varlist)) return(rep(list(coxmeFull()), length(bars)))
  aliases <- lapply(bars, term_aliases)
  one_value <- !is.list(varlist) || is_pedigree(varlist) ||
    inherits(varlist, c("coxmevar", "coxmej_builtin", "data.frame"))
  if (one_value || (length(bars) == 1 && is_matrix_list(varlist))) {
    varlist <- list(varlist)
  } else if (is_matrix_list(varlist) && !all(given_names(varlist) %in% unlist(aliases))) {
    fail(
      "with several random terms, a list of matrices in `varlist` is ambiguous: ",
      "name them by term, or wrap each term's matrices in coxmeMlist()"
    )
  }
  if (!any(given_names(varlist) %in% unlist(aliases))) varlist <- unname(varlist)
  places <- match_names(given_names(varlist), aliases, "varlist", "random term")
  lapply(replace(vector("list", length(bars)), places, varlist), as_variance_function)
}

# `vinit` or `vfixed`, as a list with an element for each term.
values_by_term <- function(values, bars, argument) {
  by_term <- vector("list", length(bars))
  if (length(values) == 0) return(by_term)
  if (length(bars) == 1) return(list(single_term_values(values, bars[[1]])))
  given <- given_names(values)
  if (!is.list(values) && !all(nzchar(given))) {
    fail("with several random terms, `", argument, "` must be a list by term, or be named by term")
  }
  aliases <- lapply(bars, term_aliases)
  depth_of <- vapply(seq_along(values), function(k) nested_term(given[k], values[[k]], bars), 0L)
  whole <- is.na(depth_of)
  by_term[match_names(given[whole], aliases, argument, "random term")] <- as.list(values)[whole]
  for (k in which(!whole)) {
    by_term[[depth_of[k]]] <- c(by_term[[depth_of[k]]], stats::setNames(values[[k]], given[k]))
  }
  by_term
}

# The nested term of which `name` is one depth, as in vfixed = list(center = 0.1), or NA.
nested_term <- function(name, value, bars) {
  is_depth <- vapply(bars, function(bar) name %in% term_aliases(bar)[seq_along(bar$groups)], NA)
  term <- which(is_depth)[1]
  nested <- !is.na(term) && length(bars[[term]]$groups) > 1 && is.null(bars[[term]]$slopes)
  if (nested && length(value) == 1) term else NA_integer_
}

# The values of the only term may come bare, or in a list by term.
single_term_values <- function(values, bar) {
  name <- given_names(values)
  if (length(values) == 1 && name %in% c("", term_aliases(bar))) {
    names_parameter <- !is.na(nested_term(name, values[[1]], list(bar))) ||
      (name %in% attr(bar$slopes, "term.labels") && length(bar$groups) > 0)
    if (!names_parameter) values <- if (is.list(values)) values[[1]] else unname(values)
  }
  if (is.list(values) && all(lengths(values) == 1)) unlist(values) else values
}
