# Files of genotypes. R reads their lists of people, and the engine all else: GenotypeSource.java.

# In the order in which a name without an ending tries them.
genotype_endings <- c(".bed", ".pgen", ".bgen", ".vcf.gz", ".vcf.bgz", ".vcf")

# As genotype_source() describes it.
file_source <- function(path, autosomes) {
  path <- main_file(native_path(path))
  ending <- Find(function(ending) endsWith(tolower(path), ending), genotype_endings)
  stem <- sub("[.][^./]*$", "", path, useBytes = TRUE)
  source <- switch(ending,
    .bed = plink_source(paste0(stem, c(".bed", ".bim", ".fam"))),
    .pgen = plink_source(
      c(path, companion(stem, ".pvar", ".pvar.zst", ".bim"), companion(stem, ".psam", ".fam"))
    ),
    .bgen = bgen_source(path, paste0(stem, ".sample")),
    list(files = require_files(path, "`genotypes`"), request = list(format = "vcf"))
  )
  source$request <- c(source$request, uri = file_uri(path), autosomes = autosomes)
  with_survey(source, ask_engine("survey_genotypes", source$request))
}

main_file <- function(path) {
  named <- paste0(path, genotype_endings)
  if (any(file.exists(named))) return(named[file.exists(named)][1])
  if (any(endsWith(tolower(path), genotype_endings))) return(path)
  companions <- c(bim = "bed", fam = "bed", pvar = "pgen", psam = "pgen", sample = "bgen")
  for (ending in names(companions)) {
    main <- sub(
      paste0("[.]", ending, "$"), paste0(".", companions[[ending]]), path, useBytes = TRUE
    )
    if (main != path) return(main)
  }
  fail("there is no file ", path, " with one of the endings ", toString(genotype_endings))
}

companion <- function(stem, ...) {
  paths <- paste0(stem, c(...))
  c(paths[file.exists(paths)], paths)[1]
}

# The genotypes, the variants and the people.
plink_source <- function(files) {
  people <- read_plink_people(require_files(files, "the PLINK set")[3])
  request <- list(format = "plink", variants_uri = file_uri(files[2]), people = length(people$ids))
  c(people, list(files = files, request = request))
}

# A .psam file names its columns. A .fam file may lack the phenotype, or have several as for GEMMA.
read_plink_people <- function(path) {
  table <- data_lines(path, c("FID", "IID"))
  counts <- read_fields(table, utils::count.fields)
  is_named <- endsWith(path, ".psam") && !is.null(table$heading)
  width <- if (all(counts == counts[1])) counts[1] else 7 - which.max(tabulate(counts, 6)[6:5])
  width <- if (is_named) length(table$heading) else if (width >= 5) width else 6
  names <- if (is_named) toupper(table$heading) else c("FID", "IID", "PAT", "MAT", "SEX")
  if (!"IID" %in% names) fail(path, " has no column IID")
  named_people(
    table, stats::setNames(match(c("IID", "FID", "SEX"), names), c("id", "family", "sex")), width
  )
}

# `places` are those of the `id`, `family` and `sex`, or NA.
named_people <- function(table, places, width) {
  places <- places[!is.na(places)]
  columns <- stats::setNames(table_columns(table, places, width), names(places))
  list(
    ids = columns$id, is_male = if (any(is_known_sex(columns$sex))) is_male(columns$sex),
    other_ids = if (!is.null(columns$family)) list(paste(columns$family, columns$id, sep = "/"))
  )
}

is_male <- function(sex) tolower(as.character(sex)) %in% c("1", "m", "male")

is_known_sex <- function(sex) is_male(sex) | tolower(as.character(sex)) %in% c("2", "f", "female")

# A .sample file has a line of names and one of types. Without it the ids are those in the file.
bgen_source <- function(path, sample) {
  source <- list(files = require_files(path, "`genotypes`"), request = list(format = "bgen"))
  if (!file.exists(sample)) return(source)
  table <- data_lines(sample)
  names <- toupper(fields_of(table$lines[1]))
  if (!identical(fields_of(c(table$lines, "")[2])[1], "0")) {
    fail("the second line of ", sample, " must give the columns' types, starting with 0")
  }
  table[c("lines", "numbers")] <- lapply(table[c("lines", "numbers")], `[`, -(1:2))
  has_two <- identical(names[2], "ID_2")
  places <- c(id = 1 + has_two, family = if (has_two) 1, sex = match("SEX", names))
  source$files <- c(path, sample)
  c(source, named_people(table, places, length(names)))
}

with_survey <- function(source, survey) {
  if (is.null(source$ids)) {
    if (length(survey$ids) == 0) fail(source$files[1], " has no ids, and no .sample file beside it")
    source$ids <- survey$ids
    # plink2 writes a family and an id as "family_id".
    source$other_ids <- list(sub("_", "/", survey$ids), sub("^[^_]*_", "", survey$ids))
  }
  if (length(source$ids) != survey$people) {
    fail(
      source$files[1], " has ", survey$people, " people, and ", source$files[2], " ",
      length(source$ids)
    )
  }
  if (is.null(source$is_male) && length(survey$haploid) > 0) {
    source$is_male <- seq_along(source$ids) %in% (survey$haploid + 1)
  }
  c(source, list(count = survey$variants, has_sex_chromosomes = survey$has_sex_chromosomes))
}
