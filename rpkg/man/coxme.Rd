\name{coxme}
\alias{coxme}
\title{Fit a Mixed Effects Cox Model}
\description{
Fits the hazard \eqn{\lambda_0(t) \exp(X\beta + Zb)}{lambda0(t) exp(X beta + Z b)}, where the random
effects \eqn{b} are normal with mean 0. Their variances maximise the partial likelihood with
\eqn{b} integrated out: by Laplace's approximation, or with \code{integration = "accurate"} by a
method that is free of its bias in small groups. A Laplace fit warns where that bias is large.
}
\usage{
coxme(formula, data, weights, subset, na.action, init, control,
      ties = c("efron", "breslow"), varlist, vfixed, vinit, x = FALSE, y = TRUE,
      refine.n = 0, random, fixed, variance, ..., reml = FALSE,
      cluster, robust, tt, ddf = NULL, id, istate, across = NULL,
      recurrent = NULL)
}
\arguments{
\item{formula}{a formula, or its text. The response is \code{Surv(time, status)} or
  \code{Surv(start, stop, status)}. The right side has at least one random term, and may have
  \code{strata()}, \code{offset()}, \code{cluster()}, \code{tt()} and \code{pspline()}. A status that is
  a factor gives a \link{multi-state} model, which also takes a list of formulas.}
\item{data, subset, na.action}{as for \code{\link[stats]{model.frame}}. A value is missing if
  \code{is.na} says so for its column's class, as for \code{NaN} and SPSS's declared codes.}
\item{weights}{case weights, above 0; see below.}
\item{init}{starting values of the fixed effects.}
\item{control}{a list from \code{\link{coxme.control}}.}
\item{ties}{the rule for tied event times.}
\item{varlist}{the variance function of each random term: a matrix, a pedigree from
  \code{\link{relatedness}}, \code{\link{coxmeFull}},
  \code{\link{coxmeMlist}} or a \link{coxmevar} of your own. For several terms, a list in their
  order or by their names.}
\item{vfixed, vinit}{values at which to hold, or start, the variances and correlations. For several
  terms, a list in their order or by their names. \code{NA} leaves a parameter alone, and a variance
  fixed at 0 removes its term. But for an intercept with a relatedness matrix, 0 leaves the variance
  free, as in the \pkg{coxme} package, and gives a warning.}
\item{x, y}{whether the fit keeps the fixed columns, and the response.}
\item{refine.n}{the number of Monte Carlo draws, or of annealing chains, with which to estimate the
  error of the integrated log-likelihood.}
\item{random, fixed, variance}{deprecated forms of the random terms, \code{formula} and
  \code{vfixed}.}
\item{\dots}{options of \code{\link{coxme.control}}, if \code{control} is absent.}
\item{reml}{whether to integrate out the fixed effects too, which lessens the downward bias of the
  variances when groups are few.}
\item{cluster, robust}{as for \code{\link[survival]{coxph}}: the clusters of a robust variance, and
  whether to compute one. Without clusters, each row is one. \code{robust = FALSE} says that any weights
  are counts, which turns off the warnings about them in fits and tests.}
\item{tt}{a function \code{(x, t, ...)} for the terms \code{tt(x)}, or a list with one for each, named by
  their variables or in the order of the formula. It gives a vector or a matrix.}
\item{ddf}{\code{"satterthwaite"} for a REML fit with t and F tests, which hold their level with few
  groups. \code{"none"} gives z tests, as in the \pkg{coxme} package. So does \code{NULL}, but it warns
  where they mislead.}
\item{id, istate}{in a \link{multi-state} model, each row's person, and perhaps their state at its start.}
\item{across}{how a random term acts on the transitions: \code{"correlated"} (the default),
  \code{"independent"}, \code{"common"} or \code{"scaled"}. One value serves all terms.}
\item{recurrent}{the names of events that leave a person in their state.}
}
\section{Random terms}{
\tabular{ll}{
\code{(1 | g)} \tab an intercept for each group \cr
\code{(1 | a/b)} \tab intercepts for \code{a}, and for \code{b} within \code{a} \cr
\code{(1 | a:b)} \tab an intercept for each combination \cr
\code{(x | g)} \tab a slope and, unlike in \pkg{lme4}, \emph{no} intercept \cr
\code{(1 + x + z | g)} \tab correlated intercepts and slopes \cr
\code{(x + z | 1)} \tab ridge shrinkage of the coefficients of \code{x} and \code{z}
}
}
\section{Few groups}{
A z test takes the variances as known. If a treatment is given to whole groups and there are 6 or 8, it
rejects a true null about 14\% of the time. With \code{ddf = "satterthwaite"}, each estimate has degrees
of freedom that say how well its error is known, and all tests and limits use them: the printout,
\code{summary}, \code{confint}, \code{tidy}, \code{anova}, \code{drop1}, predictions, curves and plots. A
robust variance also gets a correction for few clusters.

A fit without \code{ddf} warns, with the class \code{coxmej_few_groups_warning}, if a coefficient has a
p-value under 0.05 and fewer than 12 degrees of freedom.
}
\section{Effects that change with time}{
\code{tt(x)} is evaluated at each event time, as in \code{coxph}, and the fit equals one to data
split at those times. Where that would make over two million rows, times are pooled, with a message;
\code{tt.times} of \code{\link{coxme.control}} sets their number. \code{plot(fit, what = "time")}
draws the log hazard ratio. A linear predictor is that at the end of its row's follow-up. \code{tt(x)}
may be a random slope, as in \code{(tt(x) | g)}.

A fit keeps the function's values, and copies of your variables that it reads. Predictions for new rows
need a function that treats each row alone, or one that is linear in \code{x} at each time, such as
\code{(x - mean(x)) * log(t)}.
}
\section{Smooth terms}{
\code{\link[survival]{pspline}(x, df = 0)} estimates its smoothness as one more variance. A given
\code{df} or \code{theta} holds it, and the fit warns if it cannot reach that \code{df}. The degrees of
freedom count only the smooth terms' penalties, whereas \code{coxph} counts that of a \code{frailty} too.

The term's coefficient is its linear part, the slope of the line through the curve at the events. The
printout tests the rest, \code{drop1} tests the whole curve, and \code{plot(fit, what = "smooth")} draws
it. A smooth term cannot be in an interaction or in \code{tt()}.
}
\section{Weights and robust variances}{
A weight counts as that many copies of the row, which share the row's random effects and fail
together. So the scale of the weights matters: doubling them doubles the information, and raises the
variances. With weights above 1 and an effect for each row, the likelihood can rise without bound in
the variance, and the fit then warns.

Sampling, inverse probability and \code{\link[survival]{finegray}} weights need a robust variance, so
weights that are not whole numbers give a warning unless \code{robust} or \code{cluster} is given. A
robust variance serves \code{vcov}, intervals and the tests of fixed effects, but not those of
variances, which warn. It changes no estimate. A random effect that spans several clusters adds the
model's variance. Under 30 clusters, or very unequal ones, give a warning that names \code{ddf}.
\code{(1 | cluster(id))} is a plain random intercept.
}
\section{Delayed entry}{
The random effects are taken as normal among those who entered, and are not conditioned on survival to
entry. Where entry requires freedom from the event, and small groups differ much, the variances and
coefficients come out too small, and the fit warns. Split follow-up and recurrent events are not affected.
}
\value{
An object of class \code{c("coxmej", "coxme")}: plain R data, which \code{saveRDS} keeps whole.
\link{coxmej-package} has the option for the bare class, and Java's options.
\item{coefficients, frail, vcoef}{the fixed effects, random effects and variances. A matrix in
  \code{vcoef} has correlations off its diagonal.}
\item{loglik}{the null, integrated and penalised log-likelihoods.}
\item{penalty}{half the squared length of \eqn{b} in its own covariance.}
\item{df}{the number of parameters, and the effective degrees of freedom.}
\item{u, hmat, variance}{the score, the factor of the information, and its inverse, with the random
  effects first. The fast solver keeps the diagonal and the fixed effects' columns.}
\item{linear.predictor}{uncentred, with any offset. \code{$} also finds it as
  \code{linear.predictors}.}
\item{n}{the numbers of events and rows.}
\item{naive.var}{in a robust fit, the model's covariance of the fixed effects.}
\item{smooth}{each smooth term's degrees of freedom, and the test of its non-linear part.}
\item{solver}{\code{"classic"}, \code{"fast"} or \code{"iterative"}.}
\item{monte.carlo}{of an iterative fit: the number of \code{probes}, and the standard errors that they
  leave in the \code{loglik} and in the \code{variances}. \code{relative} is the largest of the latter
  over the statistical standard error.}
\item{refine}{with \code{refine.n}, the correction to the log-likelihood and its standard error.}
}
\references{
Ripatti S, Palmgren J (2000). Estimation of multivariate frailty models using penalized partial
likelihood. \emph{Biometrics} 56, 1016--1022.
}
\seealso{\link{coxme-methods}, \code{\link{predict.coxmej}}, \code{\link{survfit.coxmej}},
\code{\link{residuals.coxmej}}, \code{\link{confint.coxmej}}, \code{\link{anova.coxmej}},
\code{\link{heterogeneity}}, \code{\link{refit_each}}, \code{\link{average_risk}},
\code{\link{compare_groups}}, \code{\link{bootstrap_fit}}, \code{\link{simulate_power}}}
\examples{
coxme(Surv(months, relapse) ~ arm + age + stage + (1 | centre), multicentre)

changing <- coxme(Surv(time, status) ~ sex + tt(sex) + (1 | inst), lung,
                  tt = function(x, t, ...) x * log(t))
plot(changing, what = "time")

curved <- coxme(Surv(time, status) ~ pspline(age, df = 3) + (1 | inst), lung)
plot(curved, what = "smooth")
}
