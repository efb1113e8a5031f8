# One random term on the rows of a prediction.

# z        the rows' entries for the fitted effects
# related  the covariances of effects that were not fitted with those that were
# unseen   the prior variance of the effects that were not fitted
# effect   the prediction, NA where a value is missing
term_rows <- function(term, fit, design, newdata) {
  state <- saved_state(fit)
  rows <- if (is.null(newdata)) {
    slots <- design_slots(list(active = list(term)))
    list(z = slot_matrix(slots, nrow(fit$model), design$size), unseen = 0, unknown = FALSE)
  } else {
    new_term_rows(term, term$parameters(state$theta[term$free]), fit$model, newdata, design$size)
  }
  effect <- rows$z %*% state$b
  if (!is.null(rows$related)) effect <- effect + rows$related %*% state$pull
  c(rows, list(label = term$bar$label, effect = replace(as.vector(effect), rows$unknown, NA)))
}

new_slopes <- function(term, frame, newdata) {
  bar <- term$bar
  if (is_smooth_term(term)) {
    basis <- variable_frame(list(bar$smooth), frame, newdata)[[1]]
    return(smooth_columns(basis, frame_column(frame, bar$smooth)))
  }
  if (is.null(bar$slopes)) return(NULL)
  if (!term$builtin && !identical(as.vector(term$start$X), as.vector(bar_slopes(bar, frame)))) {
    fail("the variance function of ", bar$label, " transforms X, so it cannot take new data")
  }
  variables <- term_variables(bar$slopes)
  levels <- stats::.getXlevels(bar$slopes, frame)
  own <- variable_frame(variables, frame, newdata, levels)
  classes <- attr(attr(frame, "terms"), "dataClasses")[names(own)]
  bar_slopes(bar, check_new_classes(own, frame, classes), term$contrasts)
}

# Each column of imap and xmap takes its coefficient from a fitted row of the same group.
new_term_rows <- function(term, parameters, frame, newdata, size) {
  x <- new_slopes(term, frame, newdata)
  bar <- term$bar
  depths <- given_depths(term, frame, newdata)
  # Without any of the groups, model.frame() finds them elsewhere or names what is missing.
  if (depths == 0) depths <- length(bar$groups)
  groups <- if (depths > 0) new_groups(bar, frame, newdata, depths)
  if (has_pedigree(term)) return(pedigree_rows(term, parameters, x, groups, size))
  count <- nrow(groups %||% x)
  listed <- if (length(unlist(bar$groups)) == 1) term$parts[[1]]$matrices[[1]]$ids
  like <- same_group_rows(bar, frame, groups, count, depths, listed)
  unknown <- is.na(like[[1]] + if (is.null(x)) 0 else rowSums(x))
  slot <- function(map, j, width, values) {
    row <- like[[if (term$builtin) (j - 1) %/% width + 1 else 1]]
    known <- !unknown & row > 0
    list(
      columns = term$coefficients[map[replace(row, !known, 1), j]],
      values = ifelse(known, values, 0)
    )
  }
  start <- term$start
  slots <- c(
    lapply(seq_len(ncol(start$imap) %||% 0), function(j) slot(start$imap, j, 1, 1)),
    lapply(seq_len(ncol(start$xmap) %||% 0), function(j) {
      slot(start$xmap, j, ncol(x), x[, (j - 1) %% ncol(x) + 1])
    })
  )
  rows <- list(z = slot_matrix(slots, count, size), unknown = unknown, unseen = 0)
  is_new <- lapply(like, function(row) !unknown & row == 0)
  if (!any(is_new[[1]])) return(rows)
  if (!term$builtin) return(replace(rows, "unseen", list(ifelse(is_new[[1]], NA, 0))))
  # An effect whose group is not given is 0, with no variance.
  is_given <- rev(seq_along(like)) <= depths
  if (is_collapsed(term)) {
    rows$unseen <- is_new[[1]] * sum(parameters[is_given])
    rows$related <- outer_covariances(term, parameters, like, which(is_new[[1]]), c(count, size))
    return(rows)
  }
  priors <- prior_variances(term, parameters, x, groups)
  counted <- Map(`&`, is_new, is_given)[seq_along(priors)]
  rows$unseen <- Reduce(`+`, Map(ifelse, counted, priors, 0))
  if (is_related(term)) {
    places <- matrix_rows(term$parts[[1]]$matrices[[1]], bar, groups)
    rows$related <- related_covariances(term, parameters, x, places, which(is_new[[1]]), size)
  } else if (term$parts[[1]]$type == "matrices") {
    matrix_rows_of <- function(stored) matrix_rows(stored, bar, groups)
    rows$related <- relative_covariances(
      term, parameters, lapply(term$parts[[1]]$matrices, matrix_rows_of), which(is_new[[1]]),
      c(count, size)
    )
  }
  rows
}

