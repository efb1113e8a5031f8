# A scan given some variants, which join the null fit as covariates.

condition_name <- ".given"

# The job with the null fitted again.
conditioned_job <- function(job, source, condition) {
  if (is.null(condition)) return(job)
  holds <- (is.character(condition) || is.factor(condition)) && length(condition) > 0
  check_that(condition, holds && !anyNA(condition), "condition", "the names of some variants")
  covariates <- named_covariates(job, source, unique(as.character(condition)))
  values <- covariates[job$people$of_row, , drop = FALSE] * is_scanned_row(job)
  fit <- refit_with_column(
    open_fit(job$fit), values, name = condition_name, theta = saved_state(job$fit)$theta
  )
  replace(job, "fit", list(portable_fit(fit)))
}

# A column for each variant, by person, as it would be tested.
named_covariates <- function(job, source, names) {
  job$selection <- scan_selection(NULL, NULL, names, 0, 1, NULL)
  job$interaction <- NULL
  found <- do.call(c, lapply(scan_chunks(source, .Machine$integer.max), function(chunk) {
    own <- part_job(job, chunk$part)
    if (is_matrix_source(source)) {
      places <- which(source$parts[[1]]$names %in% names)
      return(do.call(c, lapply(places, function(place) {
        one <- with_dosages(list(part = 1, first = place, count = 1), source, job)
        stats::setNames(list(variant_covariate(NULL, one, 1)), one$names)
      })))
    }
    with_engine(1, function(engine) {
      engine_start(engine, "scan_variants", scan_request(own))
      reply <- ask_chunk(engine, own, chunk, only_lists = TRUE)
      columns <- lapply(reply$places, variant_covariate, engine = engine, chunk = chunk)
      stats::setNames(columns, reply$variants$variant)
    })
  }))
  absent <- setdiff(names, names(found))
  if (length(absent) > 0) {
    fail("`condition` has variants that are absent or multi-allelic: ", first_few(absent))
  }
  repeated <- unique(names(found)[duplicated(names(found))])
  if (length(repeated) > 0) fail("`condition` has names of several variants: ", first_few(repeated))
  do.call(cbind, found[names])
}
