# A finished scan's folder: its table as text, and reading it back a chunk at a time.

# Writes results.tsv, and then finished.rds, which says how many chunks there are.
finish_output <- function(job, chunks) {
  folder <- job$output$folder
  partial <- partial_path(folder)
  on.exit(unlink(partial))
  connection <- with_input_errors("`output`", file(partial, "wb"))
  tryCatch(finally = close(connection), for (chunk in chunks) {
    table <- required_chunk(chunk, job)
    columns <- summary_statistics(table, job)
    heading <- if (chunk$number == 1) paste(names(columns), collapse = "\t")
    writeLines(
      c(heading, do.call(paste, c(unname(columns), sep = "\t"))), connection, useBytes = TRUE
    )
  })
  if (!file.rename(partial, file.path(folder, "results.tsv"))) fail(folder, " cannot be written")
  save_atomically(
    list(key = job$output$key, chunks = length(chunks)), file.path(folder, "finished.rds")
  )
}

# As text, under GWAS-SSF's names and in its order, and then our further columns.
summary_statistics <- function(table, job) {
  known <- function(name) table[[name]] %||% rep(NA, nrow(table))
  name <- table$variant
  standard <- list(
    chromosome = for_distinct(known("chromosome"), chromosome_codes, job$autosomes),
    base_pair_location = known("position"), effect_allele = known("effect_allele"),
    other_allele = known("other_allele"), beta = table$beta, standard_error = table$se,
    effect_allele_frequency = table$frequency, p_value = table$p, variant_id = name,
    rsid = replace(name, !grepl("^rs[0-9]+$", name), NA), info = table$info,
    n = length(job$people$chosen) - table$missing
  )
  further <- intersect(c("mac", "z", "exact", refit_names), names(table))
  columns <- c(standard, table[further])
  Map(function(values, name) {
    text <- if (name == "chromosome") {
      for_distinct(values, function(own) ifelse(grepl("^[0-9]+$", own), own, inert_text(own)))
    } else if (is.character(values)) {
      for_distinct(values, inert_text)
    } else if (is.double(values)) {
      sprintf(if (name == "base_pair_location") "%.15g" else "%.7g", values)
    } else {
      as.character(values)
    }
    replace(as.character(text), is.na(values), "#NA")
  }, columns, names(columns))
}

for_distinct <- function(values, convert, ...) {
  distinct <- unique(values)
  convert(distinct, ...)[match(values, distinct)]
}

# GWAS-SSF numbers X, Y and MT after the autosomes. Their shared part counts as X.
chromosome_codes <- function(names, autosomes) {
  plain <- sub("^(CHR)?0?(?=.)", "", toupper(names), perl = TRUE)
  offsets <- c(X = 1, Y = 2, XY = 1, PAR1 = 1, PAR2 = 1, MT = 3, M = 3)
  offsets[as.character(autosomes + 3:4)] <- c(1, 3)
  codes <- as.character(autosomes + offsets[plain])
  ifelse(!is.na(codes), codes, ifelse(grepl("^[0-9]+$", plain), plain, names))
}

# A spreadsheet takes what starts with = + - or @ as a formula, and what looks like a number, a time
# or a date as that. An apostrophe keeps it text.
inert_text <- function(text) {
  text <- gsub("[[:cntrl:]]", " ", enc2utf8(as.character(text)))
  months <- paste(c(month.abb, month.name, "Sept"), collapse = "|")
  risky <- paste0("^\\s*([-=+@\"']|[0-9.][-0-9.:/e+%]*$|(true|false|(", months, ")-?[0-9]+)$)")
  ifelse(grepl(risky, text, ignore.case = TRUE, perl = TRUE), paste0("'", text), text)
}

read_scan <- function(output, hits = NULL) {
  check_p_value(hits, "hits")
  joined_scan(
    with_finished_chunks(output, only_hits, hits), hits, normalizePath(native_path(output))
  )
}

# A list of use(table, ...) for each chunk.
with_finished_chunks <- function(output, use, ...) {
  folder <- check_folder_name(output)
  finished <- read_saved(file.path(folder, "finished.rds")) %||%
    fail("the folder ", folder, " holds no finished scan: run coxme_scan() with it as `output`")
  job <- list(output = list(folder = folder, key = finished$key))
  lapply(seq_len(finished$chunks), function(k) use(required_chunk(list(number = k), job), ...))
}

required_chunk <- function(chunk, job) {
  read_chunk(chunk, job) %||% fail(chunk_path(chunk, job), " is missing or damaged: scan again")
}
