# The genotypes of a scan: the people's `ids` and the `count` of variants. A `matrix` has the
# variants' `names`. Files have their paths as `files`, the engine's `request`, lists of `other_ids`
# by which people may match, and perhaps `is_male`.

genotype_source <- function(genotypes, autosomes) {
  if (is.character(genotypes) && length(genotypes) == 1) return(file_source(genotypes, autosomes))
  if (is.data.frame(genotypes)) {
    classed <- vapply(genotypes, is.object, NA)
    genotypes[classed] <- lapply(genotypes[classed], plain_column)
    genotypes <- as.matrix(genotypes)
  }
  holds <- is.matrix(genotypes) && is.numeric(genotypes) && ncol(genotypes) > 0
  check_that(NULL, holds, "genotypes", "a numeric matrix of people by variants, or a file's name")
  if (is.null(rownames(genotypes))) fail("`genotypes` needs the people's ids as its row names")
  list(
    ids = rownames(genotypes), matrix = genotypes, count = ncol(genotypes),
    names = colnames(genotypes) %||% as.character(seq_len(ncol(genotypes)))
  )
}

# The chunk with its dosages, if they come from a matrix.
with_dosages <- function(chunk, source, people) {
  if (is.null(source$matrix)) return(chunk)
  columns <- chunk$first - 1 + seq_len(chunk$count)
  dosages <- source$matrix[people$chosen, columns, drop = FALSE]
  c(chunk, list(dosages = dosages, names = source$names[columns]))
}

# Three probabilities, each rounded to three decimals, can give a dosage of 2.001.
dosage_rounding <- 0.002

check_dosages <- function(chunk, source, people) {
  dosages <- with_dosages(chunk, source, people)$dosages
  is_outside <- function(values) abs(values - 1) > 1 + dosage_rounding
  extremes <- c(min(dosages, 1, na.rm = TRUE), max(dosages, 1, na.rm = TRUE))
  if (!any(is_outside(extremes))) return(invisible())
  places <- which(is_outside(dosages))
  variants <- source$names[chunk$first + unique((places - 1) %/% nrow(dosages))]
  values <- unique(dosages[places])
  cause <- if (any(is.infinite(values))) {
    "An infinite value comes from a faulty calculation"
  } else if (identical(as.double(values), -1)) {
    "Either -1 is a code for a missing call, which must be NA, or the calls run from -1 to 1"
  } else if (length(values) <= 2 && all(values == round(values))) {
    "That is likely a code for a missing call: set it to NA"
  } else {
    "The genotypes may have been centred or scaled: give counts of the allele"
  }
  fail(
    "dosages lie between 0 and 2, but `genotypes` has ", first_few(signif(values, 4), 3), " for ",
    first_few(variants, 3), ". ", cause
  )
}
