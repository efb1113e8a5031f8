# A finished scan as text, by the GWAS Catalog's format for summary statistics, GWAS-SSF 1.1.

# Writes results.tsv. Tested variants whose place or alleles the format forbids go to a second file,
# unless no variant has such as it allows, as with a matrix.
write_tables <- function(job, chunks) {
  paths <- file.path(job$output$folder, c("results.tsv", "nonstandard.tsv"))
  partial <- c(partial_path(job$output$folder), partial_path(job$output$folder))
  on.exit(unlink(partial))
  counts <- c(0, 0)
  for (chunk in chunks) {
    table <- required_chunk(chunk, job)
    columns <- summary_statistics(table[!is.na(table$p), ], part_job(job, chunk$part))
    lines <- do.call(paste, c(unname(columns), sep = "\t"))
    heading <- if (chunk$number == 1) paste(names(columns), collapse = "\t")
    is_standard <- columns$variant_id != "#NA"
    append_lines(c(heading, lines[is_standard]), partial[1])
    append_lines(c(heading, lines[!is_standard]), partial[2])
    counts <- counts + c(sum(is_standard), sum(!is_standard))
  }
  written <- if (any(counts > 0)) partial[counts > 0] else partial[1]
  if (!all(file.rename(written, paths[seq_along(written)]))) {
    fail(job$output$folder, " cannot be written")
  }
  if (counts[2] > 0 && !is.null(job$parts[[1]]$source)) {
    inform(
      counts[2], " variant(s) have a chromosome, position or allele that GWAS-SSF does not allow. ",
      "They are in ", paths[length(written)]
    )
  }
}

append_lines <- function(lines, path) {
  connection <- with_input_errors("`output`", file(path, "ab"))
  on.exit(close(connection))
  writeLines(as.character(lines), connection, useBytes = TRUE)
}

# The columns as text: the format's own, in its order, and then ours.
summary_statistics <- function(table, job) {
  variants <- variant_fields(table, job$autosomes)
  error <- implied_error(table)
  is_on_y <- variants$chromosome == abs(job$autosomes) + 2 & length(job$males) > 0
  name <- table$variant
  fields <- lapply(field_text, X = c(
    list(
      beta = table$beta, standard_error = error,
      effect_allele_frequency = pmin(1, table$frequency), p_value = table$p,
      rsid = replace(name, !grepl("^rs[0-9]+$", name), NA),
      ref_allele = rep(if (job$has_reference) "OA" else NA, nrow(table)),
      info = pmin(1, table$info),
      n = ifelse(is_on_y, length(job$males), length(job$people$chosen)) - table$missing,
      variant_name = replace(name, name == ".", NA), mac = pmax(0, table$mac),
      z = table$beta / error
    ),
    table[intersect(c("exact", refit_names, interaction_names), names(table))]
  ))
  is_tiny <- table$p < .Machine$double.xmin
  fields$p_value[is_tiny] <- tiny_number_text(table$log_p[is_tiny])
  c(variants[1:4], fields[1:4], variants["variant_id"], fields[-(1:4)])
}

# Meta-analysis reads only beta and its standard error, so these must give the p-value, as in SAIGE.
implied_error <- function(table) {
  deviate <- -stats::qnorm(table$log_p - log(2), log.p = TRUE)
  # Near 0 the ratio would be one of rounding errors.
  least <- 1e-4
  ifelse(abs(table$z) < least, table$se, abs(table$beta) / pmax(deviate, least))
}

# A number below the smallest double, from its logarithm.
tiny_number_text <- function(logarithm) {
  power <- floor(logarithm / log(10))
  sprintf("%.4fe%.0f", exp(logarithm - power * log(10)), power)
}

# The four fields that define a variant, as text, and its `variant_id` if all four are allowed.
variant_fields <- function(table, autosomes) {
  known <- function(name) table[[name]] %||% rep(NA, nrow(table))
  is_bases <- function(allele) grepl("^[ACGTacgt]+$", allele, useBytes = TRUE)
  allele_text <- function(allele) ifelse(is_bases(allele), toupper(allele), field_text(allele))
  code <- for_distinct(known("chromosome"), chromosome_codes, autosomes)
  position <- known("position")
  fields <- list(
    chromosome = ifelse(is.na(code), field_text(known("chromosome")), field_text(code)),
    base_pair_location = field_text(position, digits = 15),
    effect_allele = for_distinct(known("effect_allele"), allele_text),
    other_allele = for_distinct(known("other_allele"), allele_text)
  )
  is_standard <- !is.na(code) & position > 0 & position == round(position) &
    is_bases(known("effect_allele")) & is_bases(known("other_allele"))
  id <- do.call(paste, c(unname(fields[c(1, 2, 4, 3)]), sep = "_"))
  c(fields, list(variant_id = replace(id, !is_standard, "#NA")))
}

field_text <- function(values, digits = 7) {
  text <- if (is.character(values)) {
    for_distinct(values, inert_text)
  } else if (is.double(values)) {
    sprintf(paste0("%.", digits, "g"), values)
  } else {
    values
  }
  replace(as.character(text), is.na(values), "#NA")
}

for_distinct <- function(values, convert, ...) {
  distinct <- unique(values)
  convert(distinct, ...)[match(values, distinct)]
}

# A spreadsheet takes what starts with = + - or @ as a formula, and what looks like a number, a time
# or a date as that. An apostrophe keeps it text.
inert_text <- function(text) {
  text <- gsub("[[:cntrl:]]", " ", enc2utf8(as.character(text)))
  months <- paste(c(month.abb, month.name, "Sept"), collapse = "|")
  risky <- paste0("^\\s*([-=+@#\"']|[0-9.][-0-9.:/e+%]*$|(true|false|(", months, ")-?[0-9]+)$)")
  ifelse(grepl(risky, text, ignore.case = TRUE, perl = TRUE), paste0("'", text), text)
}
