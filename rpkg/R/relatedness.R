# Relatedness matrices from the files of GCTA, plink2, SAIGE and KING.

read_relatedness <- function(path, ids = NULL) {
  check_that(
    path, is.character(path) && length(path) == 1 && !is.na(path), "path", "one file's name"
  )
  path <- native_path(path)
  readers <- list(
    .grm.bin = read_grm_binary, .grm.sp = read_grm_sparse, .rel = read_rel, .mtx = read_market,
    .kin0 = read_king
  )
  if (!file.exists(path)) path <- c(Filter(file.exists, paste0(path, names(readers))), path)[[1]]
  require_files(path, "`path`")
  kind <- names(readers)[endsWith(tolower(path), names(readers))]
  if (length(kind) == 0) {
    fail("the name of ", path, " must end in one of ", toString(names(readers)))
  }
  made_definite(readers[[kind]](path, ids))
}

# `ids` may be the ids, or the name of their file. The default is the first of `usual` that exists.
relatedness_ids <- function(ids, usual) {
  if (length(ids) > 1 || is.numeric(ids)) return(distinct_ids(id_text(ids)))
  path <- require_files(ids %||% c(usual[file.exists(usual)], usual)[1], "the matrix")
  table <- data_lines(native_path(path), c("FID", "IID"))
  width <- length(table$heading %||% fields_of(table$lines[1]))
  has_families <- width > 1 && !identical(table$heading[1], "IID")
  columns <- table_columns(table, seq_len(1 + has_families), width)
  distinct_ids(columns[[length(columns)]], if (has_families) columns[[1]])
}

# As kinship_matrix() has them: "family/id" where ids repeat between families.
distinct_ids <- function(ids, families = NULL) {
  if (anyDuplicated(ids) && !is.null(families)) ids <- paste(families, ids, sep = "/")
  if (anyDuplicated(ids)) fail("these ids occur more than once: ", first_few(ids[duplicated(ids)]))
  ids
}

# From the lower triangle by rows.
dense_relatedness <- function(values, ids, path) {
  count <- length(ids)
  if (!all(is.finite(values))) fail(path, " has a missing or infinite value")
  square <- matrix(0, count, count, dimnames = list(ids, ids))
  for (i in seq_len(count)) {
    square[i, seq_len(i)] <- square[seq_len(i), i] <- values[i * (i - 1) / 2 + seq_len(i)]
  }
  square
}

require_square <- function(count) {
  require_memory(3 * count^2, sprintf("a dense matrix of %d people", count), "use a sparse one")
}

read_grm_binary <- function(path, ids) {
  ids <- relatedness_ids(ids, sub("bin$", "id", path))
  entries <- length(ids) * (length(ids) + 1) / 2
  if (file.size(path) != 4 * entries) {
    fail(sprintf(
      "%s is truncated, or belongs to other ids: it has %.0f bytes, and %d people take %.0f", path,
      file.size(path), length(ids), 4 * entries
    ))
  }
  require_square(length(ids))
  dense_relatedness(readBin(path, "double", entries, size = 4, endian = "little"), ids, path)
}

# A triangle, a square, or a square with zeros above its diagonal.
read_rel <- function(path, ids) {
  ids <- relatedness_ids(ids, paste0(path, ".id"))
  count <- length(ids)
  require_square(count)
  table <- data_lines(path)
  widths <- read_fields(table, utils::count.fields)
  if (length(widths) != count) {
    fail(
      path, " is truncated, or belongs to other ids: it has ", length(widths), " rows, not ", count
    )
  }
  wrong <- which(widths != if (widths[1] == 1) seq_len(count) else count)[1]
  if (!is.na(wrong)) {
    fail("line ", table$numbers[wrong], " of ", path, " has ", widths[wrong], " fields")
  }
  rows <- lapply(seq_len(count), function(i) {
    text_numbers(fields_of(table$lines[i])[seq_len(i)], table, rep(i, i))
  })
  dense_relatedness(unlist(rows), ids, path)
}

# From lines of two places, counted from `origin`, and a value.
listed_relatedness <- function(table, ids, origin) {
  columns <- lapply(table_columns(table, 1:3, 3), text_numbers, table)
  ends <- lapply(columns[1:2], function(places) places + 1 - origin)
  wrong <- which(!ends[[1]] %in% seq_along(ids) | !ends[[2]] %in% seq_along(ids))[1]
  if (!is.na(wrong)) {
    fail(
      "line ", table$numbers[wrong], " of ", table$path, " is not within the ", length(ids), " ids"
    )
  }
  lacking <- !seq_along(ids) %in% ends[[1]][ends[[1]] == ends[[2]]]
  if (any(lacking)) {
    fail(table$path, " may be truncated: it has no diagonal entry for ", first_few(ids[lacking]))
  }
  sparse_relatedness(ends[[1]], ends[[2]], columns[[3]], ids, table$path)
}

