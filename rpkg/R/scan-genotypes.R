# The genotypes of a scan: `ids`, a table of the `variants`, and a `matrix` or the `path` of a .bed.

genotype_source <- function(genotypes) {
  if (is.character(genotypes) && length(genotypes) == 1) return(plink_source(genotypes))
  if (is.data.frame(genotypes)) genotypes <- as.matrix(genotypes)
  holds <- is.matrix(genotypes) && is.numeric(genotypes) && ncol(genotypes) > 0
  check_that(NULL, holds, "genotypes", "a numeric matrix of people by variants, or a PLINK path")
  if (is.null(rownames(genotypes))) fail("`genotypes` needs the people's ids as its row names")
  list(
    ids = rownames(genotypes), matrix = genotypes,
    variants = data.frame(variant = colnames(genotypes) %||% as.character(seq_len(ncol(genotypes))))
  )
}

plink_source <- function(path) {
  stem <- if (file.exists(paste0(path, ".bed"))) path else sub("\\.(bed|bim|fam)$", "", path)
  files <- stats::setNames(paste0(stem, c(".bed", ".bim", ".fam")), c("bed", "bim", "fam"))
  absent <- !utils::file_test("-f", files)
  if (any(absent)) fail("the PLINK set has no file ", toString(files[absent]))
  fam <- read_plink_table(files[["fam"]], 1:2)
  bim <- read_plink_table(files[["bim"]], c(1, 2, 4, 5, 6))
  check_bed(files[["bed"]], length(fam[[2]]), length(bim[[2]]))
  position <- suppressWarnings(as.double(bim[[4]]))
  if (anyNA(position)) {
    fail(
      "the position of ", bim[[2]][is.na(position)][1], " in ", files[["bim"]], " is not a number"
    )
  }
  list(
    ids = fam[[2]], family_ids = paste(fam[[1]], fam[[2]], sep = "/"), people = length(fam[[2]]),
    files = files, path = normalizePath(files[["bed"]]),
    variants = data.frame(
      variant = bim[[2]], chromosome = bim[[1]], position = position, effect_allele = bim[[5]],
      other_allele = bim[[6]]
    )
  )
}

# Six columns between any white space, as text, of which only the `wanted` ones are kept.
read_plink_table <- function(path, wanted) {
  start <- readBin(path, "raw", 3)
  marks <- c(`UTF-8-BOM` = "efbbbf", `UTF-16` = "fffe", `UTF-16` = "feff")
  encoding <- c(names(marks)[startsWith(paste(start, collapse = ""), marks)], "")[1]
  what <- replace(vector("list", 6), wanted, list(""))
  # scan() only warns of a short last line.
  columns <- with_input_errors(path, withCallingHandlers(
    scan(
      path, what, quote = "", na.strings = character(), multi.line = FALSE, flush = TRUE,
      quiet = TRUE, fileEncoding = encoding
    ),
    warning = function(w) fail("in ", path, ": ", conditionMessage(w))
  ))
  if (length(columns[[2]]) == 0) fail(path, " is empty")
  columns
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

# The chunk with its dosages, if they come from a matrix.
with_dosages <- function(chunk, source, people) {
  if (is.null(source$matrix)) return(chunk)
  dosages <- source$matrix[people$chosen, chunk$first - 1 + seq_len(chunk$count), drop = FALSE]
  infinite <- colSums(is.infinite(dosages)) > 0
  if (any(infinite)) {
    names <- source$variants$variant[chunk$first - 1 + which(infinite)]
    fail("`genotypes` has infinite values for ", first_few(names))
  }
  c(chunk, list(dosages = dosages))
}

genotype_request <- function(job, chunk) {
  chosen <- job$people$chosen
  if (!is.null(chunk$dosages)) {
    return(list(dosages = as_doubles(chunk$dosages), people = length(chosen)))
  }
  list(
    path = enc2utf8(job$source$path), file_people = job$source$people,
    chosen = as_ints(chosen - 1L),
    first = as.integer(chunk$first - 1), count = as.integer(chunk$count)
  )
}

variant_dosages <- function(engine, job, chunk, place) {
  if (!is.null(chunk$dosages)) return(as.double(chunk$dosages[, place]))
  one <- list(first = chunk$first + place - 1, count = 1)
  engine_call(engine, "dosages", genotype_request(job, one))$dosages
}
