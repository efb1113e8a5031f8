\name{familystudy}
\docType{data}
\alias{familystudy}
\title{A Simulated Family Study}
\description{Age at onset in 80 families of three generations. On the log hazard, the genetic
variance is 0.6, smoking adds 0.5, and being male adds 0.3.}
\usage{familystudy}
\format{A data frame with a row for each person: \code{family}; \code{id}; \code{father} and
\code{mother}, 0 if unknown; \code{sex}; \code{smoker}, 1 or 0; \code{age} at onset or when last
seen; and \code{affected}, 1 or 0.}
\source{\file{data-raw/simulate.R} in the package's repository.}
\examples{familystudy[familystudy$family == 1, ]}
