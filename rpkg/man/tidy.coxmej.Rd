\name{tidy.coxmej}
\alias{tidy.coxmej}
\alias{glance.coxmej}
\alias{augment.coxmej}
\alias{tidy}
\alias{glance}
\alias{augment}
\title{Tidy Tables}
\description{Methods for the generics of \pkg{broom}, which \code{\link{lmekin}} fits have too. Fits
also work with \pkg{AICcmodavg}, \pkg{car}, \pkg{emmeans}, \pkg{ggeffects}, \pkg{gtsummary},
\pkg{insight}, \pkg{lmtest}, \pkg{marginaleffects}, \pkg{mice}, \pkg{modelsummary}, \pkg{multcomp},
\pkg{parameters}, \pkg{sandwich} and \pkg{sjPlot}.}
\usage{
\method{tidy}{coxmej}(x, effects = "fixed", conf.int = FALSE, conf.level = 0.95,
     exponentiate = FALSE, ..., ddf = NULL)
\method{glance}{coxmej}(x, ...)
\method{augment}{coxmej}(x, data = NULL, newdata = NULL, type.predict = "lp",
        type.residuals = "martingale", se_fit = TRUE, ...)
}
\arguments{
\item{x}{a fit of \code{\link{coxme}}.}
\item{effects}{one or more of \code{"fixed"}; \code{"ran_pars"}, the standard deviations and
  correlations; \code{"ran_vals"}, the random effects; and \code{"ran_coefs"}, each group's own
  intercept and slopes.}
\item{conf.int, conf.level}{whether to add limits, and their level: Wald limits for effects, and
  profile limits for the free parameters of a Cox model.}
\item{exponentiate}{whether to give effects as hazard ratios.}
\item{ddf}{\code{"satterthwaite"} or \code{"none"}, as for \code{\link{coxme}}, if not the fit's own.
  With the first the table has a column \code{df}, and the limits are from the t distribution.}
\item{data, newdata}{the data of the fit, or other rows, to add columns to.}
\item{type.predict, type.residuals}{the kinds of \code{.fitted} and \code{.resid}.}
\item{se_fit}{whether to add \code{.se.fit}.}
\item{\dots}{not used.}
}
\details{
A smooth term has two rows in \code{tidy}: its linear part, and one whose name ends in
\code{nonlinear}, with Wald's chi-square for the rest and no estimate.

A group's own coefficient is the fixed effect, plus the effects of the group and of any larger group
that it lies in. Where the covariate interacts with others, it is that at their reference levels or at
0. A Cox model has no fixed intercept. The errors of \code{"ran_vals"} take the variances as known.
Those of \code{"ran_coefs"} allow for their uncertainty, as \code{\link{compare_groups}} describes,
and are the ones to report with few groups.

For a fit with \code{tt()}, \pkg{emmeans} and \pkg{ggeffects} take the argument \code{time}. The errors
of \pkg{marginaleffects} cover the random effects and the baseline hazard of a Cox model, and warn
where those are too many, as with over 300 effects.
}
\value{A data frame, which is a tibble if \pkg{tibble} is installed.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
tidy(fit, conf.int = TRUE, exponentiate = TRUE)
glance(fit)
head(tidy(fit, "ran_coefs", conf.int = TRUE))
head(augment(fit))
}
