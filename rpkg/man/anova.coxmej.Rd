\name{anova.coxmej}
\alias{anova.coxmej}
\alias{drop1.coxmej}
\alias{add1.coxmej}
\title{Tests of Terms and of Nested Fits}
\description{
With one fit, \code{anova} adds the fixed terms in sequence to the model with only the random
effects. With several, which may include \code{coxph} fits, it compares them. \code{drop1} and
\code{add1}, on which \code{\link[stats]{step}} builds, remove or add each term in turn. The tests
are ratios of integrated likelihoods, but a robust fit has Wald's tests of its fixed effects.
}
\usage{
\method{anova}{coxmej}(object, ..., test = "Chisq", ddf = NULL, nsim = NULL, seed = NULL)
\method{drop1}{coxmej}(object, scope, test = c("none", "Chisq"), k = 2, ...)
\method{add1}{coxmej}(object, scope, test = c("none", "Chisq"), k = 2, ...)
}
\arguments{
\item{object}{a fit of \code{\link{coxme}}.}
\item{\dots}{for \code{anova}, more fits to the same rows.}
\item{test}{whether to add p-values; for \code{anova}, \code{NULL} omits them, and
  \code{"boot"} simulates them.}
\item{ddf}{\code{"satterthwaite"} for F tests of fixed effects, or \code{NULL} for the fits' own.}
\item{nsim, seed}{for \code{test = "boot"}: the number of draws, by default 1000, and a seed as in
  \code{\link{bootstrap_fit}}. Put a \code{coxph} fit second, since its own method drops these.}
\item{scope}{the fixed terms to drop or add, as labels or a formula such as \code{~ . + age}.
  Added terms come from the data that the fit's call names, and must be complete on its rows.
  \code{strata()}, \code{cluster()} and \code{offset()} cannot be dropped or added.}
\item{k}{the penalty for each effective degree of freedom in the AIC.}
}
\details{
Each further model is fitted as a call of \code{coxme} would fit it, with the same options and rows. If
one fit of a comparison is the fast solver's, those with \code{solver = "auto"} are refitted by it.

With \code{ddf = "satterthwaite"}, fixed effects get Wald's F tests from the one REML fit. \code{anova}
takes the terms in sequence, and \code{drop1} takes each given all the others. Of two fits, the larger
tests what it adds. There is then no AIC, so \code{step} is refused.

A smooth term is tested as a whole. One with a given \code{df} or \code{theta} counts as in
\code{coxph}, by its effective degrees of freedom.

A variance of 0 is on the boundary, so the p-value of a random term is conservative. That test is never
robust, and sampling weights can invent a variance. So it warns for a robust fit, and for a weighted
one without \code{robust = FALSE}.

With \code{test = "boot"} both models of each test are fitted to draws from the smaller. The p-value is
\eqn{(k + 1) / (n + 1)}, where \eqn{k} of the \eqn{n} draws have a ratio as large as the data's; the
attribute \code{"simulated"} has those ratios. This test holds its level with few groups, and for a
variance. It also serves \code{lmekin}, and refits by maximum likelihood where REML cannot compare.

Fits that differ in their rows, weights, strata, ties, \code{integration} or chosen \code{solver} give
a warning, and one with another response is left out. Different numbers of rows, and REML fits with
different fixed effects but no \code{ddf}, give an error.
}
\value{A table of class \code{"anova"}.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + age + (1 | centre), multicentre)
anova(fit)
anova(coxph(Surv(months, relapse) ~ arm + age, multicentre), fit)
anova(fit, coxph(Surv(months, relapse) ~ arm + age, multicentre), test = "boot", nsim = 99)
drop1(fit, test = "Chisq")
}
