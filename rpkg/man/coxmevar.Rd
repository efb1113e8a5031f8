\name{coxmevar}
\alias{coxmevar}
\title{Writing a Variance Function}
\description{A variance function is a list of class \code{"coxmevar"} with three functions.}
\details{
\describe{
\item{\code{initialize(vinit, vfixed, intercept, G, X, control)}}{is called once, by position.
  \code{G} is a data frame of the term's grouping factors and \code{X} its slope matrix; either may
  be \code{NULL}. It returns \code{list(error = "text")}, or a list of:
  \code{theta}, the starting values of each free parameter, on an unbounded scale;
  \code{imap}, a matrix with the number of each row's intercept, one column for each factor;
  \code{X} and \code{xmap}, the slopes' values and numbers, which follow those of the intercepts;
  \code{parms}, anything that the other two need; and optionally \code{is.variance = FALSE}, if
  \code{generate} gives the inverse.}
\item{\code{generate(theta, parms)}}{returns the covariance of the effects: a matrix, a
  \code{bdsmatrix} or a sparse \code{Matrix}, with the same pattern for every \code{theta}.}
\item{\code{wrapup(theta, b, parms)}}{returns \code{list(theta = , b = )}: two named lists, which
  become the term's part of \code{VarCorr} and \code{ranef}.}
}
}
\examples{
# Exchangeable shrinkage: coefficients that are drawn towards each other.
path <- system.file("examples", "exchangeable.R", package = "coxmej")
writeLines(readLines(path))
source(path)
scores <- scale(lung[c("ph.karno", "pat.karno", "meal.cal")])
coxme(Surv(time, status) ~ sex + (scores | 1), lung, varlist = exchangeable())
}
