\name{coerce-methods}
\docType{methods}
\alias{coerce,bdsmatrix,dsCMatrix-method}
\alias{coerce,dsCMatrix,bdsmatrix-method}
\alias{coerce,gchol.bdsmatrix,dtCMatrix-method}
\title{Convert Between bdsmatrix and Matrix}
\description{
\code{as(x, "dsCMatrix")} turns a \code{bdsmatrix} into a sparse symmetric matrix, and
\code{as(x, "bdsmatrix")} turns that back, with its contiguous diagonal blocks.
\code{as(gchol(x), "dtCMatrix")} gives the upper triangular Cholesky factor.
}
\examples{
blocks <- bdsmatrix(c(2, 2), c(2, 1, 2, 3, 1, 3))
as(blocks, "dsCMatrix")
as(gchol(blocks), "dtCMatrix")
}
\keyword{methods}