# Everyone in a pedigree has fitted effects. Anyone else is an unrelated founder.
pedigree_rows <- function(term, parameters, x, groups, size) {
  stored <- term$parts[[1]]$matrices[[1]]
  person <- matrix_rows(stored, term$bar, groups)
  z <- cbind(matrix(1, length(person), term$bar$intercept), x)
  unknown <- !stats::complete.cases(groups) | is.na(rowSums(z))
  known <- which(!unknown & !is.na(person))
  effects <- matrix(term$coefficients, stored$size)[person[known], , drop = FALSE]
  prior <- rowSums((z %*% effect_covariance(parameters)) * z)
  list(
    z = entry_matrix(rep(known, ncol(z)), effects, z[known, ], c(length(person), size)),
    unknown = unknown, unseen = ifelse(!unknown & is.na(person), prior, 0)
  )
}

# Under coxmeFull(collapse = TRUE), a new inner group shares the variance of its known outer ones.
outer_covariances <- function(term, parameters, like, new, dims) {
  levels <- lapply(like, function(row) term$start$imap[replace(row, which(row == 0), NA), 1])
  relative_covariances(term, parameters, levels, new, dims)
}

# For each part of a built-in term, the variance of each row's effect before any data. A row
# without an id in a matrix takes the mean diagonal of the fitted ones.
prior_variances <- function(term, parameters, x, groups) {
  by_part <- matrix(parameters, ncol = length(term$parts))
  lapply(seq_along(term$parts), function(k) {
    part <- term$parts[[k]]
    diagonals <- lapply(part[["matrices"]], function(stored) {
      typical <- if (is.null(stored$pedigree)) mean(stored_diagonal(stored, stored$chosen)) else 1
      row <- matrix_rows(stored, term$bar, groups)
      listed <- !is.na(row)
      replace(rep(typical, length(row)), listed, stored_diagonal(stored, row[listed]))
    })
    if (part$type == "matrices") return(Reduce(`+`, Map(`*`, diagonals, by_part[, k])))
    z <- cbind(if (term$bar$intercept) 1, x)
    rowSums((z %*% effect_covariance(by_part[, k])) * z) * (unlist(diagonals) %||% 1)
  })
}

matrix_rows <- function(stored, bar, groups) {
  if (is.null(groups) || is.null(stored$ids)) return(rep(NA_integer_, nrow(groups) %||% 1))
  nested <- expand.nested(bar_groups(bar, groups))
  ids <- nested[[ncol(nested)]]
  match_ids(levels(ids), stored$ids)[ids]
}

# The covariances with the fitted effects of those `new` rows that have `places` in the matrices.
relative_covariances <- function(term, parameters, places, new, dims) {
  pieces <- Map(function(stored, variance, row) {
    listed <- new[!is.na(row[new])]
    if (length(listed) == 0) return(NULL)
    entries <- nonzero_entries(chosen_matrix(stored, row[listed], stored$chosen))
    entry_matrix(
      listed[entries$rows], term$coefficients[entries$columns], variance * entries$values, dims
    )
  }, term$parts[[1]]$matrices, parameters, places)
  Reduce(`+`, without_nulls(pieces))
}

# The same under G x K: each of a relative's effects shares in a new row by that row's z'G.
related_covariances <- function(term, parameters, x, places, new, size) {
  listed <- new[!is.na(places[new])]
  if (length(listed) == 0) return(NULL)
  stored <- term$parts[[1]]$matrices[[1]]
  entries <- nonzero_entries(chosen_matrix(stored, places[listed], stored$chosen))
  rows <- listed[entries$rows]
  shares <- (cbind(if (term$bar$intercept) 1, x) %*% effect_covariance(parameters))[rows, ]
  effects <- matrix(term$coefficients, length(stored$chosen))
  entry_matrix(
    rep(rows, ncol(effects)), effects[entries$columns, ], shares * entries$values, c(nrow(x), size)
  )
}
