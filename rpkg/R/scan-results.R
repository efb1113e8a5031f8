# A scan's result: joining its chunks, joining scans, and reading a finished folder back.

# The chunks' tables as one. With `hits` it remembers the `folder` that has the rest.
joined_scan <- function(tables, hits, folder) {
  shown <- setdiff(names(tables[[1]]), "log_p")
  columns <- lapply(stats::setNames(nm = shown), function(name) {
    unlist(lapply(tables, .subset2, name), use.names = FALSE)
  })
  counts <- Reduce(`+`, lapply(tables, attr, "counts"))
  skipped <- counts[names(counts) != "tested"]
  structure(
    list2DF(columns), class = c("coxme_scan", "data.frame"),
    skipped = if (any(skipped > 0)) skipped,
    tested = if (!is.null(hits)) counts[["tested"]], output = if (!is.null(hits)) folder
  )
}

only_hits <- function(table, hits) {
  if (is.null(hits) || is.null(table)) return(table)
  tests <- table[intersect(c("p", "p_interaction", "p_joint"), names(table))]
  table[which(do.call(pmin, c(unname(tests), na.rm = TRUE)) <= hits), , drop = FALSE]
}

# The data frame's method would keep the first scan's attributes alone.
rbind.coxme_scan <- function(..., deparse.level = 1) {
  scans <- Filter(is.data.frame, list(...))
  gathered <- function(name) lapply(scans, attr, name, exact = TRUE)
  # Pieces of one scan have one folder, and count once.
  scans <- scans[lengths(gathered("output")) == 0 | !duplicated(gathered("output"))]
  skipped <- unlist(unname(gathered("skipped")))
  # Scans with other options have other columns.
  columns <- unique(unlist(lapply(list(...), function(one) if (is.data.frame(one)) names(one))))
  pieces <- lapply(list(...), function(one) {
    absent <- if (is.data.frame(one)) setdiff(columns, names(one))
    for (name in absent) one[[name]] <- rep(NA, nrow(one))
    one
  })
  structure(
    do.call(rbind.data.frame, c(pieces, deparse.level = deparse.level)),
    skipped = if (!is.null(skipped)) rowsum(skipped, names(skipped), reorder = FALSE)[, 1],
    tested = if (any(lengths(gathered("tested")) > 0)) sum(vapply(scans, tested_count, 0)),
    output = unique(unlist(gathered("output")))
  )
}

tested_count <- function(scan) attr(scan, "tested") %||% nrow(scan)

read_scan <- function(output, hits = NULL) {
  check_p_value(hits, "hits")
  if (is.character(output) && length(output) > 1) {
    return(do.call(rbind, lapply(unname(output), read_scan, hits)))
  }
  joined_scan(
    with_finished_chunks(output, only_hits, hits), hits, normalizePath(native_path(output))
  )
}

# finished.rds comes last, and says how many chunks there are.
finish_output <- function(job, chunks) {
  write_tables(job, chunks)
  save_atomically(
    list(format = scan_format, key = job$output$key, chunks = length(chunks)),
    file.path(job$output$folder, "finished.rds")
  )
}

# A list of use(table, ...) for each chunk.
with_finished_chunks <- function(output, use, ...) {
  folder <- check_folder_name(output)
  finished <- read_saved(file.path(folder, "finished.rds")) %||%
    fail("the folder ", folder, " holds no finished scan: run coxme_scan() with it as `output`")
  job <- list(output = list(folder = folder, key = finished$key))
  if (is.null(finished$format) && "exact" %in% names(required_chunk(list(number = 1), job))) {
    caution(
      "screen", "the scan in ", folder, " has the screen of an earlier version, which could miss ",
      "a variant that the covariates explain: run the same coxme_scan() again to mend it"
    )
  }
  lapply(seq_len(finished$chunks), function(k) use(required_chunk(list(number = k), job), ...))
}

required_chunk <- function(chunk, job) {
  saved <- read_chunk(chunk, job)
  if (!isTRUE(saved$format %in% 2:scan_format)) {
    fail(chunk_path(chunk, job), " is missing or damaged: scan again")
  }
  if (saved$format == 2) from_format_2(saved$table) else saved$table
}
