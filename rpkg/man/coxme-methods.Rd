\name{coxme-methods}
\alias{coxme-methods}
\alias{print.coxmej}
\alias{summary.coxmej}
\alias{logLik.coxmej}
\alias{ranef.coxmej}
\alias{plot.coxmej}
\alias{fixef}
\alias{ranef}
\alias{VarCorr}
\alias{fixed.effects}
\alias{random.effects}
\title{Print, Extract and Plot a Fit}
\description{
\code{fixef}, \code{ranef} and \code{VarCorr}, the generics of \pkg{nlme}, give the fixed effects,
the random effects and their variances. \code{vcov}, \code{formula}, \code{terms},
\code{model.frame}, \code{model.matrix}, \code{AIC} and \code{BIC} work as for \code{coxph}.
\code{fitted} is the linear predictor, and \code{nobs} the number of events. \code{plot} draws the
random effects, the hazard ratios, the effects that change with time, or the smooth terms.
}
\usage{
\method{print}{coxmej}(x, rcoef = FALSE, digits = options()$digits, ...)
\method{summary}{coxmej}(object, ..., ddf = NULL)
\method{logLik}{coxmej}(object, type = c("penalized", "integrated"), ...)
\method{ranef}{coxmej}(object, condVar = FALSE, ...)
\method{plot}{coxmej}(x, which = NULL, level = 0.95, ...,
     what = c("effects", "forest", "time", "smooth", "funnel", "qq", "slopes"))
}
\arguments{
\item{x, object}{a fit of \code{\link{coxme}}.}
\item{rcoef}{whether to print the random effects too.}
\item{digits}{significant digits.}
\item{ddf}{\code{"satterthwaite"} or \code{"none"}, as for \code{\link{coxme}}, if not the fit's own.}
\item{type}{the partial likelihood at the fitted effects with its effective degrees of freedom, or
  the integrated one with its number of parameters.}
\item{condVar}{whether each element gets the attributes \code{se}, in its own shape, and
  \code{postVar}, as in \pkg{lme4}.}
\item{which}{names or numbers of the elements of \code{ranef(x)} to draw, or of the \code{tt()}
  or smooth terms; by default all.}
\item{level}{the level of the intervals.}
\item{what}{\code{"effects"}: the sorted random effects, by name while the names can be read and
  otherwise by rank. \code{"forest"}: the hazard ratios, with reference levels; a smooth term has
  those of its 10th and 90th percentiles to its median. \code{"time"}: the log hazard ratio of each
  variable in \code{tt()} over time, its main effect included. \code{"smooth"}: the log hazard ratio of
  each \code{pspline()}, against its mean over the rows. For \code{"funnel"}, \code{"qq"} and
  \code{"slopes"} see \code{\link{group-plots}}.}
\item{\dots}{for \code{plot}, graphical parameters. A forest plot takes \code{main}, \code{xlab},
  \code{xlim}, \code{col}, and \code{labels}, a vector of texts named by term.}
}
\value{\code{ranef} gives a list with a vector or matrix for each grouping. \code{plot} invisibly
returns the table that it draws.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
fixef(fit)
VarCorr(fit)
head(attr(ranef(fit, condVar = TRUE)$centre, "se"))
plot(fit)
plot(fit, what = "forest", labels = c(arm = "Treatment"))
}
