# What a fit stores for its methods, and the version of that.

# Raise this, and migrate in saved_state(), whenever the meaning of a stored field changes.
# A fit has the lowest format whose readers understand all of it: 2 if it is accurate, and 3 if it
# has tt(), pspline(), related slopes, a pedigree or a robust variance.
fit_format <- 3L

# The estimates as the engine numbers them. `pull` is P b. An accurate fit adds:
#   lift      by row, the log of the posterior mean of the risk less the linear predictor
#   scatter   by row, the variance of the effect that the engine's WorkingModel adds
#   shifts    a column for each independent direction of the variances: what one standard error
#             does to b, to the estimable beta, and to the mean log baseline hazard
fit_state <- function(theta, b, pull, accurate = NULL) {
  state <- list(format = 1L, theta = as.double(theta), b = b, pull = pull)
  if (is.null(accurate)) return(state)
  state$format <- 2L
  c(state, accurate[c("lift", "scatter", "shifts")])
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

# Of a fit's `control`. That of an older fit, or of another package, has no such option.
is_accurate <- function(control) identical(control[["integration"]], "accurate")
