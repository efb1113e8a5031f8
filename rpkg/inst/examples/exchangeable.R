# A variance function for a term like (a + b + c | 1). The coefficients have one variance and one
# correlation, so they shrink towards their common mean as well as towards 0.
exchangeable <- function() {
  # The search is over log(variance) and logit(correlation).
  natural <- function(theta) c(variance = exp(theta[1]), correlation = plogis(theta[2]))
  initialize <- function(vinit, vfixed, intercept, groups, x, control) {
    if (intercept || length(groups) > 0) {
      return(list(error = "exchangeable() needs a term like (a + b | 1)"))
    }
    list(
      theta = list(log(control$varinit), qlogis(0.5)), X = x, xmap = col(x),
      parms = list(names = colnames(x))
    )
  }
  generate <- function(theta, parms) {
    value <- natural(theta)
    value[1] * (value[2] + diag(1 - value[2], length(parms$names)))
  }
  wrapup <- function(theta, b, parms) {
    list(theta = list(shared = natural(theta)), b = list(shared = setNames(b, parms$names)))
  }
  structure(list(initialize = initialize, generate = generate, wrapup = wrapup), class = "coxmevar")
}
