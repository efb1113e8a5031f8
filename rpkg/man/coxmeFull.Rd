\name{coxmeFull}
\alias{coxmeFull}
\alias{coxmeMlist}
\title{Variance Functions}
\description{\code{coxmeFull} is the default: independent groups, each with correlated intercept and
slopes. \code{coxmeMlist} makes the covariance a sum of known matrices, each times a parameter.}
\usage{
coxmeFull(collapse = FALSE)

coxmeMlist(varlist, rescale = FALSE, pdcheck = TRUE, positive = TRUE)
}
\arguments{
\item{collapse}{for nested intercepts, whether to report one summed effect for each finest group.}
\item{varlist}{a symmetric matrix or a list of them: base, \pkg{Matrix} or \pkg{bdsmatrix}. Dimnames
  match the rows to the groups, and may include ids that are not in the data. Without them the rows
  are the sorted groups. A matrix may be singular, and may repeat an id whose rows agree. Its two
  triangles are averaged if they differ by at most 0.25\% of the largest diagonal entry.}
\item{rescale}{whether to divide each matrix by its largest diagonal entry.}
\item{pdcheck}{whether each of several matrices must be non-negative definite by itself.}
\item{positive}{whether a matrix's parameter must be positive; one value, or one for each.}
}
\details{
With one matrix \eqn{K} and a term of several effects, such as \code{(sex | id)} or
\code{(1 + x | id)}, the covariance is the Kronecker product of \eqn{G} and \eqn{K}. \eqn{G} is printed
and fixed as for any other term, and its correlation is the genetic one.
}
\value{A \link{coxmevar} object, for the \code{varlist} of \code{\link{coxme}} or \code{\link{lmekin}}.}
\examples{
kinship <- with(familystudy, kinship_matrix(id, father, mother))
coxme(Surv(age, affected) ~ smoker + (1 | id), familystudy,
      varlist = coxmeMlist(list(genetic = 2 * kinship)))
}
