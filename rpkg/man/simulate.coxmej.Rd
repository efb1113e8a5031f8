\name{simulate.coxmej}
\alias{simulate.coxmej}
\alias{simulate.lmekinj}
\title{Simulate New Responses from a Fit}
\description{Draws new random effects, related ones too, and then a new response for each row.}
\usage{
\method{simulate}{coxmej}(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...,
         censor = NULL, id = NULL, recurrent = NULL, all.events = FALSE)
\method{simulate}{lmekinj}(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, ...)
}
\arguments{
\item{object}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{nsim}{the number of draws.}
\item{seed}{\code{NULL}, or a seed for this call alone, as in \code{\link[stats]{simulate}}.}
\item{newdata}{the rows to simulate, with the covariates, strata and groups; by default the fitted
  ones. If it has the response, that gives the entry and censoring times.}
\item{re.form}{the random terms that keep their fitted effects, as in lme4: \code{NA} for none,
  \code{NULL} for all, or a formula of some. A smooth term always keeps its curve.}
\item{\dots}{not used.}
\item{censor}{\code{NULL} to censor as the data were. Otherwise one time, a time for each row, or a
  function that takes the number of rows and gives such times for each draw.}
\item{id}{for people with several \code{(start, stop]} rows: the name of a variable, or an id for each
  row. It is not needed if a random term or \code{cluster} has a group for each person.}
\item{recurrent}{whether people stay at risk after an event. By default the rows decide.}
\item{all.events}{whether to give every recurrent event, with as many rows as that takes.}
}
\details{
New effects go with the marginal baseline hazard, that of \code{survfit(marginal = TRUE)}. Times are
tied only where the data's are, and are whole numbers if the data's are, unless events recur. Nobody is followed beyond the
last time of their stratum, since the fit says nothing of later ones.

By default a censored row keeps its censoring time. A row with an event draws a later one from the
Kaplan-Meier estimate of the censoring in its stratum. Entry times stay as they are.

A person's rows after an event that does not recur are \code{NA}. With recurrent events each row's
interval is its time at risk. One response holds one event, so a row then ends at its first, unless
\code{all.events = TRUE}. Covariates keep their values, also those that count earlier events.

A weighted row gets one response. In \code{lmekin} its residual variance is divided by its weight.
}
\value{
A data frame with a row for each row of the data, and the columns \code{sim_1}, \code{sim_2} and so on:
\code{Surv} objects, or numbers for \code{lmekin}. Its attribute \code{"seed"} is as in
\code{\link[stats]{simulate}}. With \code{all.events} it is a list of data frames, each with the name
of the data's \code{row} and the response \code{y}.
}
\seealso{\code{\link{bootstrap_fit}}, \code{\link{simulate_power}}}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
draws <- simulate(fit, 2, seed = 1)
head(draws)
fixef(coxme(draws$sim_1 ~ arm + (1 | centre), multicentre))

# Everyone leaves between 6 and 24 months.
head(simulate(fit, censor = function(n) runif(n, 6, 24)))
}
