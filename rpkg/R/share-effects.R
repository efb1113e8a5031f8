# The random terms of a model file. Each term's kind is asked what it predicts for one row of each
# group, so the file follows whatever relates the groups.

# The covariance of more effects than this would swell a file.
most_lifted_effects <- 1000

# A slope with more distinct values than this could tell people apart.
most_tabled_values <- 10

# The groups at one `depth` of a term: a `frame` with a row for each, and `groups`, as in
# Groups.java. Without `effects` there are none, and no id enters the file.
depth_groups <- function(coder, term, depth, effects) {
  variables <- unlist(term$bar$groups[seq_len(depth)])
  if (depth == 0) return(list(groups = list(variables = integer(), levels = matrix(0, 1, 0))))
  factors <- lapply(variables, function(variable) {
    as_grouping(frame_column(coder$frame, variable), text_of(variable))
  })
  combined <- Reduce(function(outer, inner) combine_factors(outer, inner, ":"), factors)
  leaders <- if (effects) match(seq_len(nlevels(combined)), as.integer(combined)) else integer()
  frame <- frame_rows(coder$frame, leaders)
  levels <- lapply(factors, function(own) if (effects) levels(own) else character())
  codes <- lapply(factors, function(own) as.integer(own)[leaders] - 1)
  others <- if (effects && depth == length(term$bar$groups)) unfitted_ids(term, frame)
  if (length(others) > 0) {
    if (length(variables) > 1) {
      fail("a model file cannot hold the effects of ", term$bar$label, " for groups without data")
    }
    levels[[1]] <- c(levels[[1]], others)
    codes[[1]] <- seq_along(levels[[1]]) - 1
    frame <- frame_rows(frame, rep(1L, length(levels[[1]])))
    frame[[frame_place(frame, variables[[1]])]] <- new_factor(seq_along(levels[[1]]), levels[[1]])
  }
  places <- unlist(Map(factor_place, list(coder), variables, term$bar$label, levels))
  list(frame = frame, groups = list(variables = places, levels = do.call(cbind, codes)))
}

# Those of a term's matrix that had no rows. They are predicted from their relatives.
unfitted_ids <- function(term, frame) {
  listed <- as.character(term$kind$listed_ids(term))
  fitted <- levels(rev(nested_factors(bar_groups(term$bar, frame)))[[1]])
  listed[is.na(match_ids(listed, fitted))]
}

# new_term_rows() for the groups in a `frame`, all with the same `slopes`.
group_rows <- function(fit, term, frame, depth, slopes) {
  x <- if (length(slopes) > 0 && !is.null(term$start$xmap)) {
    matrix(slopes, nrow(frame) %||% 1, length(slopes), byrow = TRUE)
  }
  new_term_rows(
    term$parameters(saved_state(fit)$theta[term$free]), fit$model, x, frame, depth,
    model_of(fit)$random$size
  )
}

# A Depth of Predictor.java, with `z`: the entries of the effects that have data, group by group.
depth_effects <- function(fit, term, depth, own, width) {
  count <- nrow(own$groups$levels)
  if (count == 0) {
    return(list(groups = own$groups, effects = matrix(0, 0, width), seen = logical(), place = -1))
  }
  slopes <- width - term$bar$intercept
  at <- function(x) term$kind$effects(term, group_rows(fit, term, own$frame, depth, x))
  value_of <- function(found) predicted_effect(found, saved_state(fit))
  origin <- at(numeric(slopes))
  steps <- lapply(seq_len(slopes), function(j) at(as.double(seq_len(slopes) == j)))
  effects <- lapply(steps, function(step) value_of(step) - value_of(origin))
  z <- lapply(steps, function(step) step$seen - origin$seen)
  if (term$bar$intercept) {
    effects <- c(list(value_of(origin)), effects)
    z <- c(list(origin$seen), z)
  } else if (any(value_of(origin) != 0)) {
    fail("a model file cannot hold ", term$bar$label, ", whose variance function adds an intercept")
  }
  list(
    groups = own$groups, effects = do.call(cbind, effects),
    seen = Matrix::rowSums(abs(do.call(cbind, z))) > 0, place = -1,
    z = do.call(rbind, z)[order(rep(seq_len(count), width)), , drop = FALSE]
  )
}

