# Which fitted group each row of `newdata` belongs to.

# How many depths of a term's nesting `newdata` has, from the outermost. An outer group alone says
# nothing of an effect that a matrix or a user's function describes.
given_depths <- function(term, frame, newdata) {
  has_depth <- function(depth) all(vapply(depth, is_given, NA, frame, newdata))
  depths <- sum(cumprod(vapply(term$bar$groups, has_depth, NA)))
  by_depth <- term$builtin && (term$parts[[1]]$type == "grouped" || is_collapsed(term))
  if (by_depth || depths == length(term$bar$groups)) depths else 0
}

is_collapsed <- function(term) isTRUE(term$parts[[1]]$collapsed)

# A curve leaves out a term whose groups are absent. Half of a grouping is likely a mistake.
is_term_given <- function(term, fit, newdata) {
  if (is.null(term$bar$groups) || given_depths(term, fit$model, newdata) > 0) return(TRUE)
  variables <- unique(unlist(lapply(unlist(term$bar$groups), all.vars)))
  others <- Filter(function(other) deparse1(other) != term$bar$label, fit$formulaList$random)
  elsewhere <- c(all.vars(fit$terms), unlist(lapply(others, all.vars)))
  stray <- setdiff(intersect(variables, names(newdata)), elsewhere)
  if (length(stray) > 0) {
    caution(
      "group", "`newdata` has ", toString(stray), " but not ",
      toString(setdiff(variables, names(newdata))), ", so the term ", term$bar$label, " is left out"
    )
  }
  FALSE
}

# The grouping variables of the outermost `depths`.
new_groups <- function(bar, frame, newdata, depths = length(bar$groups)) {
  variables <- unlist(bar$groups[seq_len(depths)])
  ids <- vapply(Filter(is.name, variables), as.character, "")
  variable_frame(variables, frame, newdata, ids = ids)
}

# For each depth, finest first: a fitted row in each new row's group; 0 if none, NA if unknown.
# `listed` are further ids that a new group may have.
same_group_rows <- function(bar, frame, groups, count, depths, listed = NULL) {
  if (is.null(bar$groups)) return(list(rep(1L, count)))
  old_key <- 0
  new_key <- 0
  unknown <- FALSE
  rows <- list()
  for (depth in bar$groups[seq_len(depths)]) {
    for (variable in depth) {
      values <- frame_column(groups, variable)
      old <- as_grouping(frame_column(frame, variable), deparse1(variable))
      new <- match_groups(values, frame_column(frame, variable), old, deparse1(variable), listed)
      unknown <- unknown | is.na(values)
      old_pairs <- old_key * as.double(nlevels(old)) + as.integer(old)
      new_pairs <- new_key * as.double(nlevels(old)) + new
      old_key <- match(old_pairs, old_pairs)
      new_key <- match(new_pairs, old_pairs)
    }
    rows <- c(list(replace(replace(new_key, is.na(new_key), 0L), unknown, NA)), rows)
  }
  absent <- replace(integer(count), unknown, NA)
  c(rep(list(absent), length(bar$groups) - depths), rows)
}

# The level of `grouping`, made from the `fitted` values, for each of the `new` ones, or NA.
match_groups <- function(new, fitted, grouping, name, listed = NULL) {
  # How a time prints depends on its zone and on its neighbours, so times match by value.
  if (inherits(new, "POSIXct") && inherits(fitted, "POSIXct")) {
    return(as.integer(grouping)[match(as.double(new), as.double(fitted))])
  }
  new <- as_grouping(new, name)
  found <- match_ids(levels(new), levels(grouping))
  missed <- is.na(found)
  if (any(missed)) {
    dated <- function(labels) sub(" 00:00:00$", "", labels, useBytes = TRUE)
    found[missed] <- match(dated(levels(new)[missed]), dated(levels(grouping)))
    strangers <- levels(new)[is.na(found)]
    warn_near_misses(strangers[is.na(match_ids(strangers, listed))], fitted, grouping, name, listed)
  }
  found[new]
}

warn_near_misses <- function(strangers, fitted, grouping, name, listed) {
  if (length(strangers) == 0) return()
  known <- c(levels(grouping), listed)
  # The labels of a labelled column are not its values.
  codes <- attr(fitted, "labels", exact = TRUE)
  place <- match(loose_ids(strangers), loose_ids(c(known, names(codes))))
  near <- c(known, as.character(codes))[place]
  if (all(is.na(near))) return()
  pairs <- sprintf("\"%s\" is not \"%s\"", strangers, near)[!is.na(near)]
  caution(
    "group", "some values of `", name, "` in `newdata` are taken as new groups, though they ",
    "resemble known ones: ", first_few(pairs), ". Spell them as the fit's data do"
  )
}

# Ids without their case, spacing, punctuation and leading zeros.
loose_ids <- function(ids) {
  ids <- tolower(trimws(iconv(enc2utf8(plain_ids(ids)), "UTF-8", "UTF-8", sub = "byte")))
  ids[ids %in% "false"] <- "0"
  ids[ids %in% "true"] <- "1"
  numbers <- suppressWarnings(as.double(ids))
  words <- gsub("(?<![0-9])0+(?=[0-9])", "", gsub("[[:space:][:punct:]]+", " ", ids), perl = TRUE)
  ifelse(is.na(numbers), words, sprintf("%.17g", numbers))
}
