# Samples of whole groups. A unit is a group that holds whole groups of every term.

# The draws are those of boot::boot(), whose boot.ci() makes them again from the seed for its BCa
# interval.
group_sampler <- function(fit, nsim, ...) {
  if (...length() > 0) fail("the options of simulate() serve only type = \"model\"")
  units <- resampling_units(fit, "use type = \"model\"")
  count <- length(units$rows)
  require_memory(count * nsim, "so many samples of so many groups", "lower `nsim`")
  fields <- list(
    sim = "ordinary", data = names(units$rows), seed = random_state(), stype = "i",
    strata = rep(1, count), weights = rep(1 / count, count)
  )
  chosen <- matrix(sample.int(count, count * nsim, replace = TRUE), nsim)
  progress <- new.env()
  progress$drawn <- 0
  new_sampler(length(model_of(fit)$rows$source), fields = fields, draw = function(count) {
    progress$drawn <- progress$drawn + count
    lapply(progress$drawn - count + seq_len(count), function(k) {
      list(frame = units_frame(fit, units, unit_rows(units$rows[chosen[k, ]], chosen[k, ])))
    })
  })
}

# The frame's `rows` for some `chosen` units that have these `members`, and which `copy` of its unit
# each is in.
unit_rows <- function(members, chosen) {
  sorted <- order(chosen)
  copy <- replace(chosen, sorted, sequence(rle(chosen[sorted])$lengths))
  list(rows = unlist(members, use.names = FALSE), copy = rep(copy, lengths(members)))
}

# A second copy of a group is another group.
units_frame <- function(fit, units, taken) {
  renamed <- lapply(units$labels, function(column) {
    count <- nlevels(column)
    names <- make.unique(rep(levels(column), max(taken$copy)))
    new_factor(as.integer(column)[taken$rows] + count * (taken$copy - 1L), names)
  })
  with_columns(frame_rows(fit$model, taken$rows), units$places, renamed)
}

# rows            those of each unit, by name
# places, labels  the frame's columns that must tell copies apart, and those as factors
resampling_units <- function(fit, remedy) {
  model <- model_of(fit)
  frame <- fit$model
  terms <- Filter(function(term) !is.null(term$bar$groups), model$random$terms)
  for (term in terms) {
    if (!term$kind$has_independent_groups) {
      fail(
        "the groups of ", term$bar$label, " are related, so they cannot be drawn one by one: ",
        remedy
      )
    }
  }
  outermost <- lapply(terms, function(term) bar_groups(term$bar, frame)[[1]])
  clusters <- if (!is.null(frame[["(cluster)"]])) as_grouping(frame[["(cluster)"]], "cluster")
  groupings <- without_nulls(c(outermost, list(clusters)))
  if (length(groupings) == 0) fail("the fit has no groups to draw: ", remedy)
  holds_all <- function(unit) all(vapply(groupings, lies_within, NA, unit))
  unit <- Find(holds_all, groupings) %||% fail(
    "the fit's groupings are crossed, and none holds whole groups of the others: ", remedy
  )
  places <- renamed_places(fit, terms, unit, remedy)
  labels <- Map(as_grouping, .subset(frame, places), names(frame)[places])
  list(rows = split(seq_along(unit), unit), places = places, labels = labels)
}

lies_within <- function(groups, unit) is_constant_within(as.integer(unit), groups)

# The grouping variables, the clusters, and strata that lie within the units. A covariate keeps its
# values.
renamed_places <- function(fit, terms, unit, remedy) {
  frame <- fit$model
  places_of <- function(variables) vapply(variables, frame_place, 0L, frame = frame)
  variables <- term_variables(fit$terms)
  idle <- idle_strata(fit$terms)
  slopes <- lapply(model_of(fit)$random$terms, function(term) term_variables(term$bar$slopes))
  covariates <- places_of(c(variables[!seq_along(variables) %in% idle], unlist(slopes)))
  groups <- lapply(terms, function(term) {
    if (all(places_of(term$bar$groups[[1]]) %in% covariates)) {
      fail("the groups of ", term$bar$label, " are a covariate too, so none can be new: ", remedy)
    }
    setdiff(places_of(term$bar$groups[[1]]), covariates)
  })
  strata <- model_of(fit)$fixed$strata
  is_nested <- !is.null(strata) && lies_within(strata, unit)
  if (is_nested && length(idle) == 0) {
    fail("each stratum lies in one group and has coefficients of its own: ", remedy)
  }
  unique(c(
    unlist(groups), if (is_nested) places_of(variables[idle]),
    which(names(frame) %in% c("(cluster)", "(id)"))
  ))
}
