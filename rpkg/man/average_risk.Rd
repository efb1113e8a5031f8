\name{average_risk}
\alias{average_risk}
\alias{plot.coxmej_risks}
\title{Absolute risks, their differences and ratios}
\description{
Gives every row the same values of some variables, predicts its risk or its restricted mean survival
time, and averages over the rows. This is known as standardisation, the g-formula or adjusted
survival curves.
}
\usage{
average_risk(fit, at = list(), times = NULL,
             measure = c("risk", "rmst", "probability", "count"),
             contrast = c("none", "difference", "ratio"), newdata = NULL,
             marginal = TRUE, level = 0.95, weights = NULL, from = NULL)

\method{plot}{coxmej_risks}(x, col = NULL, legend = TRUE, ...)
}
\arguments{
\item{fit}{a fit of \code{\link{coxme}}.}
\item{at}{a named list of the values to set, such as \code{list(arm = c("control", "treated"))}. Name
  the variables of the data, as \code{age} for the term \code{log(age)}. Several variables give every
  combination. With none, the rows stay as they are.}
\item{times}{the times, none beyond the end of follow-up. By default up to 50 event times, for a plot.}
\item{measure}{the chance of an event by each time, or the mean time without one from 0 up to then.
  A \link{multi-state} fit has a row for each \code{state}: the chance of having entered it, the mean time
  in it, the \code{"probability"} of being in it, or the mean \code{"count"} of entries.}
\item{from}{for a multi-state fit, the state in which everyone begins. By default people begin as they did
  in the data.}
\item{contrast}{whether to compare each later value with the first. With several variables, the first
  that has more than one value is compared within each combination of the others.}
\item{newdata}{the rows to average over; by default the fitted ones. Each stands for one person, who is
  followed from the origin. It needs the strata and any offset, but no response and no variable in
  \code{at}, and must have no missing values.}
\item{marginal}{\code{TRUE} averages each row over the distribution of the groups' effects.
  \code{FALSE} takes its group's own effect, as far as the data show it, and \code{at} may then set the group.}
\item{level}{the confidence level.}
\item{weights}{a weight for each row in the average. By default fitted rows have the fit's case
  weights, and those of \code{newdata} count equally.}
\item{x}{a result of \code{average_risk}.}
\item{col}{a colour for each curve.}
\item{legend}{\code{FALSE} for none, or a position such as \code{"bottomright"}.}
\item{\dots}{passed to \code{plot}, as \code{xlab} or \code{ylim}.}
}
\details{
The target is the mean risk of people with \emph{the covariates of these rows}: in groups that are
drawn afresh if \code{marginal = TRUE}, and otherwise in their own groups. The rows are taken as given.
So the errors do not cover the chance that another sample would have other covariates, which
\code{riskRegression::ate} adds.

Both averages use the accurate integral's baseline and coefficients at the fit's variances, as a marginal
curve of \code{\link{survfit.coxmej}} does. With \code{marginal = FALSE} each row's risk is averaged
over the posterior of its group's effect. The mean of \code{\link{predict.coxmej}}'s risks, which take
the fitted effects as exact, is too high where groups are small.

The errors cover the baseline hazard, the coefficients, the effects and the variances. They are robust
in the coefficients if the fit is. The limits use t if it has \code{ddf = "satterthwaite"}, which is
advisable with few groups.

The limits of a risk are symmetric in \eqn{\log(-\log(1 - risk))}{log(-log(1 - risk))}, and those of a
restricted mean likewise in the share of the time that is lost. Those of a ratio are symmetric in its
log. A ratio of risks is \code{NA} before the first event.

A marginal average is not available for a random slope that changes with time, or for a user-written
variance function.
}
\value{
A data frame with \code{time}, the variables of \code{at}, \code{estimate}, \code{std.error},
\code{conf.low} and \code{conf.high}. It has a row for each combination of values and each time, in
rising order of time. A contrast has the rows of the later values only.

\code{plot} draws a curve with a pointwise band for each combination, or points if there are fewer than
five times.
}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + age + (1 | centre), multicentre)
arms <- list(arm = c("control", "treated"))
average_risk(fit, arms, times = c(12, 24))
average_risk(fit, arms, times = 24, measure = "rmst", contrast = "difference")
plot(average_risk(fit, arms), xlab = "Months")
}
