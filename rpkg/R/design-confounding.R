# Warns of variances that the data cannot separate, because their effects have the same covariance.

warn_confounded <- function(design, fixed, survival) {
  pieces <- do.call(c, lapply(design$active, free_pieces))
  for (k in seq_along(pieces)) {
    rival <- if (survival) {
      baseline_rival(pieces[[k]], fixed)
    } else {
      residual_rival(pieces[[k]], fixed)
    }
    if (!is.null(rival)) {
      caution(
        "confounded", "the effects of ", pieces[[k]]$name, " cannot be told apart from ", rival,
        ", so their variance is arbitrary: drop the term"
      )
    }
    for (earlier in pieces[seq_len(k - 1)]) {
      if (same_piece(earlier, pieces[[k]])) {
        caution(
          "confounded", "the variances of ", earlier$name, " and ", pieces[[k]]$name,
          " cannot be told apart, and only their sum is estimated: drop one of them"
        )
      }
    }
  }
}

# The baseline hazard absorbs whatever is constant within each stratum.
baseline_rival <- function(piece, fixed) {
  values <- piece$matrix$values
  if (!is.null(piece$matrix)) return(if (!is.null(values) && is_all_zero(values)) "0")
  if (!is.null(piece$x)) return(NULL)
  if (is.null(fixed$strata)) return(if (group_spread(piece) == 0) "the baseline hazard")
  stratum <- as.integer(fixed$strata)
  last_group <- replace(integer(nlevels(fixed$strata)), stratum, piece$group)
  if (all(piece$group == last_group[stratum])) "the strata"
}

# The first value nearly always settles it, without a pass over a large matrix.
is_all_zero <- function(values) {
  !isTRUE(values[1] != 0) && isTRUE(min(values, 0) == max(values, 0))
}

residual_rival <- function(piece, fixed) {
  plain <- is.null(piece$x) && is.null(piece$matrix) && is.null(fixed$weights)
  if (plain && group_spread(piece) == length(piece$group) - 1) "the residuals"
}

group_spread <- function(piece) diff(range(piece$group))

# For each free variance of a grouped term: its name, each row's group, and any slope or matrix.
free_pieces <- function(term) {
  if (!term$builtin || is.null(term$bar$groups)) return(list())
  table <- term$start$parms$table
  labels <- parameter_labels(term)
  lapply(which(is.na(table$fixed) & table$kind != "correlation"), function(k) {
    piece <- list(name = paste0("`", labels$first[k], " | ", labels$group[k], "`"))
    if (term$parts[[1]]$type == "matrices") {
      return(c(piece, list(group = term$start$imap, matrix = term$parts[[1]]$matrices[[k]])))
    }
    piece$matrix <- term$parts[[1]]$matrices[[1]]
    depth <- (k - 1) %/% (length(table$kind) / length(term$parts)) + 1
    slopes <- term$parts[[1]]$effects - term$bar$intercept
    slope <- match(labels$first[k], colnames(term$start$X))
    if (is.na(slope)) return(c(piece, list(group = term$start$imap[, depth])))
    column <- (depth - 1) * slopes + slope
    c(piece, list(group = term$start$xmap[, column], x = term$start$X[, slope]))
  })
}

same_piece <- function(left, right) {
  pedigrees <- list(left$matrix$pedigree, right$matrix$pedigree)
  if (any(lengths(pedigrees) > 0)) {
    return(identical(pedigrees[[1]], pedigrees[[2]]) &&
      identical(left[c("group", "x")], right[c("group", "x")]))
  }
  plain <- is.null(left$matrix) && is.null(right$matrix)
  if (plain && group_spread(left) != group_spread(right)) return(FALSE)
  if (!proportional(left$x %||% 1, right$x %||% 1)) return(FALSE)
  # The two covariances, as they act on one irregular vector.
  probe <- sin(seq_along(left$group)^2 %% 1009)
  proportional(apply_piece(left, probe), apply_piece(right, probe))
}

apply_piece <- function(piece, values) {
  group <- as.vector(piece$group - min(piece$group) + 1)
  sums <- as.vector(rowsum(values, group))
  if (!is.null(piece$matrix)) sums <- as.vector(chosen_matrix(piece$matrix) %*% sums)
  sums[group]
}

proportional <- function(left, right) {
  count <- max(length(left), length(right))
  left <- rep_len(left, count)
  right <- rep_len(right, count)
  isTRUE(sum(left * right)^2 >= (1 - 1e-12) * sum(left^2) * sum(right^2))
}
