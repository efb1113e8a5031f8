\name{read_relatedness}
\alias{read_relatedness}
\title{Read a Relatedness Matrix}
\description{Reads a matrix that GCTA, plink2, SAIGE or KING wrote, for use as a \code{varlist}.}
\usage{read_relatedness(path, ids = NULL)}
\arguments{
\item{path}{the file, with or without its ending.}
\item{ids}{the ids of its rows, or the name of their file, if that is not the usual one.}
}
\details{
\tabular{lll}{
Ending \tab Format \tab Usual file of ids \cr
\file{.grm.bin} \tab GCTA, dense \tab \file{.grm.id} \cr
\file{.grm.sp} \tab GCTA, sparse \tab \file{.grm.id} \cr
\file{.rel} \tab plink2's text, a triangle or a square \tab \file{.rel.id} \cr
\file{.mtx} \tab Matrix Market, as from SAIGE \tab \file{.mtx.sampleIDs.txt} \cr
\file{.kin0} \tab KING's pairs \tab none
}
KING's kinships are doubled, and its diagonal is 1. It lists only pairs, so give \code{ids} to include
the people without a relative. Ids that repeat between families become \code{"family/id"}.

A threshold often leaves a matrix slightly indefinite. Each family at fault then has its diagonal
raised, by at most 1.1 times the least amount that mends it, and a warning gives the amount. No
pair's value changes.
}
\value{A symmetric matrix with dimnames: of class \code{dsCMatrix} if the file is sparse.}
\seealso{\code{\link{relatedness}}}
\examples{
stem <- tempfile()
writeLines(c("F1 ann", "F1 bob", "F2 eve"), paste0(stem, ".grm.id"))
writeLines(c("0 0 1.01", "1 0 0.48", "1 1 0.99", "2 2 1"), paste0(stem, ".grm.sp"))
read_relatedness(stem)
}
