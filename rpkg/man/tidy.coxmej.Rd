\name{tidy.coxmej}
\alias{tidy.coxmej}
\alias{glance.coxmej}
\alias{augment.coxmej}
\alias{tidy}
\alias{glance}
\alias{augment}
\title{Tidy Tables}
\description{Methods for the generics of \pkg{broom}. Fits also work with \code{mice::pool},
\code{emmeans::emmeans}, \code{car::Anova}, \code{multcomp::glht} and
\code{parameters::model_parameters}.}
\usage{
\method{tidy}{coxmej}(x, effects = c("fixed", "ran_pars", "ran_vals"), conf.int = FALSE,
     conf.level = 0.95, exponentiate = FALSE, ...)
\method{glance}{coxmej}(x, ...)
\method{augment}{coxmej}(x, data = NULL, newdata = NULL, type.predict = "lp",
        type.residuals = "martingale", se_fit = TRUE, ...)
}
\arguments{
\item{x}{a fit of \code{\link{coxme}}.}
\item{effects}{the fixed effects; the standard deviations and correlations; or the random effects.}
\item{conf.int, conf.level}{whether to add Wald limits to effects, and their level.}
\item{exponentiate}{whether to give effects as hazard ratios.}
\item{data, newdata}{the data of the fit, or other rows, to add columns to.}
\item{type.predict, type.residuals}{the kinds of \code{.fitted} and \code{.resid}.}
\item{se_fit}{whether to add \code{.se.fit}.}
\item{\dots}{not used.}
}
\value{A data frame, which is a tibble if \pkg{tibble} is installed.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
tidy(fit, conf.int = TRUE, exponentiate = TRUE)
glance(fit)
head(augment(fit))
}
