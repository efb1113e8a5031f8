kinship_matrix <- function(id, father, mother, family = NULL, twins = NULL) {
  people <- pedigree_people(id, father, mother, family)
  count <- length(people$names)
  reply <- ask_engine(
    "kinship", store_pedigree(pedigree_of(people, twins))$pedigree,
    remedy = "use relatedness(), which does not form the matrix of every pair of relatives"
  )
  kinship <- kinship_of(check_ancestry(reply, people))
  if (nrow(kinship) > count) kinship <- kinship[seq_len(count), seq_len(count), drop = FALSE]
  kinship <- Matrix::t(kinship)
  dimnames(kinship) <- list(people$names, people$names)
  kinship
}

relatedness <- function(id, father, mother, family = NULL, twins = NULL) {
  people <- pedigree_people(id, father, mother, family)
  pedigree <- pedigree_of(people, twins)
  request <- c(store_pedigree(pedigree)$pedigree, checks_only = TRUE)
  check_ancestry(ask_engine("inbreeding", request), people)
  pedigree
}

pedigree_of <- function(people, twins) {
  ids <- if (length(people$absent) > 0) c(people$names, people$absent) else people$names
  structure(
    list(
      ids = ids, father = people$father, mother = people$mother, twin = first_twins(twins, people)
    ),
    class = "coxmej_relatedness"
  )
}

check_ancestry <- function(reply, people) {
  if (!is.null(reply[["loop"]])) {
    fail("these people are their own ancestors: ", first_few(people$names[reply$loop + 1], 10))
  }
  reply
}

print.coxmej_relatedness <- function(x, ...) {
  founders <- sum(x$father == 0 & x$mother == 0)
  cat("Twice the kinship of", length(x$ids), "people, of whom", founders, "are founders\n")
  invisible(x)
}

# As text, with 100000 never written 1e+05.
id_text <- function(ids) {
  if (inherits(ids, "integer64")) return(as.character(ids))
  is_whole <- function(ids) all(abs(ids) <= .Machine$integer.max & ids == round(ids), na.rm = TRUE)
  if (is.double(ids) && is_whole(ids)) ids <- as.integer(ids)
  if (is.integer(ids) || is.character(ids)) return(as.character(ids))
  factor <- as_grouping(ids, "id")
  plain_ids(levels(factor))[factor]
}

# `names`, and the places of each one's `father` and `mother` (0 if unknown). Parents without a
# row of their own, who are `absent`, follow as founders.
pedigree_people <- function(id, father, mother, family) {
  columns <- without_nulls(list(id = id, father = father, mother = mother, family = family))
  for (name in names(columns)) {
    holds <- is.atomic(columns[[name]]) && length(columns[[name]]) == length(id) && length(id) > 0
    check_that(NULL, holds, name, "a vector with one value for each person")
  }
  family <- with_declared_missing(family)
  ids <- lapply(columns[c("id", "father", "mother")], with_declared_missing)
  # Numbers match as they are, which spares making text of millions.
  are_numbers <- vapply(ids, function(ids) is.numeric(ids) && !inherits(ids, "integer64"), NA)
  ids <- lapply(ids, if (all(are_numbers)) function(ids) as.vector(unclass(ids)) else id_text)
  is_nobody <- function(ids) is.na(ids) | ids %in% if (is.character(ids)) c("0", "") else 0
  if (any(is_nobody(ids$id))) fail("`id` must not be missing or 0, which mean an unknown parent")
  if (anyNA(family)) fail("`family` must not have missing values")
  names <- id_text(id)
  qualified <- !is.null(family) && anyDuplicated(ids$id) > 0
  if (qualified) names <- paste(id_text(family), names, sep = "/")
  key <- function(ids) if (qualified) paste(id_text(family), id_text(ids), sep = "/") else ids
  own <- key(ids$id)
  if (anyDuplicated(own)) {
    fail("these ids occur more than once: ", first_few(unique(names[duplicated(own)])))
  }
  parents <- c(key(ids$father), key(ids$mother))
  parents[is_nobody(c(ids$father, ids$mother))] <- NA
  places <- match(parents, own)
  absent <- unique(parents[is.na(places) & !is.na(parents)])
  if (length(absent) > 0) {
    caution(
      "pedigree", length(absent), " parent(s) have no row of their own, and are taken as ",
      "unrelated founders: ", first_few(id_text(absent))
    )
    places <- match(parents, c(own, absent))
  }
  places <- matrix(replace(places, is.na(places), 0L), ncol = 2)
  selfed <- places[, 1] == places[, 2] & places[, 1] > 0
  if (any(selfed)) fail("these people have one id as father and mother: ", first_few(names[selfed]))
  list(
    names = names, father = c(places[, 1], integer(length(absent))),
    mother = c(places[, 2], integer(length(absent))), family = family, qualified = qualified,
    absent = if (length(absent) > 0) id_text(absent)
  )
}

