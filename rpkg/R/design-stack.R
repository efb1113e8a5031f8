# A multi-state model is an ordinary one of stacked rows: one for each row of the data and each
# transition that it is at risk of. The plan says how to stack any rows, and the formula holds it.

# transitions               from observed_transitions()
# written                   the user's formulas
# terms, xlevels, contrasts those of the fixed terms of all the formulas together
# columns                   the stacked covariates, from planned_columns()
# baseline, has_ratio       as in transition_roles()
# strata                    each `variable` of strata(), and the `transitions` that it divides
# random                    the random terms, from planned_effects()
new_stack_plan <- function(written, parts, frame, transitions, across, caller) {
  terms <- fixed_terms(parts$fixed, frame, TRUE)
  roles <- transition_roles(written, parts, terms, transitions, caller)
  x <- fixed_matrix(terms, frame)
  strata <- lapply(attr(terms, "specials")$strata, function(place) {
    sets <- roles$sets[attr(terms, "factors")[place, ] > 0, , drop = FALSE]
    list(variable = term_variables(terms)[[place]], transitions = which(colSums(sets) > 0))
  })
  list(
    transitions = transitions, written = written, terms = terms,
    xlevels = factor_levels(terms, frame), contrasts = attr(x, "contrasts"),
    columns = planned_columns(x, terms, roles, transitions$labels), baseline = roles$baseline,
    has_ratio = roles$has_ratio, strata = strata,
    random = planned_effects(roles$random, across, frame, transitions$labels)
  )
}

# One for each term and each set of transitions that share its coefficients, in survival's order.
#   name         that of the stacked variable
#   term         the label of the user's term; NA for a ratio of baselines
#   places       its columns among the user's
#   transitions  those that it acts on
#   shown        the names of its coefficients
planned_columns <- function(x, terms, roles, labels) {
  sets <- roles$sets
  firsts <- which(sets > 0 & !duplicated(c(row(sets) + nrow(sets) * sets)), arr.ind = TRUE)
  firsts <- firsts[firsts[, 1] %in% attr(x, "assign"), , drop = FALSE]
  covariates <- Map(function(term, first) {
    own <- which(sets[term, ] == sets[term, first])
    label <- attr(terms, "term.labels")[term]
    places <- which(attr(x, "assign") == term)
    ending <- if (sum(firsts[, 1] == term) > 1) paste0("_", labels[first])
    list(
      name = paste0(gsub("`", "", label), "_", paste(labels[own], collapse = ",")), term = label,
      places = places, transitions = own, shown = paste0(colnames(x)[places], ending)
    )
  }, firsts[, 1], firsts[, 2])
  ratios <- lapply(which(roles$has_ratio), function(own) {
    name <- paste0("ph(", labels[own], "/", labels[roles$baseline[own]], ")")
    list(name = name, term = NA_character_, places = integer(), transitions = own, shown = name)
  })
  columns <- unname(c(covariates, ratios))
  stats::setNames(columns, vapply(columns, `[[`, "", "name"))
}

across_kinds <- c("correlated", "independent", "common", "scaled")

# One for each random term.
#   call, transitions  as in transition_roles()
#   across             one of across_kinds
#   name               that of the stacked variable of its effects; NULL if it needs none
#   effects, shown     the names of its effects on one transition, and of all of them
#   contrasts          those of its factor slopes
planned_effects <- function(roles, across, frame, labels) {
  bars <- lapply(roles, function(role) parse_bar_term(role$call))
  Map(function(role, bar, across, number) {
    own <- role$transitions
    if (role$is_common || length(own) == 1) across <- "common"
    x <- bar_slopes(bar, frame)
    effects <- c(if (bar$intercept) "", colnames(x))
    acted <- if (across == "common") paste(labels[own], collapse = ",") else labels[own]
    is_plain <- across == "common" && length(own) == length(labels)
    list(
      call = role$call, transitions = own, across = across, effects = effects,
      name = if (!is_plain) paste0(".effects", number), contrasts = attr(x, "contrasts"),
      shown = paste0(effects, ifelse(nzchar(effects), "_", ""), rep(acted, each = length(effects)))
    )
  }, roles, bars, across_by_term(across, bars), seq_along(roles))
}

across_by_term <- function(across, bars) {
  if (is.list(across)) across <- unlist(across)
  given <- vapply(across %||% across_kinds[1], check_choice, "", across_kinds, "across")
  if (is.null(names(across))) {
    holds <- length(given) %in% c(1, length(bars))
    check_that(across, holds, "across", "one value for all random terms, or one for each")
    return(rep_len(unname(given), length(bars)))
  }
  places <- match_names(names(across), lapply(bars, term_aliases), "across", "random term")
  replace(rep(across_kinds[1], length(bars)), places, given)
}

# The parts of the formula of the stacked rows, as split_formula() gives them, with the `plan`.
stacked_formula <- function(plan, parts) {
  offsets <- term_variables(plan$terms)[attr(plan$terms, "offset")]
  fixed <- parts$fixed
  fixed[[3]] <- add_terms(c(lapply(names(plan$columns), as.name), baseline_variable, offsets))
  random <- lapply(plan$random, function(term) {
    if (!is.null(term$name)) term$call[[2]][[2]] <- as.name(term$name)
    term$call
  })
  without_nulls(list(
    fixed = with_specials(fixed, random), random = random, cluster = parts$cluster, plan = plan
  ))
}

baseline_variable <- quote(strata(.baseline))

