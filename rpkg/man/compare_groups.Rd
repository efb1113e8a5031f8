\name{compare_groups}
\alias{compare_groups}
\title{Observed and Expected Events, and Ranks, of the Groups}
\description{One row for each group, such as a hospital: its events against those of a typical group
with the same people, its effect, and its rank with an interval.}
\usage{compare_groups(fit, groups = NULL, level = 0.95)}
\arguments{
\item{fit}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{groups}{the name of a grouping, as in \code{names(ranef(fit))}; by default the first.}
\item{level}{the level of the intervals.}
}
\details{
\code{expected} is the sum over the group's rows of the cumulative hazard during their follow-up, with
the group's own intercept and slopes set to 0. The baseline hazard, the covariates' effects and the
effects of any other grouping stay as they were fitted. Both counts are weighted by any weights.

With slopes, a group's effect is the mean over its rows of what its intercept and slopes add to the
linear predictor. A row counts by its weight and, in a Cox model, by its expected events.

The error of an effect allows for the uncertainty of the variances. It is the root mean squared error
over eight \emph{plausible fits}, which hold each variance and correlation of the group's terms at
evenly spaced quantiles of its restricted profile likelihood; or that at the fitted variances, if it
is larger. Variances that are held, that come from a
user's function, or that a hundred or more groups fix to about 14\%, are taken as known.

The limits of a rank are its quantiles in up to 4,000 draws of all the effects together, from their
joint normal distribution at the fitted variances. With over 2,000 groups the effects are drawn
independently. The draws are the same each time, and do not use R's random numbers.

Errors and ranks trust the model and its weights. So they warn for a robust fit, and for a weighted Cox
fit without \code{robust = FALSE}.
}
\value{
A data frame with the groups in the order of their levels.
\item{group, level, n}{the grouping, the group, and its number of rows.}
\item{observed, expected, ratio}{for a Cox model, the events and their ratio. The ratio is not shrunk.}
\item{estimate, std.error, conf.low, conf.high}{the group's effect, which is shrunk towards 0; in a Cox
  model a log hazard ratio to a typical group. A fit with \code{ddf} adds \code{df}.}
\item{rank, rank.low, rank.high}{the rank of the estimate, where 1 is the lowest hazard or response,
  and the limits of the true rank.}
}
\seealso{\code{\link{group-plots}}, \code{\link{influence.coxmej}}}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + stage + (1 | centre), multicentre)
head(compare_groups(fit))
}
