\name{simulate_power}
\alias{simulate_power}
\alias{print.coxmej_power}
\alias{plot.coxmej_power}
\title{The Power of a Study, by Simulation}
\description{
Simulates and fits many studies of each number and size of groups, and counts those in which the
two-sided test of one coefficient rejects.
}
\usage{
simulate_power(fit = NULL, groups, size = NULL, hr = NULL, sd = NULL,
               event.rate = NULL, treatment = c("groups", "within"), term = NULL,
               nsim = 1000, alpha = 0.05, ddf = "satterthwaite", level = 0.95,
               seed = NULL, threads = NULL)
\method{print}{coxmej_power}(x, digits = 3, ...)
\method{plot}{coxmej_power}(x, target = 0.8, ...)
}
\arguments{
\item{fit}{the fit of a pilot study, from \code{\link{coxme}} or \code{\link{lmekin}}. Without it,
  give \code{hr}, \code{sd} and \code{event.rate}.}
\item{groups}{the numbers of groups, in all arms together.}
\item{size}{the numbers of people in each group. Without it, a pilot's groups keep their sizes.}
\item{hr}{the hazard ratio of treatment, given the groups' effects. With a pilot it replaces the
  estimate of \code{term}. At 1, the power is the test's level.}
\item{sd}{the standard deviation of the groups' effects on the log hazard.}
\item{event.rate}{the share of all the people who have an event before the study ends.}
\item{treatment}{whether half of the groups are treated, or half of the people within each.}
\item{term}{the name of the pilot's coefficient to test; by default the first.}
\item{nsim}{the number of studies of each design.}
\item{alpha}{the test's level.}
\item{ddf}{\code{"satterthwaite"} for the t test of a REML fit, which holds its level with few groups,
  or \code{"none"} for the z test, which does not.}
\item{level}{that of the Monte Carlo interval.}
\item{seed, threads}{as in \code{\link{bootstrap_fit}}.}
\item{x}{a result.}
\item{digits}{how many to print.}
\item{target}{the power to mark with a line, or \code{NULL}.}
\item{\dots}{for \code{plot}, graphical parameters.}
}
\details{
From stated values, everyone is followed for the same time, and each study is fitted with the treatment
and a random intercept.

From a pilot, each study takes its groups from the pilot's, and its people from each such group, so that
the values of \code{term} keep their shares. They keep their covariates, strata and censoring, get new
effects and responses, and are fitted with the pilot's formula. Of nested groups the outermost are
counted. Crossed and related groups are refused. The pilot's estimates are taken as true, so try a
smaller \code{hr} too.

A study whose fit fails counts as one that found nothing.
}
\value{
A data frame with a row for each design: \code{groups}, \code{size}, the mean numbers of \code{rows} and
\code{events}, the \code{power}, its Monte Carlo limits \code{conf.low} and \code{conf.high}, and the
number of \code{failures}.
}
\examples{
power <- simulate_power(
  groups = c(8, 16), size = c(10, 30), hr = 0.6, sd = 0.3, event.rate = 0.5, nsim = 50, seed = 1
)
power
plot(power)
}
