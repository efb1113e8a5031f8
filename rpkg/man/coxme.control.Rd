\name{coxme.control}
\alias{coxme.control}
\alias{lmekin.control}
\title{Options of a Fit}
\description{Checks and collects the options of \code{\link{coxme}} and \code{\link{lmekin}}.}
\usage{
coxme.control(eps = 1e-8, toler.chol = .Machine$double.eps^0.75, iter.max = 20,
              inner.iter = quote(max(4, fit0$iter + 1)), sparse.calc = NULL,
              optpar = list(method = "BFGS", control = list(reltol = 1e-5)),
              refine.df = 4, refine.detail = FALSE, refine.method = "control",
              sparse = c(50, 0.02), varinit = c(0.02, 0.1, 0.4, 0.8)^2,
              corinit = c(0, 0.3), threads = NULL,
              solver = c("auto", "classic", "fast", "iterative"), bins = NULL,
              integration = c("laplace", "accurate"), tt.times = NULL,
              probes = NULL)

lmekin.control(optpar = list(method = "BFGS", control = list(reltol = 1e-8)),
               varinit = c(0.02, 0.1, 0.8, 1.5)^2, corinit = c(0, 0.3),
               threads = NULL, solver = c("auto", "iterative"), probes = NULL)
}
\arguments{
\item{eps}{the convergence tolerance of the coefficients at given variances.}
\item{toler.chol}{the relative size of a pivot that marks a redundant column.}
\item{iter.max}{the most Newton steps at given variances.}
\item{inner.iter}{classic solver: the Newton steps at each point of the search. \code{fit0} is the
  fit without random effects.}
\item{sparse.calc}{\code{NULL}, 0 or 1. Accepted for old scripts; the result is the same.}
\item{optpar}{classic solver and \code{lmekin}: arguments of \code{\link[stats]{optim}}.}
\item{refine.df, refine.detail, refine.method}{for the Monte Carlo refinement: the degrees of freedom
  of its t draws, whether to keep the draws, and \code{"control"} (around the fit), \code{"direct"}
  (from the prior) or \code{"anneal"}. Annealing runs \code{refine.n} chains, of which 50 are usual.
  It alone serves accurate fits, and has a standard error that holds where groups are many and small.}
\item{sparse}{classic solver: in a first factor with at least \code{sparse[1]} levels, the
  information between levels with at most the share \code{sparse[2]} of the rows is dropped.}
\item{varinit, corinit}{starting variances and correlations. The classic solver tries them all; the
  fast one starts from the middle variance and the first correlation.}
\item{threads}{by default the cores that a scheduler or container allows, and at most 2 under
  \command{R CMD check}. No more run than Java has processors. The result does not depend on it.}
\item{solver}{\code{"classic"} gives the digits of the \pkg{coxme} package. \code{"fast"} finds the
  maximum with the whole information matrix, at a cost near linear in the data. \code{"iterative"}
  only multiplies by a dense relatedness matrix, and computes the accurate integral; it serves
  \code{lmekin} too. For \code{coxme}, \code{"auto"} takes the first rule that applies: iterative with the
  accurate integral and a dense matrix of 3,000 rows or more, if it can take the model; fast with the accurate integral, \code{tt()}, \code{pspline()}, related
  slopes or a pedigree; classic if \code{optpar}, \code{inner.iter} or \code{sparse} is given; fast if
  \code{bins} is given; classic if the model's dimensions promise about a second or less; and otherwise
  fast. If classic then fails, fast takes over.}
\item{bins}{fast solver: pool the event times of a stratum into about this many bins in the
  determinant. \code{Inf} is exact. By default it is exact where that is cheap.}
\item{integration}{\code{"laplace"} is the approximation of the \pkg{coxme} package, which is biased
  where groups have few events. \code{"accurate"} computes the integral by expectation propagation,
  usually within 0.1, with the fast solver. The random effects are then posterior means, and the
  covariance of the fixed ones allows for the uncertainty of the variances.}
\item{tt.times}{the most times in a stratum at which \code{tt()} is evaluated. \code{Inf} is every
  event time, which is the default up to two million split rows.}
\item{probes}{iterative solver: the number of random vectors from which it estimates a determinant, by
  default 12. It doubles them until their error is under a quarter of the variances' standard error.
  They have a seed of their own, so a fit is repeatable.}
}
\value{A list of the options.}
\examples{
fit <- coxme(Surv(months, relapse) ~ arm + (1 | centre), multicentre,
             control = coxme.control(solver = "fast", threads = 1))
fit$solver

coxme(Surv(time, status) ~ trt + (1 | id), diabetic, integration = "accurate")
}