# The stacked variables for some `rows` of a frame of the user's variables, each for a `transition`.
# `slopes_of(term)` gives a frame of the variables of a random term's slopes, or NULL to skip it.
stacked_variables <- function(plan, frame, rows, transition, slopes_of = function(term) frame) {
  x <- fixed_matrix(plan$terms, frame, plan$contrasts)
  acting_on <- function(values, transitions) {
    values <- unname(values[rows, , drop = FALSE])
    values[!transition %in% transitions, ] <- 0
    values
  }
  ones <- matrix(1, nrow(frame))
  fixed <- lapply(plan$columns, function(own) {
    acting_on(if (is.na(own$term)) ones else x[, own$places, drop = FALSE], own$transitions)
  })
  terms <- Filter(function(term) !is.null(term$name), plan$random)
  random <- lapply(terms, function(term) {
    bar <- parse_bar_term(term$call)
    source <- if (!is.null(bar$slopes)) slopes_of(bar)
    if (is.null(source) && !is.null(bar$slopes)) return(NULL)
    values <- cbind(if (bar$intercept) ones, bar_slopes(bar, source, term$contrasts))
    sets <- if (term$across == "common") list(term$transitions) else term$transitions
    do.call(cbind, lapply(sets, acting_on, values = values))
  })
  without_nulls(c(fixed, stats::setNames(random, vapply(terms, `[[`, "", "name"))))
}

# The same for the name of each one's baseline hazard, which is NA where a stratum is missing.
baseline_labels <- function(plan, frame, rows, transition) {
  labels <- plan$transitions$labels[plan$baseline[transition]]
  for (own in plan$strata) {
    divided <- which(plan$baseline[transition] %in% plan$baseline[own$transitions])
    levels <- as.character(frame_column(frame, own$variable))[rows[divided]]
    labels[divided] <- ifelse(is.na(levels), NA, paste(labels[divided], levels, sep = ", "))
  }
  labels
}

# The frame of the stacked rows. A row with a missing value is left out of the transitions that need
# that value. The user's variables stay beside the stacked ones, and these columns are added:
#   (transition)      its place among the plan's
#   (state), (event)  the row's state, and the status of the user's response
#   (name)            the row's name in the data
stacked_frame <- function(formula, frame, current) {
  plan <- formula$plan
  leaving <- split(seq_along(plan$transitions$from), factor(
    plan$transitions$from, seq_along(plan$transitions$states)
  ))
  rows <- rep(seq_along(current), lengths(leaving)[current])
  transition <- unlist(leaving[current], use.names = FALSE)
  added <- stacked_variables(plan, frame, rows, transition)
  baseline <- baseline_labels(plan, frame, rows, transition)
  is_known <- do.call(stats::complete.cases, c(unname(added), list(baseline)))
  if (!all(is_known)) {
    added <- lapply(added, at_rows, is_known)
    rows <- rows[is_known]
    transition <- transition[is_known]
    baseline <- baseline[is_known]
  }
  by_order <- order(plan$baseline[transition], baseline, method = "radix")
  added[[text_of(baseline_variable)]] <- factor(baseline, unique(baseline[by_order]))
  y <- frame[[1]]
  status <- entered_states(y, plan$transitions$states)[rows] == plan$transitions$to[transition]
  own <- frame_rows(frame, rows, names(frame)[-1])
  own[[1]] <- plain_surv(cbind(unclass(y)[rows, -ncol(y), drop = FALSE], status))
  names <- attr(frame, "row.names")
  with_variables(own, added, list(
    `(transition)` = transition, `(state)` = current[rows],
    `(event)` = response_column(y, ncol(y))[rows],
    `(name)` = if (is.character(names)) new_factor(rows, names) else names[rows]
  ))
}

# Surv() would check what is known, which takes long.
plain_surv <- function(y) {
  has_entry <- ncol(y) == 3
  attributes(y) <- list(
    dim = dim(y), dimnames = list(NULL, c(if (has_entry) c("start", "stop") else "time", "status")),
    type = if (has_entry) "counting" else "right", class = "Surv"
  )
  y
}

# Which rows of a frame are the first of a row of the data: all of them, unless they are stacked.
is_first_of_row <- function(frame) {
  transition <- frame[["(transition)"]]
  if (is.null(transition)) return(rep(TRUE, nrow(frame)))
  name <- as.integer(frame[["(name)"]])
  c(TRUE, name[-1] != name[-length(name)] | diff(transition) <= 0)
}

data_row_names <- function(frame) as.vector(frame[["(name)"]][is_first_of_row(frame)])

# The model's random terms, where each stacked one has the user's label and its `across`.
model_bars <- function(formula) {
  bars <- lapply(formula$random, parse_bar_term)
  planned <- formula[["plan"]]$random
  for (k in seq_along(bars)) {
    name <- all.vars(bars[[k]]$slopes)
    own <- Find(function(term) identical(term$name, name), planned)
    if (!is.null(own)) bars[[k]][c("label", "across")] <- list(deparse1(own$call), own)
  }
  bars
}

# The fixed columns, with the plan's names for those that it made.
with_planned_names <- function(x, terms, plan) {
  if (is.null(plan)) return(x)
  labels <- gsub("^`|`$", "", attr(terms, "term.labels"))[attr(x, "assign")]
  for (name in intersect(labels, names(plan$columns))) {
    colnames(x)[labels == name] <- plan$columns[[name]]$shown
  }
  x
}
