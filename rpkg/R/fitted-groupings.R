# A fit's groupings, and the effects and variances that belong to each. A grouping is one depth of
# a random term, such as `a` or `a/b`. Terms with the same groups share it.

# For the frame's rows, a factor for each, under its name in ranef().
fit_groupings <- function(fit) {
  groupings <- do.call(c, lapply(model_of(fit)$random$terms, term_groupings, fit))
  groupings[!duplicated(names(groupings))]
}

# Finest first. A term without groups has none.
term_groupings <- function(term, fit) {
  as_when_fitted(fit, rev(nested_factors(bar_groups(term$bar, fit$model))))
}

first_rows <- function(groups) match(seq_len(nlevels(groups)), as.integer(groups))

# The slots of Z that belong to groups, also those of a term whose variances are held at 0.
#   grouping, effect  the names of its groups, and of its intercept or slope
#   term              the number of its random term
#   own, places       each row's effect among those of the term, and in b; there NA if it is 0
#   x                 each row's slope, or NULL for an intercept
group_slots <- function(fit) {
  terms <- model_of(fit)$random$terms
  without_nulls(do.call(c, lapply(seq_along(terms), function(number) {
    term <- terms[[number]]
    groupings <- term_groupings(term, fit)
    start <- term$start
    slot <- function(own, effect, x = NULL) {
      holders <- names(Filter(function(groups) is_constant_within(own, groups), groupings))
      if (length(holders) == 0) return(NULL)
      list(
        grouping = utils::tail(holders, 1), effect = effect, term = number, own = own,
        places = term$coefficients[own], x = x
      )
    }
    slopes <- colnames(start$X, do.NULL = FALSE, prefix = "slope")
    c(
      lapply(seq_len(ncol(start$imap) %||% 0), function(j) slot(start$imap[, j], "Intercept")),
      lapply(seq_len(ncol(start$xmap) %||% 0), function(j) {
        column <- (j - 1) %% ncol(start$X) + 1
        slot(start$xmap[, j], slopes[column], start$X[, column])
      })
    )
  })))
}

slot_field <- function(slots, name) vapply(slots, `[[`, "", name)

# The names of the groupings with effects of their own that a user's argument picks, by name or by
# number. NULL picks all.
chosen_groupings <- function(slots, chosen, argument) {
  names <- unique(slot_field(slots, "grouping"))
  if (length(names) == 0) fail("the fit has no random term with groups")
  found <- if (is.numeric(chosen)) names[match(chosen, seq_along(names))] else chosen %||% names
  holds <- is.character(found) && length(found) > 0 && all(found %in% names)
  unique(check_that(found, holds, argument, paste("among", toString(names))))
}

# A row for each group, which sums its effects in some slots.
slot_sums <- function(fit, slots, groups) {
  places <- unlist(lapply(slots, function(slot) slot$places[first_rows(groups)]))
  rows <- rep(seq_len(nlevels(groups)), length(slots))[!is.na(places)]
  size <- model_of(fit)$random$size
  entry_matrix(rows, places[!is.na(places)], rep(1, length(rows)), c(nlevels(groups), size))
}

# Z for the engine's rows, with only the effects of some slots or, if not `kept`, without them.
engine_effect_columns <- function(fit, slots, kept = TRUE) {
  model <- model_of(fit)
  is_own <- seq_len(model$random$size) %in% unlist(lapply(slots, `[[`, "places"))
  chosen <- Filter(function(slot) is_own[slot$columns[1]] == kept, model$rows$slots)
  slot_matrix(chosen, nrow(model$rows$x), model$random$size)
}

# Each built-in variance of groups. Beside the fields of new_component() it has:
#   term, effect   the number of its random term, and the name of its intercept or slope
#   ratio, unit    the parameter's value, for lmekin relative to the residual variance, and scale
#   engine_place   its place among the engine's parameters, unless its term vanishes
#   index          its place in theta, if it is free
#   correlations   here the number of free ones that mean nothing without it
variance_components <- function(fit) {
  terms <- model_of(fit)$random$terms
  theta <- saved_state(fit)$theta
  values <- lapply(terms, function(term) {
    term$parameters(if (term$vanishes) numeric(length(term$start$theta)) else theta[term$free])
  })
  counts <- lengths(values) * !vapply(terms, `[[`, NA, "vanishes")
  do.call(c, Map(term_components, terms, seq_along(terms), values, cumsum(counts) - counts))
}

term_components <- function(term, number, values, before) {
  table <- term$kind$table(term)
  is_free <- is.na(table$fixed) & !term$vanishes
  lapply(term$kind$components(term), function(one) {
    k <- one$place
    one$correlations <- sum(is_free[one$correlations])
    c(one, list(
      term = number, kind = table$kind[k], ratio = values[k], unit = table$unit[k],
      effect = if (is.null(one[["x"]])) "Intercept" else term$kind$labels(term)$first[k],
      engine_place = if (!term$vanishes) before + k,
      index = if (is_free[k]) term$free[sum(is_free[seq_len(k)])]
    ))
  })
}

is_free_variance <- function(component) !is.null(component$index)

is_variance_of <- function(component, slot) {
  component$term == slot$term && all(component$groups == slot$own)
}

components_of <- function(slots, components) {
  Filter(function(one) any(vapply(slots, is_variance_of, NA, component = one)), components)
}

# What turns the engine's parameters into variances.
variance_scale <- function(fit) if (inherits(fit, "lmekin")) fit$sigma^2 else 1

# The diagonal of a component's matrix for the groups of some rows.
component_diagonal <- function(component, rows) {
  stored <- component$stored
  if (is.null(stored)) return(rep(1, length(rows)))
  # A slope's effects follow the intercept's, in the same order.
  stored_diagonal(stored, stored$chosen[(component$groups[rows] - 1) %% length(stored$chosen) + 1])
}

# A matrix whose diagonal is near 1 counts as it is. A kinship matrix that was not doubled has 0.5.
own_relatedness <- function(component) {
  typical <- stats::median(component_diagonal(component, which(!duplicated(component$groups))))
  if (abs(log(typical)) < log(1.25)) 1 else typical
}