# A pair may come twice, in either order, if its values agree.
sparse_relatedness <- function(rows, columns, values, ids, path) {
  low <- pmin(rows, columns)
  high <- pmax(rows, columns)
  first <- match(low + length(ids) * high, low + length(ids) * high)
  wrong <- which(abs(values - values[first]) > 1e-6)[1]
  if (!is.na(wrong)) fail(path, " has two values for ", ids[low[wrong]], " and ", ids[high[wrong]])
  kept <- first == seq_along(first)
  Matrix::sparseMatrix(
    low[kept], high[kept], x = values[kept], dims = rep(length(ids), 2), dimnames = list(ids, ids),
    symmetric = TRUE
  )
}

read_grm_sparse <- function(path, ids) {
  listed_relatedness(data_lines(path), relatedness_ids(ids, sub("sp$", "id", path)), 0)
}

read_market <- function(path, ids) {
  ids <- relatedness_ids(ids, c(paste0(path, c(".sampleIDs.txt", ".id")), sub("mtx$", "id", path)))
  table <- data_lines(path)
  banner <- "^\\s*%%MatrixMarket\\s+matrix\\s+coordinate\\s+(real|integer)\\s+(symm|general)"
  if (!grepl(banner, table$lines[1], TRUE, useBytes = TRUE)) {
    fail(path, " must start with %%MatrixMarket matrix coordinate real, and symmetric or general")
  }
  kept <- grep("^\\s*%", table$lines, invert = TRUE, useBytes = TRUE)
  sizes <- suppressWarnings(as.double(fields_of(c(table$lines[kept], "")[1])))
  if (!identical(sizes, as.double(c(length(ids), length(ids), length(kept) - 1)))) {
    fail(
      path, " is truncated, or belongs to other ids: its sizes are ", toString(sizes), ", with ",
      length(ids), " ids and ", length(kept) - 1, " entries"
    )
  }
  table[c("lines", "numbers")] <- lapply(table[c("lines", "numbers")], `[`, kept[-1])
  listed_relatedness(table, ids, 1)
}

# It lists only pairs, so people without a relative come from `ids`.
read_king <- function(path, ids) {
  table <- data_lines(path, c("FID1", "IID1", "ID1"))
  if (is.null(table$heading)) {
    table$heading <- fields_of(table$lines[1])
    table[c("lines", "numbers")] <- lapply(table[c("lines", "numbers")], `[`, -1)
  }
  names <- sub("^IID", "ID", toupper(table$heading))
  places <- match(c("ID1", "ID2", "KINSHIP", intersect(c("FID1", "FID2"), names)), names)
  if (anyNA(places)) fail(path, " must have a heading with ID1, ID2 and Kinship")
  columns <- table_columns(table, places, length(names))
  people <- unlist(columns[1:2])
  whole <- if (length(columns) == 5) paste(unlist(columns[4:5]), people, sep = "/") else people
  ids <- if (!is.null(ids)) relatedness_ids(ids)
  if (length(unique(whole)) > length(unique(people)) || any(whole %in% ids)) people <- whole
  ids <- unique(c(ids, people))
  ends <- matrix(match(people, ids), ncol = 2)
  values <- c(2 * text_numbers(columns[[3]], table), rep(1, length(ids)))
  sparse_relatedness(c(ends[, 1], seq_along(ids)), c(ends[, 2], seq_along(ids)), values, ids, path)
}

# Adding to the diagonal keeps a matrix as sparse as it was, and every pair's value.
made_definite <- function(related) {
  stored <- store_matrix(related)
  stored$chosen <- seq_len(stored$size)
  request <- list(matrices = list(matrix_request(stored)))
  shifts <- with_engine(default_threads(), function(engine) {
    engine_start(engine, "shifts", request)$shifts
  })
  if (all(shifts == 0)) return(related)
  caution(
    "matrix", "the matrix is not non-negative definite, as is common after a threshold. The ",
    "diagonal of ", sum(shifts > 0), " of the ", length(shifts), " people, in the families at ",
    "fault, was raised by up to ", signif(max(shifts), 2)
  )
  Matrix::diag(related) <- Matrix::diag(related) + shifts
  related
}
