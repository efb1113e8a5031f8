\name{anova.coxmej}
\alias{anova.coxmej}
\alias{drop1.coxmej}
\alias{add1.coxmej}
\title{Likelihood Ratio Tests}
\description{
With one fit, \code{anova} adds the fixed terms in sequence to the model with only the random
effects. With several, which may include \code{coxph} fits, it compares them. \code{drop1} and
\code{add1}, on which \code{\link[stats]{step}} builds, remove or add each term in turn. The tests
use the integrated likelihood.
}
\usage{
\method{anova}{coxmej}(object, ..., test = "Chisq")
\method{drop1}{coxmej}(object, scope, test = c("none", "Chisq"), k = 2, ...)
\method{add1}{coxmej}(object, scope, test = c("none", "Chisq"), k = 2, ...)
}
\arguments{
\item{object}{a fit of \code{\link{coxme}}.}
\item{\dots}{for \code{anova}, more fits to the same rows.}
\item{test}{whether to add p-values; for \code{anova}, \code{NULL} omits them.}
\item{scope}{the fixed terms to drop or add, as labels or a formula such as \code{~ . + age}.
  Added terms come from the data that the fit's call names, and must be complete on its rows.}
\item{k}{the penalty for each effective degree of freedom in the AIC.}
}
\details{A variance of 0 is on the boundary, so the p-value of a random term is conservative. Fits
that differ in their rows, response, weights, strata, ties or solver give a warning. Different numbers
of rows, and REML fits with different fixed effects, give an error.}
\value{A table of class \code{"anova"}.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + age + (1 | centre), multicentre)
anova(fit)
anova(coxph(Surv(months, relapse) ~ arm + age, multicentre), fit)
drop1(fit, test = "Chisq")
}