# For each person, the place of the first of their identical twins, or 0. `twins` is a label for
# each person, or a table of pairs.
first_twins <- function(twins, people) {
  first <- integer(length(people$father))
  if (is.null(twins)) return(first)
  count <- length(people$names)
  if (NCOL(twins) > 1) twins <- twin_labels(twin_pairs(twins, people), people$names)
  holds <- is.atomic(twins) && length(twins) == count
  check_that(twins, holds, "twins", "a label for each person, or two columns of ids")
  members <- which(!is.na(twins) & !twins %in% c(0, ""))
  label <- paste(people$family[members], twins[members])
  first[members] <- members[match(label, label)]
  differs <- people$father[members] != people$father[first[members]] |
    people$mother[members] != people$mother[first[members]]
  if (any(differs)) {
    pairs <- paste(people$names[first[members]], "and", people$names[members])[differs]
    fail("identical twins must have the same parents, unlike ", first_few(pairs))
  }
  replace(first, first == seq_along(first), 0L)
}

# The names of the identical pairs, first members and then second ones. The columns are kinship2's:
# id1, id2, and optionally code and famid, by those names or in that order.
twin_pairs <- function(table, people) {
  table <- as.data.frame(table)
  if ("indx1" %in% names(table)) fail("`twins` must have the ids, not a pedigree's `indx1`")
  roles <- c("id1", "id2", "code", "famid")
  given <- sub("^family$", "famid", tolower(names(table)))
  unnamed <- which(!given %in% roles)
  given[unnamed] <- setdiff(roles, given)[seq_along(unnamed)]
  names(table) <- given
  check_that(table, all(c("id1", "id2") %in% given), "twins", "a table with two columns of ids")
  if (!is.null(table[["code"]])) table <- table[is_identical_code(table[["code"]]), ]
  ids <- c(id_text(table[["id1"]]), id_text(table[["id2"]]))
  if (!people$qualified || all(ids %in% people$names)) return(ids)
  if (is.null(table[["famid"]])) {
    fail("ids repeat between the families, so `twins` needs the column `famid`")
  }
  paste(id_text(table[["famid"]]), ids, sep = "/")
}

is_identical_code <- function(code) {
  kinds <- c("mz twin", "dz twin", "uz twin", "spouse")
  text <- tolower(trimws(code))
  number <- ifelse(text %in% 1:4, match(text, 1:4), pmatch(text, kinds, duplicates.ok = TRUE))
  unknown <- is.na(number) & is.na(suppressWarnings(as.double(text))) & !is.na(text)
  if (any(unknown)) {
    fail("a code in `twins` must be like 1 or \"MZ twin\", not ", first_few(unique(code[unknown])))
  }
  number %in% 1
}

# A label for each person, the same for all who are joined through pairs.
twin_labels <- function(ids, names) {
  places <- matrix(match(ids, names), ncol = 2)
  if (anyNA(places)) {
    fail("`twins` names people who are not in `id`: ", first_few(ids[is.na(places)]))
  }
  label <- seq_along(names)
  while (any(apart <- label[places[, 1]] != label[places[, 2]])) {
    joined <- places[apart, , drop = FALSE]
    lowest <- rep(pmin(label[joined[, 1]], label[joined[, 2]]), 2)
    falling <- order(lowest, decreasing = TRUE)
    label[as.vector(joined)[falling]] <- lowest[falling]
  }
  replace(label, !seq_along(names) %in% places, NA)
}
