coxme_scan <- function(fit, genotypes, id = NULL, refit = NULL, saddlepoint = TRUE,
                       chunk_size = 1000, output = NULL, threads = NULL, ..., region = NULL,
                       variants = NULL, min_mac = 0, max_missing = 1, screen = NULL, hits = NULL,
                       sex = NULL, autosomes = 22, sample = NULL,
                       ungenotyped = c("omit", "fail"), transition = NULL, min_info = 0,
                       condition = NULL, interaction = NULL) {
  if (...length() > 0) fail("coxme_scan() has no argument ", toString(given_names(list(...))))
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  if (!is.null(threads)) check_threads(threads)
  # Only a number that the user gives overrules a file's header.
  autosomes <- if (!missing(autosomes)) floor(check_count(autosomes, "autosomes", least = 1))
  chunk_size <- floor(check_count(chunk_size, "chunk_size", least = 1))
  ungenotyped <- check_choice(ungenotyped, c("omit", "fail"), "ungenotyped")
  settings <- list(
    refit = check_p_value(refit, "refit"), saddlepoint = check_flag(saddlepoint, "saddlepoint"),
    selection = scan_selection(genotypes, region, variants, min_mac, max_missing, screen, min_info),
    hits = check_p_value(hits, "hits"), threads = threads
  )
  fit <- open_fit(fit)
  settings$transition <- scanned_transition(fit, transition)
  source <- genotype_source(genotypes, sample, autosomes)
  ids <- scan_ids(fit, id %||% if (has_states(fit)) "(id)", source)
  study <- genotyped_study(fit, ids, row_sexes(fit, sex, ids$values), source, ungenotyped)
  settings$interaction <- exposure_values(study$fit, interaction, screen)
  job <- new_scan_job(study, source, settings)
  chunks <- scan_chunks(source, chunk_size)
  if (is_matrix_source(source)) for (chunk in chunks) check_dosages(chunk, source, job)
  job <- conditioned_job(job, source, condition)
  if (!is.null(output)) {
    identity <- scan_identity(fit, job, source, chunk_size, !is.null(sex), autosomes)
    job$output <- open_output(output, identity)
  }
  warn_sampling_weights(fit)
  warn_scan_ignores_df(fit, refit)
  tables <- run_chunks(job, chunks, source)
  scan <- joined_scan(tables, hits, job$output$folder)
  if (!is.null(output)) finish_output(job, chunks)
  if (is.null(hits)) report_absent(setdiff(as.character(variants), scan$variant))
  report_skipped(scan, unlist(lapply(tables, attr, "oddity"))[1])
}

# The place of the transition on which the variants act, or NULL for a fit that has none.
scanned_transition <- function(fit, transition) {
  if (!has_states(fit)) {
    if (!is.null(transition)) fail("`transition` is for a multi-state fit")
    return(NULL)
  }
  plan <- plan_of(fit)
  place <- chosen_transition(plan$transitions, transition)
  sharers <- which(plan$baseline == plan$baseline[place])
  if (length(sharers) > 1 && sum(plan$has_ratio[sharers]) < length(sharers) - 1) {
    fail("a scan cannot test a transition whose baseline is common to others: make it / shared")
  }
  place
}

# Whether the variants act on each of the fitted rows.
is_scanned_row <- function(job) {
  if (is.null(job[["transition"]])) TRUE else job$fit$model[["(transition)"]] == job$transition
}

# All that a worker needs.
#   refit, saddlepoint, selection, hits, threads   the user's settings, with any `transition`, and
#                                                  the exposure of an `interaction` by row
#   fit, people, males, omitted_rows               the null, and who is in it
#   parts, autosomes                               what differs between the files, and what does not
# coxme_scan() adds the `output` folder. A scan on workers adds how many `sharers` a machine has,
# the user's `java` options, and the `lease` that tells them to go on.
new_scan_job <- function(study, source, settings) {
  males <- scan_males(study$sex, source$parts, study$people)
  ploidy <- list(has_haploid_males = has_haploid_males(source$parts, study$people, males))
  parts <- Map(source$parts, study$people$chosen, f = function(part, chosen) {
    list(
      people = list(chosen = chosen), file_people = length(part$ids),
      source = if (!is.null(part$request)) c(part$request, ploidy),
      has_reference = isTRUE(part$survey$has_reference),
      is_read_as_in_format_2 = !any(part$survey$has_probabilities, part$survey$autosomes != 0)
    )
  })
  c(settings, list(
    fit = portable_fit(study$fit), people = study$people["of_row"], males = males, parts = parts,
    autosomes = source$autosomes, omitted_rows = study$omitted_rows
  ))
}

# The job of one file.
part_job <- function(job, part) utils::modifyList(job, job$parts[[part]])

check_p_value <- function(value, name) {
  check_that(
    value, is.null(value) || (is_number(value) && value > 0 && value <= 1), name, "a p-value"
  )
}

report_absent <- function(names) {
  if (length(names) == 0) return()
  inform(length(names), " of the `variants` were not found, or not tested: ", first_few(names))
}

# `oddity` says what was wrong with the first odd variant.
report_skipped <- function(scan, oddity) {
  skipped <- attr(scan, "skipped")
  if (isTRUE(skipped[["multiallelic"]] > 0)) {
    inform(
      skipped[["multiallelic"]],
      " multi-allelic variant(s) were skipped. To test them, split them ",
      "first, as with `bcftools norm -m-`"
    )
  }
  if (!is.null(oddity)) {
    if (tested_count(scan) + skipped[["filtered"]] == 0) fail("no variant can be read: ", oddity)
    caution("variant", skipped[["odd"]], " odd variant(s) were skipped. The first: ", oddity)
  }
  if (tested_count(scan) == 0) {
    caution("empty", "no variant is left: ", toString(paste(skipped, names(skipped))[skipped > 0]))
  }
  scan
}

warn_sampling_weights <- function(fit) {
  if (!has_undeclared_weights(fit)) return()
  caution(
    "weights", "the null fit has weights, which the test takes as counts of identical rows. ",
    "Sampling weights, as in a case-cohort study, inflate the test and give too small ",
    "p-values: fit the null with robust = TRUE, or with robust = FALSE if they are counts"
  )
}

warn_scan_ignores_df <- function(fit, refit) {
  if (!has_ddf(fit)) return()
  caution(
    "few_groups", "the null fit has `ddf`, but a scan's `p` takes no account of degrees of ",
    "freedom, and is too small for a variant that differs mostly between few groups. ",
    if (is.null(refit)) "Give `refit` a p-value, for t tests" else "The t tests are",
    " in `refit_p`"
  )
}

# A formula's environment may hold the genotypes, and a worker needs only the frame.
portable_fit <- function(fit) {
  home <- asNamespace("coxmej")
  environment(fit$terms) <- environment(fit$formulaList$fixed) <- home
  environment(attr(fit$model, "terms")) <- home
  if (has_states(fit)) {
    fit$formulaList$plan$written <- list()
    environment(fit$formulaList$plan$terms) <- home
  }
  fit[setdiff(names(fit), c("call", "hmat", "variance", "u", "frail", "y", "x", "opened"))] |>
    structure(class = class(fit))
}

# Each is a run of variants in one `part` of the source: its `number`, `first` and `count`.
scan_chunks <- function(source, size) {
  totals <- vapply(source$parts, `[[`, 0, "count")
  firsts <- lapply(totals, function(total) seq(1, total, by = size))
  part <- rep(seq_along(totals), lengths(firsts))
  first <- unlist(firsts)
  count <- pmin(size, totals[part] - first + 1)
  Map(list, number = seq_along(first), part = part, first = first, count = count)
}
