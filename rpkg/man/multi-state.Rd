\name{multi-state}
\alias{multi-state}
\alias{coxmejms}
\alias{survfit.coxmejms}
\alias{predict.coxmejms}
\alias{residuals.coxmejms}
\alias{simulate.coxmejms}
\title{Competing risks, multi-state and joint models}
\description{
\code{\link{coxme}} fits a multi-state model when the status in \code{Surv()} is a factor, whose first
level is censoring. Each transition from one state to another has its own baseline hazard, coefficients
and random effects. The fit has the further class \code{"coxmejms"}.
}
\usage{
\method{survfit}{coxmejms}(formula, newdata = NULL, se.fit = TRUE, conf.int = 0.95,
        conf.type = c("log", "log-log", "plain", "logit", "arcsin", "none"),
        censor = TRUE, start.time = NULL, marginal = FALSE, \dots, p0 = NULL,
        history = NULL)

\method{predict}{coxmejms}(object, newdata = NULL, type = c("lp", "risk", "expected"),
        se.fit = FALSE, re.form = NULL, \dots, conf.level = NULL)

\method{residuals}{coxmejms}(object,
          type = c("martingale", "deviance", "score", "schoenfeld", "dfbeta",
                   "dfbetas", "scaledsch"),
          collapse = NULL, weighted = type \%in\% c("dfbeta", "dfbetas"), \dots)

\method{simulate}{coxmejms}(object, nsim = 1, seed = NULL, newdata = NULL, re.form = NA, \dots,
         censor = NULL)
}
\arguments{
\item{formula, object}{a multi-state fit.}
\item{newdata}{a data frame of covariates. A curve for a row without a group is that of a typical
  group. \code{simulate} takes each row as a person who begins with the study.}
\item{se.fit, conf.int, conf.type, conf.level}{whether to give standard errors, and the level and scale
  of the limits.}
\item{censor}{in \code{survfit}, whether to list times without an event. In \code{simulate}, as in
  \code{\link{simulate.coxmej}}, with a time for each person.}
\item{start.time, p0}{the time just after which the curves begin, and the state then: its name, or the
  shares of all states. By default these are the shares in the data.}
\item{marginal}{whether to average over the distribution of the random effects.}
\item{history}{the rows of one person so far, laid out as in the fit. The curves begin at their end,
  and average over the effects given those rows.}
\item{type, re.form, weighted, nsim, seed}{as for other fits.}
\item{collapse}{a group for each row, or \code{TRUE} for the people.}
\item{\dots}{not used.}
}
\section{Formulas}{
As in \code{\link[survival]{coxph}}, the formula may be a list. The first serves every transition. Each
later one names transitions as \code{from:to}, by number or quoted name with 0 for any state, and adds
or removes terms there. \code{1:3 + 2:3 ~ x / common} gives both one coefficient,
\code{~ 1 / shared} proportional baselines, and \code{~ 1 / common} one baseline. A random term in a later
formula acts on its transitions alone.

A row with a missing covariate is left out of the transitions that use it.
}
\section{Random effects}{
By \code{across}, a group has an effect on each transition that is \code{"correlated"} with the others or
\code{"independent"} of them, one \code{"common"} effect, or one that is \code{"scaled"} by a loading for
each transition after the first. \code{fit$loadings} holds those. One number in \code{vfixed} serves all
of a term's variances.

The default integral is the accurate one. A \code{coxmej_identified_warning} says that the data hardly
identify a variance.
}
\value{
\code{survfit} gives survival's multi-state object, whose \code{pstate}, \code{std.err}, \code{lower} and
\code{upper} are arrays by time, row and state. For a \code{recurrent} event \code{cumhaz} is the mean count,
allowing for death, and \code{std.chaz} its error.

\code{predict} and \code{residuals} give a column for each transition, or for each coefficient.
\code{simulate} gives a data frame of \code{Surv} columns if each person has one row. Otherwise it gives a list
of data frames, with the \code{row} of the data that has a spell's covariates, its \code{id}, its response
\code{y} and its \code{istate}.
}
\seealso{\code{\link{average_risk}} for cumulative incidences and times in state, and
\code{vignette("multi-state")}.}
\examples{
visits <- subset(survival::bladder1, stop > start)
visits$state <- factor(pmin(visits$status, 2), 0:2, c("censor", "tumour", "death"))
fit <- coxme(Surv(start, stop, state) ~ treatment + (1 | id), visits,
             id = id, recurrent = "tumour", across = "scaled")
fit
curves <- survfit(fit, data.frame(treatment = "placebo"), marginal = TRUE)
summary(curves, times = c(12, 36))
}
\keyword{survival}
