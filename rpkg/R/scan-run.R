coxme_scan <- function(fit, genotypes, id = NULL, refit = NULL, saddlepoint = TRUE,
                       chunk_size = 1000, output = NULL, threads = NULL) {
  check_that(fit, inherits(fit, "coxme"), "fit", "a fit of coxme()")
  if (!is.null(refit)) {
    check_that(refit, is_number(refit) && refit > 0 && refit <= 1, "refit", "a p-value")
  }
  if (!is.null(threads)) check_threads(threads)
  fit <- open_fit(fit)
  source <- genotype_source(genotypes)
  job <- list(
    fit = portable_fit(fit), people = match_people(scan_ids(fit, id, source), source),
    refit = refit, saddlepoint = check_flag(saddlepoint, "saddlepoint"), threads = threads,
    source = source[names(source) %in% c("uri", "people")]
  )
  chunks <- scan_chunks(source, floor(check_count(chunk_size, "chunk_size", least = 1)))
  if (!is.null(source$matrix)) for (chunk in chunks) check_dosages(chunk, source, job$people)
  if (!is.null(output)) job$output <- open_output(output, job, source, chunk_size)
  warn_sampling_weights(fit)
  table <- cbind(source$variants, do.call(rbind, run_chunks(job, chunks, source)))
  # As in PLINK, a negative position marks a variant to leave out.
  if (!is.null(source$files)) table <- table[table$position >= 0, ]
  rownames(table) <- NULL
  structure(table, class = c("coxme_scan", "data.frame"))
}

warn_sampling_weights <- function(fit) {
  if (is.null(fit[["weights"]]) || is_robust(fit)) return()
  caution(
    "weights", "the null fit has weights, which the test takes as counts of identical rows. ",
    "Sampling weights, as in a case-cohort study, inflate the test and give too small ",
    "p-values: fit the null with robust = TRUE"
  )
}

# A formula's environment may hold the genotypes, and a worker needs only the frame.
portable_fit <- function(fit) {
  home <- asNamespace("coxmej")
  environment(fit$terms) <- environment(fit$formulaList$fixed) <- home
  environment(attr(fit$model, "terms")) <- home
  fit[setdiff(names(fit), c("call", "hmat", "variance", "u", "frail", "y", "x"))] |>
    structure(class = class(fit))
}

# Each is a run of variants: its `number`, `first` and `count`.
scan_chunks <- function(source, size) {
  total <- nrow(source$variants)
  firsts <- seq(1, total, by = size)
  counts <- pmin(size, total - firsts + 1)
  Map(list, number = seq_along(firsts), first = firsts, count = counts)
}
