# Which genotyped person each fitted row belongs to.

# The `values` of the id for the fitted rows, its `name`, and perhaps the rows' `families`. People
# are told apart by their families too if the id `is_within` them.
scan_ids <- function(fit, id, source) {
  if (is.null(id)) return(person_grouping(fit, source$parts[[1]]))
  is_text <- is.character(id) && length(id) %in% 1:2 && length(id) != nrow(fit$model)
  if (!is_text) return(list(values = row_values(fit, id, "id"), name = "id"))
  if (length(id) == 1 && grepl("^[^/]+/[^/]+$", id) && is.null(fit$model[[id]])) {
    id <- trimws(strsplit(id, "/", fixed = TRUE)[[1]])
  }
  list(
    values = row_values(fit, id[length(id)], "id"), name = paste(id, collapse = "/"),
    families = if (length(id) == 2) row_values(fit, id[1], "id"), is_within = length(id) == 2
  )
}

# From a column's name, or from a vector for the fitted rows or for all those of the data.
row_values <- function(fit, given, argument) {
  if (has_states(fit)) return(row_values(unstacked(fit), given, argument)[source_rows(fit)])
  frame <- fit$model
  if (is.character(given) && length(given) == 1) {
    return(frame[[given]] %||% data_column(fit, given, argument))
  }
  places <- if (is.atomic(given)) data_places(fit, length(given))
  expected <- paste("a column's name, or one", argument, "for each row")
  check_that(given, !is.null(places), argument, expected)[places]
}

# The grouping whose levels are people. Families are often numbered from 1 as people are, so it is
# not enough that its levels are among the genotyped ids.
person_grouping <- function(fit, source) {
  terms <- Filter(function(term) !is.null(term$bar$groups), model_of(fit)$random$terms)
  candidates <- lapply(terms, function(term) {
    variables <- unlist(term$bar$groups)
    variable <- variables[[length(variables)]]
    list(
      values = frame_column(fit$model, variable), name = deparse1(variable),
      families = if (length(variables) > 1) frame_column(fit$model, rev(variables)[[2]]),
      listed = term$kind$listed_ids(term)
    )
  })
  candidates <- candidates[order(vapply(candidates, function(one) is.null(one$listed), NA))]
  candidates <- lapply(candidates, within_families, source)
  y <- stats::model.response(fit$model)
  is_everyone <- function(one) all(is_named_in(source, c(levels(row_people(one)), one$listed)))
  found <- Find(function(one) is_one_at_a_time(row_people(one), as.matrix(y)), candidates) %||%
    Find(is_everyone, candidates)
  if (is.null(found)) {
    fail(
      "give `id`, the variable that identifies each person",
      if (length(candidates) > 0) {
        paste0(
          ". A value of `", candidates[[1]]$name, "` has several rows at risk at once, so it may ",
          "be a family or a centre. If it is a person, set id = \"", candidates[[1]]$name, "\""
        )
      }
    )
  }
  if (is.null(found$listed) && !tolower(found$name) %in% c("id", "iid")) {
    inform("`", found$name, "` is taken for the genotypes' ids. If it is not, give `id`")
  }
  found
}

# A term such as (1 | FID/IID) names people by both, if its ids repeat between the families and the
# genotypes name people so.
within_families <- function(ids, part) {
  if (is.null(ids$families)) return(ids)
  within <- c(ids, is_within = TRUE)
  labels <- levels(row_people(within))
  if (length(labels) > nlevels(row_people(ids)) && any(is_named_in(part, labels))) within else ids
}

# Each row's person, as a factor.
row_people <- function(ids) {
  grouping <- function(values) {
    values <- with_declared_missing(values)
    if (has_missing(values)) {
      fail("`", ids$name, "` has missing values, so people cannot be matched")
    }
    people <- as_grouping(values, ids$name)
    `attr<-`(people, "levels", plain_ids(levels(people)))
  }
  people <- grouping(ids$values)
  if (isTRUE(ids$is_within)) combine_factors(grouping(ids$families), people, "/") else people
}

# Whether no group has two rows at risk at the same time.
is_one_at_a_time <- function(values, y) {
  group <- as.integer(as_grouping(values, "id"))
  if (ncol(y) < 3) return(!anyDuplicated(group))
  sorted <- order(group, response_column(y, 1))
  later <- sorted[-1]
  earlier <- sorted[-length(sorted)]
  overlaps <- response_column(y, 1)[later] < response_column(y, 2)[earlier]
  !any(overlaps & group[later] == group[earlier])
}

# `of_row` is each fitted row's person. For each part of the source, `chosen` has each person's
# place in it, or 0.
match_people <- function(ids, parts) {
  people <- row_people(ids)
  firsts <- match(seq_len(nlevels(people)), as.integer(people))
  labels <- lapply(unique(c(FALSE, !is.null(ids$families))), function(is_within) {
    as.character(row_people(replace(ids, "is_within", is_within))[firsts])
  })
  listed <- lapply(parts, `[`, c("ids", "families"))
  chosen <- list()
  for (k in seq_along(parts)) {
    is_as_last <- k > 1 && identical(listed[[k]], listed[[k - 1]])
    chosen[[k]] <- if (is_as_last) chosen[[k - 1]] else find_people(labels, parts[[k]])
    chosen[[k]][is.na(chosen[[k]])] <- 0L
  }
  list(chosen = chosen, of_row = as.integer(people), labels = levels(people))
}

# Where fewer people are found, it is likelier that the ids are wrong and that some match by chance.
least_genotyped_share <- 0.1

# The `fit`, its `people` and its rows' `sex`, after any `omitted_rows` of people who are in no part
# of the source.
genotyped_study <- function(fit, ids, sex, source, ungenotyped) {
  people <- match_people(ids, source$parts)
  is_lost <- Reduce(`+`, people$chosen) == 0
  kept <- !is_lost[people$of_row]
  if (any(is_lost)) {
    lost <- paste0(
      sum(is_lost), " of the ", length(is_lost), " ids in `", ids$name, "` are not in the ",
      "genotypes: ", first_few(people$labels[is_lost])
    )
    if (ungenotyped == "fail" || mean(!is_lost) < least_genotyped_share) {
      fail(
        lost, ". The genotypes have ", first_few(source$parts[[1]]$ids, 3),
        ". Set `id`, or fit the null model to the genotyped people"
      )
    }
    inform(lost, ". These people are left out, and the null model is fitted again without them")
    fit <- refit(fit, frame = fit$model[kept, , drop = FALSE])
    people <- list(
      chosen = lapply(people$chosen, `[`, !is_lost), of_row = cumsum(!is_lost)[people$of_row[kept]]
    )
  }
  check_parts_cover(people, source$parts, ungenotyped)
  list(fit = fit, people = people, sex = sex[kept], omitted_rows = which(!kept))
}

# A file for X often lacks a few people, and one for Y the females.
check_parts_cover <- function(people, parts, ungenotyped) {
  absent <- vapply(people$chosen, function(chosen) sum(chosen == 0), 0)
  if (all(absent == 0)) return()
  paths <- vapply(parts, function(part) part$files[1], "")
  lacks <- first_few(paste(paths, "lacks", absent)[absent > 0], 3)
  count <- length(people$chosen[[1]])
  if (any(absent == count)) fail(paths[absent == count][1], " has none of the fitted people")
  if (ungenotyped == "fail") fail("of the ", count, " people, ", lacks)
  inform("Of the ", count, " people, ", lacks, ". There they count as missing calls")
}
