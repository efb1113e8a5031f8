# The folder that lets a scan resume: scan.rds says whose it is, and each chunk has a file.

# A chunk of format 1 has only the statistics. One of format 2 has its variants' names and more
# columns, and may lack some variants. One of format 3 has `log_p` too, and counts odd variants.
# An older folder gets such chunks when its scan resumes.
scan_format <- 3L

# Checksums of all that the results depend on. With the options that an older format had, they are
# the same as then. The `fit` and `autosomes` are the ones that the user gave.
scan_identity <- function(fit, job, source, chunk_size, is_sexed, autosomes) {
  genotypes <- unlist(lapply(source$parts, function(part) {
    if (is.null(part$matrix)) return(unname(tools::md5sum(part$files)))
    checksum(list(part$matrix, dim(part$matrix), part$names))
  }))
  given <- job$fit$model[[condition_name]]
  settings <- c(
    list(as.double(c(chunk_size, job$saddlepoint, job$refit))),
    if (!takes_all(job$selection)) list(paste(names(unlist(job$selection)), unlist(job$selection))),
    if (!is.null(job[["interaction"]])) list("interaction", job$interaction),
    if (!is.null(given)) list("condition", given),
    if (is_sexed) list("males", job$males),
    if (!is.null(job[["transition"]])) list("transition", job$transition),
    if (isTRUE(autosomes != human_autosomes)) list("autosomes", autosomes)
  )
  people <- c(lapply(job$parts, function(part) part$people$chosen), job$people, job["omitted_rows"])
  list(
    fit = checksum(c(fit_values(fit), if (has_ddf(fit)) "ddf")), genotypes = genotypes,
    `id` = checksum(people), settings = checksum(settings)
  )
}

fit_values <- function(fit) {
  theta <- saved_state(fit)$theta
  if (inherits(fit, "lmekin")) {
    return(list(fit$fitted.values, fit$residuals, fixef(fit), theta, fit[["weights"]], fit$method))
  }
  frame <- fit$model
  list(
    fit$linear.predictor, fit$coefficients, theta, unclass(stats::model.response(frame)),
    as.integer(frame_strata(fit$terms, frame)), fit[["weights"]], fit$ties,
    if (is_robust(fit)) frame_clusters(frame)
  )
}

# The checksum covers the values alone, since R's serialisation also depends on its version.
checksum <- function(vectors) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- file(path, "wb")
  for (values in vectors) {
    for (first in seq(0, length(values), by = 1e6)) {
      part <- values[first + seq_len(min(1e6, length(values) - first))]
      writeBin(
        if (is.character(part)) enc2utf8(unname(part)) else as.double(part), connection,
        endian = "little"
      )
    }
  }
  close(connection)
  unname(tools::md5sum(path))
}

check_folder_name <- function(output) {
  holds <- is.character(output) && length(output) == 1 && !is.na(output)
  native_path(check_that(output, holds, "output", "the path of a folder"))
}

open_output <- function(output, identity) {
  output <- check_folder_name(output)
  create_folder(output)
  path <- file.path(output, "scan.rds")
  if (length(list.files(output, "^chunk-.*rds$")) == 0 && !file.exists(path)) {
    save_atomically(list(format = scan_format, identity = identity), path, replace = FALSE)
  }
  saved <- read_saved(path)
  if (!isTRUE(saved$format %in% seq_len(scan_format))) {
    fail("the `output` folder ", output, " has no scan.rds that this version can read: use another")
  }
  differs <- !mapply(identical, identity, saved$identity[names(identity)])
  if (any(differs)) {
    causes <- c(
      "another fit", "other genotypes", "other ids",
      paste(
        "another `chunk_size`, `refit`, `saddlepoint`, `screen`, `condition`, `interaction`",
        "or choice of variants"
      )
    )
    fail("the `output` folder ", output, " holds a scan with ", causes[differs][1], ": use another")
  }
  list(folder = normalizePath(output), key = checksum(identity))
}

# Another scan may be making the same folders, and dir.create() then fails part of the way.
create_folder <- function(path) {
  if (dir.exists(path)) return()
  if (dirname(path) != path) try(create_folder(dirname(path)), silent = TRUE)
  dir.create(path, showWarnings = FALSE)
  if (!dir.exists(path)) fail("the `output` folder ", path, " cannot be created")
}

