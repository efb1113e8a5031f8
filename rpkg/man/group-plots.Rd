\name{group-plots}
\alias{group-plots}
\alias{plot.lmekinj}
\title{Plots That Compare the Groups}
\description{A funnel plot, a normal quantile plot of the effects, and a forest plot of each group's
own slope. \code{\link{plot.coxmej}} takes the same arguments, and the funnel is for Cox models alone.}
\usage{\method{plot}{lmekinj}(x, which = NULL, level = 0.95, ..., what = c("effects", "qq", "slopes"))}
\arguments{
\item{x}{a fit.}
\item{which}{the names of the groupings to draw; by default all.}
\item{level}{the level of the limits.}
\item{\dots}{graphical parameters. A forest takes \code{main}, \code{xlab}, \code{xlim} and \code{col}.}
\item{what}{the plot. \code{"effects"} gives the sorted random effects with their limits.}
}
\details{
\describe{
\item{\code{"funnel"}}{Each group's ratio of observed to expected events, from
  \code{\link{compare_groups}}, against the expected. The limits \emph{by chance} are those of a Poisson
  count, by its mid-p value, at \code{level} and at 99.8\%: they hold if all groups are alike. The
  limits \emph{with the groups' spread} hold for groups whose effects vary as the fit says.}
\item{\code{"qq"}}{Each estimated effect over its own standard deviation, against normal quantiles.
  The band holds each point, by itself, if the effects are normal. In a Cox model that needs several
  events in each group: with fewer, the plot shows the skewness of small counts, and warns.}
\item{\code{"slopes"}}{Each group's own coefficient from \code{\link{tidy.coxmej}}, their mean, and the
  prediction interval of \code{\link{heterogeneity}}. A Cox model's are hazard ratios. Groups that are
  too many to name are drawn by rank.}
}
Points beyond the limits at \code{level} are red, and the furthest twelve are named.
}
\value{Invisibly, the table that is drawn.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + stage + (1 + arm | centre), multicentre)
plot(fit, what = "funnel")
plot(fit, what = "qq")
plot(fit, what = "slopes")
}
