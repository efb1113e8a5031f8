# The whole model again with one variant added.

refit_names <- c("refit_beta", "refit_se", "refit_p", "refit_lrt_p")

# A function from a variant's covariate, by person, to the values of those columns. The likelihood
# ratio is that of two fits by maximum likelihood and the same solver. A robust fit has none, nor
# has one with `ddf`, whose groups may be too few for it.
new_refitter <- function(job, watch) {
  fit <- job$fit
  control <- c(list(threads = job$threads), if (inherits(fit, "coxme")) list(solver = "fast"))
  # The search starts at the null fit's variances.
  attempt <- function(refitting, ...) {
    tryCatch(coxmej_numerical_error = function(e) NULL, {
      refitting(fit, ..., control = control, theta = saved_state(fit)$theta, watch = watch)
    })
  }
  loglik <- function(fit) if (is.null(fit)) NA else loglik_and_df(fit)[1]
  unrestricted <- by_maximum_likelihood(fit)
  has_ratio <- !is_robust(fit) && !has_ddf(fit)
  null <- if (has_ratio) suppressWarnings(attempt(refit, changes = unrestricted))
  y <- as.matrix(stats::model.response(fit$model))
  function(covariate) {
    values <- covariate[job$people$of_row] * is_scanned_row(job)
    own <- judged_refit(attempt(refit_with_column, values))
    wald <- rep(NA_real_, 3)
    if (!is.null(own$fit) && !own$is_infinite) {
      table <- fixed_effect_table(own$fit)
      wald <- unlist(table[table$term == added_name, c("estimate", "std.error", "p.value")])
    }
    if (is_robust(fit) && !isTRUE(effective_events(values, y) >= least_scan_events)) wald[2:3] <- NA
    if (is_restricted(fit) && !is.null(null)) {
      own <- judged_refit(attempt(refit_with_column, values, changes = unrestricted))
    }
    gain <- loglik(own$fit) - loglik(null)
    if (isTRUE(gain < -notable_shortfall)) return(rep(NA_real_, 4))
    unname(c(wald, chisq_test(2 * gain, 1)[["p.value"]]))
  }
}

# The `fit`, unless it did not converge, and whether the added coefficient `is_infinite`.
judged_refit <- function(fitting) {
  found <- with_warnings(fitting)
  is_kind <- function(kind) vapply(found$warnings, inherits, NA, sprintf("coxmej_%s_warning", kind))
  is_named <- grepl(added_name, vapply(found$warnings, conditionMessage, ""), fixed = TRUE)
  list(
    fit = if (!any(is_kind("convergence"))) found$value,
    is_infinite = any(is_named & !is_kind("robust"))
  )
}

# As in the score test, since a scan reads p-values far into the tail.
least_scan_events <- 20
