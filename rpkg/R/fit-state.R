# What a fit stores for its methods, and the version of that.

# Raise this, and migrate in open_fit(), whenever the meaning of a stored field changes. A fit has
# the lowest format whose readers understand all of it: each kind of term says what it needs.
fit_format <- 7L

accurate_format <- 2L
robust_format <- 3L
degrees_format <- 5L
states_format <- 7L

# The estimates as the engine numbers them. `pull` is P b. An accurate fit adds:
#   lift        for each of the engine's rows, the log of the posterior mean of its risk less its
#               linear predictor
#   scatter     likewise, the variance of the effect that the engine's WorkingModel adds
#   shifts      a column for each independent direction of the variances: what one standard error
#               does to b, to the estimable beta, and to the mean log baseline hazard
#   parameter_shifts  likewise, what it does to the engine's parameters
#   neighbours  if the run asked for them, the estimates a `step` of a standard error away in each
# A fit with `ddf` adds `degrees`, from new_degrees(). An iterative one adds `share`, that of the
# near covariance which stands in for its matrices.
fit_state <- function(model, theta, b, pull, accurate = NULL, degrees = NULL) {
  format <- max(
    vapply(model_terms(model), function(term) term$kind$format(term), 0L),
    if (!is.null(accurate)) accurate_format, if (!is.null(model$rows$clusters)) robust_format,
    if (!is.null(degrees)) degrees_format, if (!is.null(model$formula[["plan"]])) states_format
  )
  state <- list(format = format, theta = as.double(theta), b = b, pull = pull)
  state$degrees <- degrees
  kept <- c("lift", "scatter", "shifts", "parameter_shifts", "neighbours", "step")
  c(state, accurate[names(accurate) %in% kept])
}

saved_state <- function(fit) {
  if (!isTRUE(fit$solution$format %in% seq_len(fit_format))) {
    fail("this fit was made by a later version of coxmej: update the package")
  }
  fit$solution
}

bare_classes <- c(coxmej = "coxme", lmekinj = "lmekin", summary.coxmej = "summary.coxme")

# The alias package replaces this in its copies of coxme() and lmekin().
wants_plain_class <- function() isTRUE(getOption("coxmej.plain_class"))

fit_class <- function(own, plain) c(if (!plain) own, bare_classes[[own]])

# The `control` of an older fit, or of another package's, has no such option.
is_accurate <- function(control) identical(control[["integration"]], "accurate")
