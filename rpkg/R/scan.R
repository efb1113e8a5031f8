coxme_scan <- function(fit, genotypes, id = NULL, refit = NULL, saddlepoint = TRUE,
                       chunk_size = 1000, output = NULL, threads = NULL) {
  check_that(fit, inherits(fit, "coxmej"), "fit", "a fit of coxme()")
  if (!is.null(refit)) {
    check_that(refit, is_number(refit) && refit > 0 && refit <= 1, "refit", "a p-value")
  }
  if (!is.null(threads)) check_threads(threads)
  source <- genotype_source(genotypes)
  design <- random_design_of(fit)
  job <- list(
    fit = portable_fit(fit),
    people = match_people(scan_ids(fit, design, id, parent.frame()), source),
    refit = refit, saddlepoint = check_flag(saddlepoint, "saddlepoint"), threads = threads,
    source = source[names(source) %in% c("path", "people")]
  )
  chunks <- scan_chunks(source, floor(check_count(chunk_size, "chunk_size", least = 1)))
  if (!is.null(output)) job$output <- open_output(output, job, source, chunk_size)
  table <- cbind(source$variants, do.call(rbind, run_chunks(job, chunks, source)))
  rownames(table) <- NULL
  structure(table, class = c("coxme_scan", "data.frame"))
}

# A formula's environment may hold the genotypes, and a worker needs only the frame.
portable_fit <- function(fit) {
  home <- asNamespace("coxmej")
  environment(fit$terms) <- environment(fit$formulaList$fixed) <- home
  environment(attr(fit$model, "terms")) <- home
  fit[setdiff(names(fit), c("call", "hmat", "variance", "u", "frail", "y", "x"))] |>
    structure(class = class(fit))
}

# The id of each fitted row: by default the groups of the relatedness matrix, or of the first term.
scan_ids <- function(fit, design, id, caller) {
  frame <- fit$model
  if (is.null(id)) {
    grouped <- Filter(function(term) !is.null(term$bar$groups), design$terms)
    if (length(grouped) == 0) fail("give `id`, the variable that identifies each person")
    related <- Filter(function(term) !is.null(term$parts[[1]]$matrices[[1]]$ids), grouped)
    variables <- unlist(c(related, grouped)[[1]]$bar$groups)
    variable <- variables[[length(variables)]]
    return(list(values = frame_column(frame, variable), name = deparse1(variable)))
  }
  if (is.character(id) && length(id) == 1) {
    return(list(values = frame[[id]] %||% data_column(fit, id, caller), name = id))
  }
  if (length(id) == nrow(frame) + length(fit$na.action) && length(fit$na.action) > 0) {
    id <- id[-fit$na.action]
  }
  holds <- is.atomic(id) && length(id) == nrow(frame)
  list(values = check_that(id, holds, "id", "a column's name, or one id for each row"), name = "id")
}

# A column that is not in the model, for the fitted rows. The data must not have changed since.
data_column <- function(fit, name, caller) {
  for (place in list(environment(fit$terms), caller)) {
    data <- tryCatch(as.data.frame(eval(fit$call$data, place)), error = function(e) NULL)
    if (is.null(data[[name]])) next
    data <- data[match(rownames(fit$model), rownames(data)), , drop = FALSE]
    y <- tryCatch(eval(fit$terms[[2]], data, place), error = function(e) NULL)
    if (identical(as.vector(unclass(y)), as.vector(unclass(stats::model.response(fit$model))))) {
      return(data[[name]])
    }
  }
  fail("`id` names no column of the fit's data, or they have changed: give one id for each row")
}

# `chosen` is each person's place in the genotypes, and `of_row` each fitted row's person.
match_people <- function(ids, source) {
  if (anyNA(ids$values)) fail("`", ids$name, "` has missing values, so people cannot be matched")
  people <- as_grouping(ids$values, ids$name)
  chosen <- match_ids(levels(people), source$ids)
  if (anyNA(chosen) && !is.null(source$family_ids)) {
    qualified <- match(levels(people), source$family_ids)
    if (!anyNA(qualified)) return(list(chosen = qualified, of_row = as.integer(people)))
  }
  if (anyNA(chosen)) {
    fail(
      sum(is.na(chosen)), " of the ", length(chosen), " ids in `", ids$name, "` are not in the ",
      "genotypes: ", first_few(plain_ids(levels(people)[is.na(chosen)])),
      ". Set `id`, or fit the null model to the genotyped people"
    )
  }
  repeated <- intersect(source$ids[duplicated(source$ids)], source$ids[chosen])
  if (length(repeated) > 0) fail("these ids occur twice in the genotypes: ", first_few(repeated))
  list(chosen = chosen, of_row = as.integer(people))
}

# Each is a run of variants: its `number`, `first` and `count`.
scan_chunks <- function(source, size) {
  total <- nrow(source$variants)
  firsts <- seq(1, total, by = size)
  counts <- pmin(size, total - firsts + 1)
  Map(list, number = seq_along(firsts), first = firsts, count = counts)
}
