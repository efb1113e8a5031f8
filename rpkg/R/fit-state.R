# What a fit stores for its methods, and the version of that.

# Raise this, and migrate in saved_state(), whenever the meaning of a stored field changes.
fit_format <- 1L

# The estimates as the engine numbers them. `pull` is P b.
fit_state <- function(theta, b, pull) {
  list(format = fit_format, theta = as.double(theta), b = b, pull = pull)
}

saved_state <- function(fit) {
  if (!identical(fit$solution$format, fit_format)) {
    fail("this fit was made by a later version of coxmej: update the package")
  }
  fit$solution
}

bare_classes <- c(coxmej = "coxme", lmekinj = "lmekin", summary.coxmej = "summary.coxme")

# The alias package replaces this in its copies of coxme() and lmekin().
wants_plain_class <- function() isTRUE(getOption("coxmej.plain_class"))

fit_class <- function(own, plain) c(if (!plain) own, bare_classes[[own]])
