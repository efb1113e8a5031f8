\name{lmekin}
\alias{lmekin}
\alias{print.lmekinj}
\alias{summary.lmekinj}
\alias{predict.lmekinj}
\title{Fit a Linear Mixed Model}
\description{Fits \eqn{y = X\beta + Zb + e}{y = X beta + Z b + e} with the random terms and
relatedness matrices of \code{\link{coxme}}.}
\usage{
lmekin(formula, data, weights, subset, na.action, control, varlist, vfixed, vinit,
       method = c("ML", "REML"), x = FALSE, y = FALSE, model = FALSE, random, fixed,
       variance, ..., ddf = NULL)
}
\arguments{
\item{formula, data, subset, na.action, varlist}{as for \code{\link{coxme}}, with a numeric response.}
\item{weights}{the residual variance of a row is divided by its weight.}
\item{control}{a list from \code{\link{lmekin.control}}.}
\item{vfixed, vinit}{as for \code{\link{coxme}}, but variances are ratios to the residual variance.}
\item{method}{maximum likelihood, or restricted maximum likelihood.}
\item{x, y}{whether the fit keeps the fixed columns, and the response.}
\item{model}{has no effect: the model frame is always kept.}
\item{random, fixed, variance}{deprecated, as in \code{\link{coxme}}.}
\item{\dots}{options of \code{\link{lmekin.control}}, if \code{control} is absent.}
\item{ddf}{as for \code{\link{coxme}}. \code{"satterthwaite"} fits by REML, and gives the t and F
  tests of \pkg{lmerTest}.}
}
\details{
The search is that of the \pkg{coxme} package. If it ends more than 1e-4 below the maximum of the
log-likelihood, a second search goes on to the maximum, unless \code{optpar} gives bounds or
\code{maxit}.
}
\value{
An object of class \code{c("lmekinj", "lmekin")}, with methods for \code{print}, \code{summary},
\code{fixef}, \code{ranef}, \code{VarCorr}, \code{vcov}, \code{sigma}, \code{logLik}, \code{nobs},
\code{formula}, \code{model.matrix}, \code{fitted}, \code{residuals}, \code{confint} (Wald),
\code{anova}, \code{drop1}, \code{add1}, \code{tidy}, \code{glance}, \code{augment} and
\code{predict}, which takes \code{newdata} and \code{re.form} as \code{\link{predict.coxmej}} does.
}
\examples{
fit <- lmekin(distance ~ age + Sex + (1 | Subject), nlme::Orthodont, method = "REML")
summary(fit)
}
