\name{heterogeneity}
\alias{heterogeneity}
\title{What the Variance Between Groups Means}
\description{The median hazard ratio and intraclass correlation of each random intercept, with profile
intervals and a test. For each random slope, the range in which a new group's coefficient lies.}
\usage{heterogeneity(fit, level = 0.95)}
\arguments{
\item{fit}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{level}{the level of the intervals.}
}
\details{
Let \eqn{v} be the variance of one person's effect. For a relatedness matrix whose median diagonal
entry is not within a quarter of 1, such as a kinship matrix that was not doubled, that is the
parameter times this entry. With random slopes it is the variance where their covariates are 0.

The prediction interval is \eqn{\beta \pm t \sqrt{v + s^2}}{beta +/- t sqrt(v + s^2)}. There
\eqn{\beta}{beta} is the mean slope and \eqn{s} its error, and \eqn{v} is the variance of the slope,
with that of any larger groups. \eqn{t} is Student's quantile on two degrees of freedom fewer than there
are groups, or on those of \eqn{\beta}{beta} if the fit has \code{ddf} and they are fewer. With few
groups \eqn{v} is often estimated as 0, so \eqn{v + s^2} is at least its median over the plausible fits of
\code{\link{compare_groups}}.

The limits and the test trust the model and its weights. So they warn for a robust fit, and for a
weighted Cox fit without \code{robust = FALSE}.
}
\value{
A data frame with a row for each random intercept, and then for each random slope.
\code{sd}, \code{median_hr} and \code{icc} each have
limits, which end in \code{.low} and \code{.high}. A variance that was held has no limits or test.
\item{group}{the grouping.}
\item{sd}{the root of \eqn{v}.}
\item{median_hr}{\code{exp(sqrt(2 * v) * qnorm(0.75))}: the median ratio of the higher hazard to the
  lower, for like people in two groups. \code{NA} for \code{lmekin}.}
\item{icc}{\eqn{v} over the sum of all intercept variances and \eqn{\pi^2 / 6}{pi^2 / 6}, or for
  \code{lmekin} the residual variance. For a kinship term it is the heritability, in a Cox model on the
  scale of the log hazard.}
\item{statistic, p.value}{the likelihood ratio test of \eqn{v = 0}. As that is a boundary, the
  statistic is referred to an even mixture of two chi-squares.}
\item{term, prediction}{only for a fit with slopes: the name of the intercept or slope, and a slope's
  mean with the limits of the prediction interval. They are coefficients, so \code{exp} gives hazard
  ratios. A slope has no \code{median_hr} or \code{icc}.}
}
\examples{
heterogeneity(coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre))
heterogeneity(coxme(Surv(months, relapse) ~ arm + (1 + arm | centre), multicentre))
}