# A Term of Predictor.java.
shared_term <- function(coder, fit, term, effects) {
  loadings <- loadings_coding(coder, term)
  finest <- length(term$bar$groups)
  depths <- if (term$kind$takes_outer_groups && finest > 0) seq_len(finest) else finest
  list(
    label = term$bar$label, population = term$kind$is_population, loadings = loadings,
    depths = lapply(depths, function(depth) {
      groups <- depth_groups(coder, term, depth, effects)
      depth_effects(fit, term, depth, groups, length(loadings$columns))
    })
  )
}

# A Spread of ModelFile.java.
shared_spread <- function(coder, fit, term, effects) {
  loadings <- loadings_coding(coder, term)
  depth <- length(term$bar$groups)
  own <- depth_groups(coder, term, depth, effects)
  ones <- rep(1, length(loadings$columns) - term$bar$intercept)
  stranger <- group_rows(fit, term, NULL, 0, ones)
  covariance <- term$kind$shared_covariance(term, stranger)
  scales <- if (effects) {
    term$kind$prior_variance(term, group_rows(fit, term, own$frame, depth, ones)) /
      term$kind$prior_variance(term, stranger)
  }
  unusual <- which(abs(scales - 1) > 1e-14)
  own$groups$levels <- own$groups$levels[unusual, , drop = FALSE]
  list(
    loadings = loadings, covariance = covariance, groups = own$groups,
    scales = as.double(scales[unusual])
  )
}

# The shared `terms` with their places among the `lifts` of Hazard.java, which only an accurate fit
# has. `is_whole` says whether the terms have all of the fit's effects.
with_lifts <- function(fit, terms, is_whole) {
  is_lifted <- inherits(fit, "coxme") && !is.null(state_by_row(fit, "lift"))
  z <- list()
  wants_groups <- is_lifted && wants_group_covariance(fit, terms)
  for (k in seq_along(terms)) {
    for (j in seq_along(terms[[k]]$depths)) {
      depth <- terms[[k]]$depths[[j]]
      if (is_lifted && (wants_groups || length(depth$groups$variables) == 0)) {
        depth$place <- sum(vapply(z, nrow, 0L))
        z <- c(z, depth$z)
      }
      terms[[k]]$depths[[j]] <- depth[names(depth) != "z"]
    }
  }
  lifts <- if (is_lifted) c(lift_table(fit, is_whole), list(covariance = given_covariance(fit, z)))
  list(terms = terms, lifts = lifts)
}

# With one intercept for each row, the table has the lift of every group.
wants_group_covariance <- function(fit, terms) {
  depths <- do.call(c, lapply(terms, `[[`, "depths"))
  slots <- model_of(fit)$slots
  if (length(depths) == 1 && length(slots) == 1 && is.null(slots[[1]]$values)) return(FALSE)
  is_small <- sum(vapply(depths, function(depth) length(depth$effects), 0)) <= most_lifted_effects
  if (!is_small) {
    caution(
      "share", "the file cannot hold the covariance of more than ", most_lifted_effects,
      " effects, so after the accurate integral it may refuse hazards for known groups"
    )
  }
  is_small
}

given_covariance <- function(fit, z) {
  if (length(z) == 0) matrix(0, 0, 0) else lift_variances(fit, do.call(rbind, z), joint = TRUE)
}

# With a continuous slope the table would have a line for each person, so it is left empty.
lift_table <- function(fit, is_whole) {
  slots <- model_of(fit)$slots
  is_coarse <- function(slot) length(unique(slot$values)) <= most_tabled_values
  if (!is_whole || length(slots) == 0 || !all(vapply(slots, is_coarse, NA))) {
    if (is_whole && length(slots) > 0) warn_lost_lifts(fit)
    return(list(sums = numeric(), values = numeric()))
  }
  sums <- random_predictor(slots, saved_state(fit)$b)
  distinct <- sort(unique(sums))
  lifts <- predicted_lift(fit, prediction_rows(fit, NULL))
  list(sums = distinct, values = lifts[match(distinct, sums)])
}

# A smaller share of a hazard is within the tolerance of the fit itself.
least_notable_gap <- 1e-5

warn_lost_lifts <- function(fit) {
  rows <- prediction_rows(fit, NULL)
  z <- sum_of(lapply(rows$terms, `[[`, "seen"))
  gap <- max(abs(expm1(lift_variances(fit, z) / 2 - predicted_lift(fit, rows))))
  if (gap < least_notable_gap) return()
  caution(
    "share", "the file gives new people the fit's hazards. Those of the fitted rows themselves ",
    "differ by up to ", signif(100 * gap, 2), "%, since it leaves out each one's own mean risk"
  )
}
