\name{multicentre}
\docType{data}
\alias{multicentre}
\title{A Simulated Multi-Centre Trial}
\description{Time to relapse in 24 centres. On the log hazard, centres have a standard deviation of
0.45, and treatment has an effect of -0.4 that varies between centres with a standard deviation
of 0.2.}
\usage{multicentre}
\format{A data frame with a row for each patient: \code{centre}; \code{arm}, control or treated;
\code{age} in years; \code{stage}, I to III; \code{months} of follow-up; and \code{relapse}, 1 or 0.}
\source{\file{data-raw/simulate.R} in the package's repository.}
\examples{with(multicentre, table(arm, relapse))}
