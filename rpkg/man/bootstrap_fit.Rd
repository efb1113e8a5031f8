\name{bootstrap_fit}
\alias{bootstrap_fit}
\alias{print.coxmej_boot}
\title{Bootstrap a Fit}
\description{
Refits a model to samples from the model or of whole groups, and computes a statistic of each refit.
The fits run on threads.
}
\usage{
bootstrap_fit(fit, statistic = fixef, nsim = 1000, type = c("model", "groups"),
              seed = NULL, threads = NULL, ...)
\method{print}{coxmej_boot}(x, digits = max(3, getOption("digits") - 3), ...)
}
\arguments{
\item{fit}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{statistic}{a function from a fit to a vector of numbers. It may use any method of a fit but
  \code{update}, since a refit's call still names the original data.}
\item{nsim}{the number of samples.}
\item{type}{\code{"model"} draws new effects and responses, as \code{\link{simulate.coxmej}} does.
  \code{"groups"} draws whole groups with replacement.}
\item{seed}{\code{NULL} to follow \code{\link{set.seed}}, or a seed for this call alone.}
\item{threads}{by default, as many as this process may use. The result does not depend on it.}
\item{\dots}{for \code{type = "model"}, the options \code{re.form}, \code{censor}, \code{id} and
  \code{recurrent} of \code{\link{simulate.coxmej}}.}
\item{x}{a result.}
\item{digits}{how many to print.}
}
\details{
\code{"model"} trusts the model, so it warns for a robust fit. It serves any random terms and few
groups. In a Cox model without a robust variance, a weight of \eqn{w} stands for \eqn{w} people.

\code{"groups"} trusts only that the groups are independent, and needs some 30 of them. It draws the
outermost grouping, which may be the \code{cluster}. A group that is drawn twice is two groups, and so
are the groups, clusters and strata within it. Crossed and related groups are refused.

Refits have the options of \code{fit}, but take the fast solver unless another was chosen. A variance
function of your own, a \code{pspline} of given \code{df}, or options that only \code{optim} has make
them run in turn. An interactive session shows a progress bar.

A refit fails if it does not converge, if it cannot estimate a coefficient, or if \code{statistic}
gives an error. Its row is then \code{NA}, and one warning gives the count.
}
\value{
An object of class \code{"boot"}, which \code{\link[boot]{boot.ci}} takes. Its BCa interval needs
\code{type = "groups"}. It has the statistic \code{t0} of the fit, the matrix \code{t} with a row for each
refit, the number of \code{failures}, and for each refit its cause in \code{problems}.
}
\seealso{\code{\link{confint.coxmej}} and \code{\link{anova.coxmej}}, which can use it.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre)
figures <- function(fit) c(ratio = exp(fixef(fit)[[1]]), sd = sqrt(VarCorr(fit)$centre[[1]]))
result <- bootstrap_fit(fit, figures, nsim = 99, seed = 1)
result
if (requireNamespace("boot", quietly = TRUE)) boot::boot.ci(result, 0.9, "perc")
}
