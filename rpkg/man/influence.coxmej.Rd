\name{influence.coxmej}
\alias{influence.coxmej}
\alias{influence.lmekinj}
\alias{dfbeta.coxmej}
\alias{dfbetas.coxmej}
\alias{cooks.distance.coxmej}
\alias{dfbeta.coxmej_influence}
\alias{dfbetas.coxmej_influence}
\alias{cooks.distance.coxmej_influence}
\alias{print.coxmej_influence}
\title{Leave Each Group Out}
\description{\code{influence} fits the model again without each group, variances included.
\code{dfbeta}, \code{dfbetas} and \code{cooks.distance} say how much the estimates change. Given a fit,
they call \code{influence} first.}
\usage{
\method{influence}{coxmej}(model, groups = NULL, ...)
\method{dfbeta}{coxmej_influence}(model, which = c("fixed", "var.cov"), ...)
\method{dfbetas}{coxmej_influence}(model, ...)
\method{cooks.distance}{coxmej_influence}(model, ...)
\method{print}{coxmej_influence}(x, digits = 3, most = 10, ...)
\method{dfbeta}{coxmej}(model, groups = NULL, which = c("fixed", "var.cov"), ...)
\method{dfbetas}{coxmej}(model, groups = NULL, ...)
\method{cooks.distance}{coxmej}(model, groups = NULL, ...)
}
\arguments{
\item{model, x}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}, or a result of \code{influence}.}
\item{groups}{the name of a grouping or of any column of the data; several names, for each combination;
  or a value for each row. By default the first grouping in \code{ranef(model)}.}
\item{which}{the fixed effects, or the variances and covariances.}
\item{digits, most}{the significant digits, and the number of groups to print.}
\item{\dots}{not used.}
}
\details{
As in \pkg{lme4}, \code{dfbeta} is the estimate without the group less that with it. This is the
opposite sign to \code{residuals(type = "dfbeta")}, which is the quick approximation for single rows.
\code{dfbetas} divides by the errors of the fit without the group.

Cook's distance is \eqn{d' V^{-1} d / p}{d' V^-1 d / p}, for the changes \eqn{d} in the \eqn{p} fixed
effects and their covariance \eqn{V}. \pkg{lme4} multiplies that by \eqn{(G - p) / G} for \eqn{G}
groups, which fails when the groups are few.

A coefficient is \code{NA} if it cannot be estimated without the group, or would mean something else,
as when a factor's reference level occurs in that group alone. Cook's distance is then \code{NA} too.
One warning counts such fits, those that failed, and those that did not converge.

Columns such as \code{ns(age)} and \code{scale(age)} keep the coding of the whole fit. Of a smooth term
only the linear part counts.
}
\value{
\code{influence} gives a list. For groups named \code{g} it has:
\item{fixed.effects, var.cov.comps, vcov}{the estimates of the whole fit.}
\item{fixed.effects[-g], var.cov.comps[-g], vcov[-g]}{those without each group.}
\item{groups, deleted}{the name \code{g}, and its levels.}
\item{converged, problem}{for each group, whether its fit is sound, and if not why.}
\code{dfbeta} and \code{dfbetas} give a matrix with a row for each group, and \code{cooks.distance} a
vector.
}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
changes <- influence(fit, "centre")
changes
range(dfbeta(changes))
}