# NULL if the file is absent or damaged.
read_saved <- function(path) {
  if (!file.exists(path)) return(NULL)
  saved <- tryCatch(suppressWarnings(unserialize(checked_contents(path))), error = function(e) NULL)
  if (is.list(saved)) saved
}

# A gzip file ends with the CRC and the length of its contents, which readRDS() does not check. R
# has no CRC function, but compressing the contents again computes both.
checked_contents <- function(path) {
  stored <- readBin(path, "raw", file.size(path))
  input <- gzfile(path, "rb")
  on.exit(close(input))
  # Deflate shrinks data at most 1,032-fold, so a larger length is damage.
  size <- min(sum(as.integer(utils::tail(stored, 4)) * 256^(0:3)), 1032 * length(stored))
  contents <- readBin(input, "raw", size)
  copy <- tempfile()
  on.exit(unlink(copy), add = TRUE)
  output <- gzfile(copy, "wb", compression = 1)
  writeBin(contents, output)
  close(output)
  again <- readBin(copy, "raw", file.size(copy))
  if (!identical(utils::tail(again, 8), utils::tail(stored, 8))) fail(path, " is damaged")
  contents
}

partial_path <- function(folder) tempfile(paste0(".partial-", Sys.getpid(), "-"), folder)

# A reader sees the whole file or none. Without `replace`, the first of several writers wins: a
# hard link, unlike renaming, fails where the name is taken.
save_atomically <- function(value, path, replace = TRUE) {
  partial <- partial_path(dirname(path))
  on.exit(unlink(partial))
  with_input_errors("`output`", saveRDS(value, partial))
  if (!replace && (suppressWarnings(file.link(partial, path)) || file.exists(path))) return()
  if (!file.rename(partial, path)) fail("the file ", path, " cannot be written")
}

chunk_path <- function(chunk, job) {
  file.path(job$output$folder, sprintf("chunk-%06d.rds", chunk$number))
}

write_chunk <- function(table, chunk, job) {
  if (is.null(job$output)) return()
  saved <- list(format = scan_format, key = job$output$key, first = chunk$first, table = table)
  save_atomically(saved, chunk_path(chunk, job))
}

# The chunk's `format` and `table`, or NULL if it has yet to be done or its file is damaged.
read_chunk <- function(chunk, job) {
  saved <- if (!is.null(job$output)) read_saved(chunk_path(chunk, job))
  if (is.null(saved)) return(NULL)
  is_in_place <- is.null(chunk$first) || isTRUE(saved$first == chunk$first)
  if (!identical(saved$key, job$output$key) || !is_in_place) {
    fail(chunk_path(chunk, job), " belongs to another scan: remove it, or use another `output`")
  }
  list(format = saved[["format"]] %||% 1L, table = saved$table)
}

finished_chunk <- function(chunk, job) {
  saved <- read_chunk(chunk, job)
  if (identical(saved$format, scan_format)) only_hits(saved$table, job$hits)
}

# A chunk of an older format in today's, or NULL if it must be computed again. That is so where the
# older formats were or could be wrong: with a screen, on X, Y and MT, with a p-value too small for
# a double, and in a file that has probabilities or declares its species.
migrated_chunk <- function(engine, job, chunk) {
  old <- read_chunk(chunk, job)
  is_sound <- isTRUE(old$format < scan_format) && job$selection$screen == 0 &&
    job$is_read_as_in_format_2 && !any(old$table$p < .Machine$double.xmin, na.rm = TRUE)
  if (!is_sound) return(NULL)
  listed <- ask_chunk(engine, job, chunk, only_lists = TRUE)
  if (!listed$is_diploid) return(NULL)
  from_format_2(if (old$format == 1) from_format_1(old$table, listed, job) else old$table)
}

from_format_1 <- function(table, listed, job) {
  columns <- lapply(table, `[`, listed$places)
  unknown <- rep(NA_real_, length(listed$places))
  if (!is.null(job$refit)) columns$refit_lrt_p <- unknown
  copies <- 2 * (length(job$people$chosen) - columns$missing)
  columns$mac <- replace(copies * pmin(columns$frequency, 1 - columns$frequency), copies == 0, 0)
  columns$info <- unknown
  chunk_table(listed, rep(TRUE, length(unknown)), columns)
}

from_format_2 <- function(table) {
  table$log_p <- log(table$p)
  attr(table, "counts")[["odd"]] <- 0
  table
}
