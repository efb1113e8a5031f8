\name{expand.nested}
\alias{expand.nested}
\title{Label Nested Groups}
\description{Makes each column a factor whose levels include those of the columns before it.}
\usage{expand.nested(x)}
\arguments{\item{x}{a data frame of grouping variables, outermost first.}}
\value{A data frame of factors, named as in \code{a}, \code{a/b}.}
\examples{expand.nested(data.frame(hospital = c(1, 1, 2), ward = c("a", "b", "a")))}
