# survival's list of formulas for a multi-state model. The first serves every transition. Each later
# one, a line, names some transitions on its left, and adds or removes terms for them.

is_formula_list <- function(formula) is.list(formula) && !is.object(formula)

# One formula with the terms of them all.
united_formula <- function(formulas, caller) {
  check_that(formulas, length(formulas) > 0, "formula", "a formula, or a list that has some")
  formula <- as_model_formula(formulas[[1]], caller)
  lines <- lapply(formulas[-1], parse_line)
  if (length(lines) > 0 && "." %in% all.vars(formula)) fail("a list of formulas cannot have `.`")
  added <- unlist(lapply(lines, function(line) c(lapply(line$labels, str2lang), line$random)))
  formula[[3]] <- add_terms(c(formula[[3]], added))
  formula
}

# text          the line as it was written
# pairs         its left side
# fixed, labels the fixed part of its right side, and the terms that this adds
# random        its random terms
# options       "common", "shared" or both
parse_line <- function(line) {
  if (!is_call_to(line, "~") || length(line) != 3) {
    fail("each later formula must name its transitions, as in 1:2 ~ x, unlike ", deparse1(line))
  }
  right <- without_options(line[[3]])
  if (any(c("offset", "cluster", ".") %in% all.names(right$terms))) {
    fail("offset(), cluster() and `.` belong in the first formula, unlike in ", deparse1(line))
  }
  if (!all(right$options %in% c("common", "shared"))) {
    fail("the options after / can be `common` and `shared`, unlike in ", deparse1(line))
  }
  parts <- split_sum(right$terms)
  fixed <- strip_prefixes(parts$fixed %||% 1)
  list(
    text = deparse1(line), pairs = line[[2]], fixed = fixed, random = parts$random,
    labels = attr(right_side_terms(fixed), "term.labels"), options = right$options,
    names_baseline = has_explicit_intercept(parts$fixed),
    scope = environment(line) %||% baseenv()
  )
}

right_side_terms <- function(expression) stats::terms(stats::as.formula(call("~", expression)))

# R reads a + b / common + shared as (a + (b / common)) + shared.
without_options <- function(right) {
  if (is_call_to(right, "/")) {
    options <- vapply(operands_of(right[[3]], "+"), deparse1, "")
    return(list(terms = right[[2]], options = options))
  }
  if (!is_call_to(right, c("+", "-")) || length(right) != 3) return(list(terms = right))
  left <- without_options(right[[2]])
  if (length(left$options) > 0) {
    return(list(terms = left$terms, options = c(left$options, deparse1(right[[3]]))))
  }
  last <- without_options(right[[3]])
  right[[3]] <- last$terms
  list(terms = right, options = last$options)
}

# Which transitions a line names. A state is given by its number or name, and 0 stands for all.
named_transitions <- function(line, transitions) {
  states <- transitions$states
  places_of <- function(side) {
    values <- with_input_errors(line$text, eval(side, list(state = c), line$scope))
    if (identical(values, 0)) return(seq_along(states))
    places <- match(values, if (is.numeric(values)) seq_along(states) else states)
    if (length(places) == 0 || anyNA(places)) {
      fail("in ", line$text, ": the states are ", numbered_states(states))
    }
    places
  }
  is_named <- Reduce(`|`, lapply(operands_of(line$pairs, "+"), function(pair) {
    if (!is_call_to(pair, ":")) fail("in ", line$text, ": write a transition as from:to")
    transitions$from %in% places_of(pair[[2]]) & transitions$to %in% places_of(pair[[3]])
  }))
  if (!any(is_named)) {
    fail("in ", line$text, ": the data have only the transitions ", toString(transitions$labels))
  }
  which(is_named)
}

numbered_states <- function(states) toString(paste0(seq_along(states), "= ", states))

# A term is the same whatever the order of its variables.
term_keys <- function(terms) {
  factors <- attr(terms, "factors")
  vapply(seq_along(attr(terms, "term.labels")), FUN.VALUE = "", function(term) {
    paste(sort(rownames(factors)[factors[, term] > 0], method = "radix"), collapse = "\r")
  })
}

# What the lines make of each transition. `terms` are the fixed ones of the united formula.
#   sets      by term and transition: a number that those with the same coefficients share, or 0
#   baseline  for each transition, the first of those whose baseline hazard it has
#   has_ratio whether it has a coefficient for its ratio to that
#   random    for each random term: its `call`, its `transitions`, and whether it `is_common`
transition_roles <- function(formulas, parts, terms, transitions, caller) {
  count <- length(transitions$labels)
  keys <- term_keys(terms)
  lines <- lapply(formulas[-1], parse_line)
  first <- parts
  first$fixed <- parts$fixed[[3]]
  if (length(lines) > 0) first <- split_sum(as_model_formula(formulas[[1]], caller)[[3]])
  in_first <- keys %in% term_keys(right_side_terms(strip_prefixes(first$fixed %||% 1)))
  roles <- list(
    sets = outer(in_first, seq_len(count)), baseline = seq_len(count), has_ratio = logical(count),
    random = lapply(first$random, function(call) {
      list(call = call, transitions = seq_len(count), is_common = FALSE)
    })
  )
  for (line in lines) roles <- with_line(roles, line, named_transitions(line, transitions), terms)
  roles
}

with_line <- function(roles, line, own, terms) {
  keys <- term_keys(terms)
  is_common <- "common" %in% line$options
  all <- add_terms(c(1, lapply(attr(terms, "term.labels"), str2lang)))
  kept <- term_keys(right_side_terms(with_leading(all, line$fixed)))
  roles$sets[!keys %in% kept, own] <- 0
  added <- keys %in% term_keys(right_side_terms(line$fixed))
  numbers <- max(roles$sets, 0) + if (is_common) rep(1, length(own)) else seq_along(own)
  roles$sets[added, own] <- rep(numbers, each = sum(added))
  if ("shared" %in% line$options || (is_common && line$names_baseline)) {
    if (any(roles$baseline[-own] %in% own)) {
      fail("in ", line$text, ": an earlier formula shares one of these baselines with another")
    }
    roles$baseline[own] <- own[1]
    roles$has_ratio[own] <- "shared" %in% line$options & own != own[1]
  }
  for (call in line$random) roles$random <- with_random_role(roles$random, call, own, is_common)
  roles
}

# Puts some terms at the very start of a sum, so that its minus signs act on them.
with_leading <- function(terms, sum) {
  if (!is_call_to(sum, c("+", "-"))) return(call("+", terms, sum))
  if (length(sum) == 2) return(as.call(list(sum[[1]], terms, sum[[2]])))
  sum[[2]] <- with_leading(terms, sum[[2]])
  sum
}

# A term that several lines name is one term, unless a line asks for a common effect.
with_random_role <- function(random, call, own, is_common) {
  is_same <- vapply(random, function(role) identical(role$call, call), NA)
  if (is_common) {
    for (k in which(is_same)) random[[k]]$transitions <- setdiff(random[[k]]$transitions, own)
    random <- Filter(function(role) length(role$transitions) > 0, random)
  }
  place <- Position(function(role) identical(role$call, call) && !role$is_common, random)
  if (is_common || is.na(place)) {
    return(c(random, list(list(call = call, transitions = own, is_common = is_common))))
  }
  random[[place]]$transitions <- sort(union(random[[place]]$transitions, own))
  random
}
