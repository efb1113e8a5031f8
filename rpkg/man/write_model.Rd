\name{write_model}
\alias{write_model}
\alias{read_model}
\alias{predict.coxmej_shared}
\alias{survfit.coxmej_shared}
\alias{print.coxmej_shared}
\alias{summary.coxmej_shared}
\alias{basehaz.coxmej_shared}
\alias{fixef.coxmej_shared}
\alias{vcov.coxmej_shared}
\alias{VarCorr.coxmej_shared}
\title{Share a Model Without Its Data}
\description{A saved fit holds every row of its data. \code{write_model} writes a JSON file with only
what prediction needs. \code{read_model} reads it, and so can a Java program with no R.}
\usage{
write_model(fit, path, effects = FALSE, times = NULL, marginal = TRUE)
read_model(path)
\method{predict}{coxmej_shared}(object, newdata,
        type = c("lp", "risk", "terms", "expected", "survival"),
        se.fit = FALSE, re.form = NULL, time = NULL, \dots)
\method{survfit}{coxmej_shared}(formula, newdata = NULL, se.fit = FALSE, censor = TRUE,
        start.time = NULL, marginal = FALSE, \dots, p0 = NULL)
}
\arguments{
\item{fit}{a fit of \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{path}{a file name. An existing file is replaced whole, or not at all.}
\item{effects}{whether to write the groups' ids and effects. Where each person is a group, as in a
  kinship term, these are data on individuals.}
\item{times}{a grid of times at which to write the baseline hazard. The default is every event time
  and the end of follow-up, which can identify people. Predictions are exact on the grid, and refused
  off it.}
\item{marginal}{in \code{write_model}, whether to write what marginal curves need. That takes one more
  fit, by the accurate integral at the fitted variances. In \code{survfit}, whether to average over
  the groups.}
\item{object, formula}{a model from \code{read_model}.}
\item{newdata, type, re.form, start.time}{as for a fit. A linear model has only its mean. A file
  without effects leaves out the terms that have groups, with a warning if \code{newdata} names them.}
\item{se.fit}{whether to give standard errors. A file has them for the types \code{"lp"} and
  \code{"risk"} without random effects. Others need the fitted rows, and are refused.}
\item{time}{the time of an \code{"expected"} or \code{"survival"} prediction: one, or one for each
  row. It replaces the whole response, so the hazard is summed from the origin. By default entry and
  exit come from the response's variables in \code{newdata}.}
\item{censor}{whether to keep the file's times that have no events.}
\item{p0}{for a \link{multi-state} model, the state at the start of the curves.}
\item{\dots}{not used.}
}
\details{
The file holds the terms and their coding, the coefficients and their covariance, the variances, and
each stratum's baseline hazard with its numbers of events and of people at risk. The labels of factors
and strata are in it, and so are the knots of splines, which are usually quantiles and extremes of the
data.

A formula may use factors (\code{factor}, \code{ordered}, \code{relevel}) with any contrasts,
interactions, \code{strata}, \code{offset}, arithmetic and comparisons, \code{log}, \code{log2},
\code{log10}, \code{log1p}, \code{exp}, \code{sqrt}, \code{abs}, and \code{poly}, \code{ns}, \code{bs}
and \code{pspline} of one variable. Anything else, such as \code{tt} or \code{cut}, is refused when
writing.

An accurate fit with a continuous random slope or a \code{pspline} has a mean risk for each of its own
rows. The file leaves those out, and a warning says by how much those rows' hazards then differ.

Reading never runs code from the file. A file that is damaged, is larger than 64 MB or comes from a
later release is refused.
}
\value{
\code{write_model} returns \code{path} invisibly. \code{read_model} returns an object with the methods
\code{predict}, \code{survfit}, \code{basehaz}, \code{print}, \code{summary}, \code{fixef},
\code{vcov} and \code{VarCorr}, which give the fit's estimates. A curve has no limits, its
\code{n.censor} is \code{NA}, and its plot marks no censoring. Curves on a grid have
only \code{print}, \code{plot}, which draws points, and \code{summary(times = )}, which gives a data
frame. Their medians and means are unknown, and are refused.
}
\examples{
fit <- coxme(Surv(time, status) ~ age + factor(sex) + (1 | inst), lung)
path <- tempfile(fileext = ".json")
write_model(fit, path, times = c(180, 365, 730))
model <- read_model(path)
predict(model, data.frame(age = 60, sex = 1:2), type = "survival", time = 365)
unlink(path)
}
