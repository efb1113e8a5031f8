\name{survfit.coxmej}
\alias{survfit.coxmej}
\alias{basehaz}
\alias{basehaz.coxmej}
\title{Survival Curves and the Baseline Hazard}
\description{
Curves for given covariates, conditional on the rows' groups or averaged over the random effects.
The intervals cover the baseline hazard and the fixed and random effects, at the fitted variances.
For an accurate fit they cover the variances too, and the curve is that of the posterior mean of
the risk.
\code{basehaz} is generic here, and passes other fits to \code{\link[survival]{basehaz}}.
}
\usage{
\method{survfit}{coxmej}(formula, newdata = NULL, se.fit = TRUE, conf.int = 0.95,
        conf.type = c("log", "log-log", "plain", "logit", "arcsin", "none"),
        censor = TRUE, start.time = NULL, marginal = FALSE, ...)

basehaz(fit, ...)
\method{basehaz}{coxmej}(fit, newdata = NULL, centered = TRUE, ...)
}
\arguments{
\item{formula, fit}{a fit of \code{\link{coxme}}.}
\item{newdata}{one row for each curve. Without a grouping variable its effect is 0, and without the
  strata each row gets a curve in every stratum. By default, the mean covariates, with 0 for
  indicators.}
\item{se.fit, conf.int, conf.type, censor, start.time}{as for \code{\link[survival]{survfit.coxph}}.}
\item{marginal}{whether to average the curve over the distribution of the random effects.}
\item{centered}{without \code{newdata}, \code{FALSE} sets all covariates to 0.}
\item{\dots}{passed to other methods of \code{basehaz}.}
}
\value{A \code{survfit} object; or a data frame of cumulative \code{hazard}, \code{time} and any
\code{strata}.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
curves <- survfit(fit, data.frame(arm = c("control", "treated")), marginal = TRUE)
summary(curves, times = c(12, 36))
plot(curves, col = 1:2)
head(basehaz(fit))
}
