\name{predict.coxmej}
\alias{predict.coxmej}
\title{Predictions}
\description{
Known groups use their fitted effect, and new groups 0. A person who is in the relatedness matrix
but not in the data gets the conditional mean given the relatives. Nothing is centred.
An accurate fit expects events by the posterior mean of the risk.
}
\usage{
\method{predict}{coxmej}(object, newdata = NULL,
        type = c("lp", "risk", "terms", "expected", "survival"),
        se.fit = FALSE, re.form = NULL, collapse = NULL, terms = NULL, ...,
        times = NULL, marginal = FALSE, conf.level = NULL)
}
\arguments{
\item{object}{a fit of \code{\link{coxme}}.}
\item{newdata}{the rows to predict; by default the fitted ones.}
\item{type}{the linear predictor, its exponential, or its part from each term; or the expected number
  of events over the row's follow-up, or the chance of none. Those two need the response and strata.}
\item{se.fit}{whether to add standard errors. They cover the fixed and random effects, for a new
  group its prior variance, and for expected events and survival the baseline hazard. They are robust
  if the fit is.}
\item{re.form}{the random terms to use: \code{NULL} for all, \code{NA} for none, or a formula.}
\item{collapse}{a group for each row, over which to sum. Unlike for \code{coxph}, the standard errors
  allow for all that the rows share: coefficients, random effects and the baseline hazard.}
\item{terms}{for \code{type = "terms"}, the names or numbers of the columns to keep.}
\item{\dots}{not used.}
\item{times}{for \code{type = "survival"}, times up to which each row is followed from the origin, in
  place of its own follow-up. The result is a matrix of rows by times, and needs the strata but no
  response. Beyond the end of follow-up it stays level, with a warning.}
\item{marginal}{with \code{times}, whether to average each row's survival over the distribution of the
  groups' effects, as \code{\link{survfit.coxmej}} does. The groups are then not needed.}
\item{conf.level}{a confidence level, to add limits and their degrees of freedom. The limits use t if
  the fit has \code{ddf = "satterthwaite"}. Those of a risk, a hazard or a sum of positive numbers are
  symmetric in its log, and those of survival in the log of the hazard.}
}
\details{
Groups match by value, whatever their type, and a new one that resembles a known one, such as 10
for \code{"010"}, gets a warning. If \code{newdata} has only the outer variable of a nested term, the
inner effect is 0. The formula is evaluated with the contrasts, number formats, time zone and locale
of the fit.

\code{riskRegression::Score} and \code{pec::pec} take a fit as they do one of \code{coxph}. Their
generics \code{predictRisk} and \code{predictSurvProb} also take \code{marginal} and \code{re.form}.
}
\seealso{\code{\link{average_risk}} for the mean over the rows.}
\value{A vector or matrix, or a list of \code{fit} and \code{se.fit}, and with \code{conf.level} also
\code{df}, \code{conf.low} and \code{conf.high}.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
predict(fit, data.frame(arm = "treated", centre = c("C01", "new")), se.fit = TRUE)
predict(fit, type = "expected", collapse = multicentre$stage, se.fit = TRUE)
predict(fit, multicentre[1:2, ], type = "survival", times = c(12, 24), marginal = TRUE)
}
