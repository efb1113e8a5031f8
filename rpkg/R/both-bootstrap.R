# The bootstrap of any statistic of a fit.

bootstrap_fit <- function(fit, statistic = fixef, nsim = 1000, type = c("model", "groups"),
                          seed = NULL, threads = NULL, ...) {
  check_that(fit, inherits(fit, c("coxme", "lmekin")), "fit", "a fit of coxme() or lmekin()")
  check_that(statistic, is.function(statistic), "statistic", "a function of a fit")
  nsim <- check_nsim(nsim)
  type <- check_choice(type, c("model", "groups"), "type")
  threads <- check_threads(threads)
  fit <- open_fit(fit)
  result <- with_simulation_seed(seed, function() {
    observed <- checked_statistic(statistic(fit))
    sampler <- if (type == "model") model_sampler(fit, ...) else group_sampler(fit, nsim, ...)
    refit_all <- sample_refitter(fit, threads)
    results <- in_batches_of(batch_counts(nsim, sampler$size), "refits", function(count, watch) {
      lapply(refit_all(sampler$draw(count), watch), statistic_result, statistic, observed)
    })
    c(boot_fields(observed, results), sampler$fields)
  })
  warn_failed_refits(result$problems)
  structure(
    c(result, list(statistic = statistic, type = type, call = match.call())),
    class = c("coxmej_boot", "boot"), boot_type = "boot"
  )
}

# size    about how many numbers one sample takes
# draw    a function from a count to the next so many samples of fitted-refit-samples.R
# fields  what the boot package must know of the sampling
new_sampler <- function(size, draw, fields) list(size = size, draw = draw, fields = fields)

# The options of simulate() that a bootstrap from the model takes.
simulation_options <- function(fit, options) {
  known <- c("re.form", if (inherits(fit, "coxme")) c("censor", "id", "recurrent"))
  if (has_states(fit)) known <- c("re.form", "censor")
  strays <- setdiff(given_names(options), known)
  if (length(strays) > 0) {
    fail("the further arguments can be ", toString(known), ", unlike ", toString(sQuote(strays)))
  }
  options
}

# A weight of w stands for w people, who each have an outcome of their own.
model_sampler <- function(fit, ...) {
  if (has_states(fit)) return(state_sampler(fit, simulation_options(fit, list(...))))
  simulator <- do.call(simulator_of, c(list(fit), simulation_options(fit, list(...))))
  warn_if_robust(fit, "a bootstrap from the model")
  fields <- list(sim = "parametric", data = fit$model, seed = random_state())
  counts <- count_weights(fit, "resample the groups, with type = \"groups\"")
  if (is.null(counts)) {
    return(new_sampler(simulator$size, function(count) draw_studies(simulator, count), fields))
  }
  if (simulator$is_linked) fail("weighted people with several rows need type = \"groups\"")
  require_memory(100 * sum(counts), "a row for each unit of weight", "use type = \"groups\"")
  new_sampler(simulator$size * mean(counts), fields = fields, draw = function(count) {
    lapply(draw_studies(simulator, count, rep(seq_along(counts), counts)), c, is_unweighted = TRUE)
  })
}

# The weights of a Cox fit whose errors take them as counts of rows, or NULL.
count_weights <- function(fit, remedy) {
  weights <- if (inherits(fit, "coxme") && !is_robust(fit)) fit[["weights"]]
  if (any(weights != round(as.double(weights)))) {
    fail("the model takes weights as counts of people, and cannot draw a part of one: ", remedy)
  }
  weights
}

checked_statistic <- function(value) {
  holds <- (is.numeric(value) || is.logical(value)) && length(value) > 0
  check_that(value, holds, "statistic", "a function that gives one or more numbers")
  stats::setNames(as.double(value), names(value))
}

# The `value` of the statistic for a refit, or the `problem`.
statistic_result <- function(result, statistic, observed) {
  if (is.null(result$fit)) return(result)
  tryCatch(error = function(e) list(problem = paste("in `statistic`:", conditionMessage(e))), {
    value <- checked_statistic(statistic(result$fit))
    if (length(value) != length(observed)) {
      fail("it gave ", length(value), " numbers, and ", length(observed), " for the fit itself")
    }
    list(value = value)
  })
}

problems_of <- function(results) vapply(results, function(one) one$problem %||% NA_character_, "")

boot_fields <- function(observed, results) {
  values <- vapply(results, function(one) one$value %||% (NA * observed), observed)
  problems <- problems_of(results)
  list(
    t0 = observed, R = length(results), failures = sum(!is.na(problems)), problems = problems,
    t = matrix(values, length(results), byrow = TRUE, dimnames = list(NULL, names(observed)))
  )
}

print.coxmej_boot <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_unused()
  source <- if (x$type == "model") "from the model" else paste("of", length(x$data), "groups")
  cat("Bootstrap ", source, ": ", x$R, " refits, of which ", x$failures, " failed\n\n", sep = "")
  table <- cbind(
    estimate = x$t0, bias = colMeans(x$t, na.rm = TRUE) - x$t0,
    std.error = apply(x$t, 2, stats::sd, na.rm = TRUE)
  )
  names <- given_names(x$t0)
  rownames(table) <- ifelse(nzchar(names), names, paste0("t", seq_along(names)))
  print(table, digits = digits)
  invisible(x)
}
