# Text files as people save them.

# The lines as bytes, without a byte order mark, and in UTF-8 if the file is in UTF-16.
text_lines <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  start <- paste(utils::head(bytes, 3), collapse = "")
  if (grepl("^(fffe|feff)", start)) {
    bytes <- iconv(list(bytes), "UTF-16", "UTF-8", toRaw = TRUE)[[1]]
  }
  if (start == "efbbbf") bytes <- bytes[-(1:3)]
  connection <- rawConnection(as.raw(bytes))
  on.exit(close(connection))
  lines <- readLines(connection, warn = FALSE, skipNul = TRUE)
  if (!any(grepl("\r", lines, fixed = TRUE, useBytes = TRUE))) return(lines)
  unlist(strsplit(paste0(lines, "\r"), "\r\r?", useBytes = TRUE))
}

# The lines that hold data, with their `numbers`. A blank line has none, nor has one that starts
# with #, unless that is a `heading` which starts with one of some names.
data_lines <- function(path, heading = NULL) {
  lines <- text_lines(path)
  numbers <- grep("^[ \t]*[^# \t]", lines, perl = TRUE, useBytes = TRUE)
  if (length(numbers) == 0) fail(path, " is empty")
  pattern <- paste0("^[ \t]*#(", paste(heading, collapse = "|"), ")([ \t]|$)")
  headings <- if (!is.null(heading)) grep(pattern, lines[seq_len(numbers[1] - 1)], useBytes = TRUE)
  names <- if (length(headings) > 0) fields_of(sub("#", "", lines[max(headings)], useBytes = TRUE))
  list(path = path, lines = lines[numbers], numbers = numbers, heading = names)
}

fields_of <- function(line) strsplit(trimws(line), "[ \t]+")[[1]]

# Fields lie between any white space. A # inside a line is part of a name.
read_fields <- function(table, reader, ...) {
  connection <- textConnection(table$lines, encoding = "bytes")
  on.exit(close(connection))
  reader(connection, ..., quote = "", comment.char = "")
}

# The columns at some `places`, as text, of lines that all have `width` fields.
table_columns <- function(table, places, width, counts = read_fields(table, utils::count.fields)) {
  wrong <- which(counts != width)[1]
  if (!is.na(wrong)) {
    fail(
      "line ", table$numbers[wrong], " of ", table$path, " has ", counts[wrong], " fields, not ",
      width,
      if (counts[wrong] > width) ": too many, as when a name has a space in it"
    )
  }
  what <- replace(vector("list", width), places, list(""))
  read_fields(table, scan, what, na.strings = character(), quiet = TRUE)[places]
}

# `lines` gives the place in the table of each text.
text_numbers <- function(text, table, lines = seq_along(text)) {
  values <- suppressWarnings(as.double(text))
  wrong <- which(!is.finite(values))[1]
  if (!is.na(wrong)) {
    fail(
      "line ", table$numbers[lines[wrong]], " of ", table$path, " has ", text[wrong],
      " for a number"
    )
  }
  values
}

require_files <- function(paths, what) {
  absent <- !utils::file_test("-f", paths)
  if (any(absent)) fail(what, " has no file ", toString(paths[absent]))
  paths
}
