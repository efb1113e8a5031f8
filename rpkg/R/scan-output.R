# The folder that lets a scan resume: scan.rds says whose it is, and each chunk has a file.

scan_format <- 1L

# Checksums of all that the results depend on.
scan_identity <- function(job, source, chunk_size) {
  fit <- job$fit
  data <- fitted_survival(fit)
  genotypes <- if (is.null(source$files)) {
    checksum(list(source$matrix, dim(source$matrix), source$variants$variant))
  } else {
    unname(tools::md5sum(source$files))
  }
  list(
    fit = checksum(list(
      fit$linear.predictor, fit$coefficients, saved_state(fit)$theta, unclass(data$y),
      as.integer(data$strata), data$weights, fit$ties
    )),
    genotypes = genotypes, `id` = checksum(job$people),
    settings = checksum(list(as.double(c(floor(chunk_size), job$saddlepoint, job$refit))))
  )
}

# Of the values alone, since R's serialisation also depends on its version.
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

open_output <- function(output, job, source, chunk_size) {
  check_that(
    output, is.character(output) && length(output) == 1 && !is.na(output), "output",
    "the path of a folder"
  )
  output <- native_path(output)
  create_folder(output)
  identity <- scan_identity(job, source, chunk_size)
  path <- file.path(output, "scan.rds")
  if (length(list.files(output, "^chunk-.*rds$")) == 0 && !file.exists(path)) {
    save_atomically(list(format = scan_format, identity = identity), path, replace = FALSE)
  }
  saved <- read_saved(path)
  if (!identical(saved$format, scan_format)) {
    fail("the `output` folder ", output, " has no scan.rds that this version can read: use another")
  }
  differs <- !mapply(identical, identity, saved$identity[names(identity)])
  if (any(differs)) {
    causes <- c(
      "another fit", "other genotypes", "other ids",
      "another `chunk_size`, `refit` or `saddlepoint`"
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

# A reader sees the whole file or none. Without `replace`, the first of several writers wins: a
# hard link, unlike renaming, fails where the name is taken.
save_atomically <- function(value, path, replace = TRUE) {
  partial <- tempfile(paste0(".partial-", Sys.getpid(), "-"), dirname(path))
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
  save_atomically(
    list(key = job$output$key, first = chunk$first, table = table), chunk_path(chunk, job)
  )
}

# NULL if the chunk has yet to be done, or its file is damaged.
read_chunk <- function(chunk, job) {
  saved <- if (!is.null(job$output)) read_saved(chunk_path(chunk, job))
  if (is.null(saved)) return(NULL)
  if (!identical(saved$key, job$output$key) || !isTRUE(saved$first == chunk$first)) {
    fail(chunk_path(chunk, job), " belongs to another scan: remove it, or use another `output`")
  }
  saved$table
}
