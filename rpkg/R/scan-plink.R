# A PLINK 1 set: the people and variants of its text files, and the soundness of its .bed.

plink_source <- function(path) {
  path <- native_path(path)
  stem <- if (file.exists(paste0(path, ".bed"))) path else sub("\\.(bed|bim|fam)$", "", path)
  files <- stats::setNames(paste0(stem, c(".bed", ".bim", ".fam")), c("bed", "bim", "fam"))
  absent <- !utils::file_test("-f", files)
  if (any(absent)) fail("the PLINK set has no file ", toString(files[absent]))
  # GEMMA and others keep further phenotypes in a .fam file.
  fam <- read_plink_table(files[["fam"]], function(width) 1:2, widest = Inf)
  # A .bim file of five columns lacks the genetic distance.
  bim <- read_plink_table(files[["bim"]], function(width) c(1, 2, width - 2:0), widest = 6)
  check_bed(files[["bed"]], length(fam[[2]]), length(bim[[2]]))
  position <- suppressWarnings(as.double(bim[[3]]))
  if (anyNA(position)) {
    fail(
      "the position of ", bim[[2]][is.na(position)][1], " in ", files[["bim"]], " is not a number"
    )
  }
  if (all(position < 0)) fail("every position in ", files[["bim"]], " is negative")
  list(
    ids = fam[[2]], family_ids = paste(fam[[1]], fam[[2]], sep = "/"), people = length(fam[[2]]),
    files = files, uri = file_uri(files[["bed"]]),
    variants = data.frame(
      variant = bim[[2]], chromosome = bim[[1]], position = position, effect_allele = bim[[4]],
      other_allele = bim[[5]]
    )
  )
}

# The columns wanted(width), as text. Fields lie between any white space, and lines that are blank
# or start with # are skipped. A # inside a line is part of a name.
read_plink_table <- function(path, wanted, widest) {
  lines <- text_lines(path)
  numbers <- grep("^[ \t]*[^# \t]", lines, perl = TRUE, useBytes = TRUE)
  if (length(numbers) == 0) fail(path, " is empty")
  read <- function(reader, ...) {
    connection <- textConnection(lines[numbers], encoding = "bytes")
    on.exit(close(connection))
    reader(connection, ..., quote = "", comment.char = "")
  }
  counts <- read(utils::count.fields)
  width <- if (all(counts == counts[1])) counts[1] else 7 - which.max(tabulate(counts, 6)[6:5])
  width <- c(width[width >= 5 & width <= widest], 6)[1]
  wrong <- which(counts != width)[1]
  if (!is.na(wrong)) {
    fail(
      "line ", numbers[wrong], " of ", path, " has ", counts[wrong], " fields, not ", width,
      if (counts[wrong] > width) ": too many, as when a name has a space in it"
    )
  }
  what <- replace(vector("list", width), wanted(width), list(""))
  read(scan, what, na.strings = character(), quiet = TRUE)[wanted(width)]
}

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

check_bed <- function(path, people, variants) {
  header <- as.integer(readBin(path, "raw", 3))
  if (!identical(header[1:2], c(0x6cL, 0x1bL))) {
    fail(path, " is not a PLINK 1 .bed file: it has the wrong magic number")
  }
  if (length(header) == 3 && header[3] != 1) {
    fail(path, " is not in variant-major order, by its magic number: use plink --make-bed")
  }
  expected <- 3 + ceiling(people / 4) * variants
  if (file.size(path) != expected) {
    fail(sprintf(
      "%s is %s: it has %.0f bytes, and %d people with %d variants take %.0f", path,
      if (file.size(path) < expected) "truncated" else "too long for its .bim and .fam files",
      file.size(path), people, variants, expected
    ))
  }
}
