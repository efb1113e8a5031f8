\name{confint.coxmej}
\alias{confint.coxmej}
\alias{profile.coxmej}
\alias{plot.profile.coxmej}
\title{Confidence Intervals and Likelihood Profiles}
\description{Wald intervals for the fixed effects, and profile-likelihood intervals for each free
standard deviation and correlation.}
\usage{
\method{confint}{coxmej}(object, parm, level = 0.95, effects = c("fixed", "random", "all"), ...,
        ddf = NULL, method = NULL)
\method{profile}{coxmej}(fitted, parm = NULL, level = 0.99, ...)
\method{plot}{profile.coxmej}(x, levels = c(0.5, 0.8, 0.95), ...)
}
\arguments{
\item{object, fitted}{a fit of \code{\link{coxme}}.}
\item{parm}{names or numbers of parameters. A grouping's name stands for all of its own.}
\item{level}{the confidence level; a profile reaches at least that far.}
\item{effects}{which kind of parameter.}
\item{ddf}{\code{"satterthwaite"} for t intervals, or \code{NULL} for the fit's own.}
\item{method}{\code{"boot"} for bootstrap intervals, which \code{lmekin} has too.}
\item{x}{a profile.}
\item{levels}{the confidence levels to mark.}
\item{\dots}{for \code{plot}, graphical parameters. For \code{method = "boot"}, the options of
  \code{\link{bootstrap_fit}} such as \code{nsim} and \code{type}, and \code{interval}.}
}
\details{The intervals of the fixed effects are robust if the fit is. That of a smooth term is for its
linear part. A profile trusts the model and its weights, so it warns for a robust fit, and for a
weighted one without \code{robust = FALSE}.

A bootstrap interval is studentised for a fixed effect, and is the bias-corrected percentile interval for
a standard deviation or correlation. \code{interval = "percentile"} gives plain percentiles, which cover
less often with few groups.}
\value{A matrix of limits. A profile is a data frame of \code{parameter}, \code{value}, \code{loglik}
and \code{zeta}, the signed root of twice the drop in log-likelihood.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
confint(fit, effects = "all")
confint(fit, effects = "all", level = 0.9, method = "boot", nsim = 99)
plot(profile(fit))
}
