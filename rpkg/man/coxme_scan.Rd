\name{coxme_scan}
\alias{coxme_scan}
\alias{plot.coxme_scan}
\title{Score Tests of Many Variants}
\description{Tests each variant as an added covariate of one null fit, without refitting.}
\usage{
coxme_scan(fit, genotypes, id = NULL, refit = NULL, saddlepoint = TRUE,
           chunk_size = 1000, output = NULL, threads = NULL)

\method{plot}{coxme_scan}(x, which = c("manhattan", "qq"), threshold = 5e-8, ...)
}
\arguments{
\item{fit}{the null model, from \code{\link{coxme}}.}
\item{genotypes}{a matrix of dosages from 0 to 2, with ids as row names and a column for each variant;
  or the path of a PLINK 1 \file{.bed}, \file{.bim} and \file{.fam} set, which is streamed. Missing
  calls take the mean.}
\item{id}{the person of each fitted row: a column's name, or a vector. It may be left out if the
  levels of a grouping are evidently people: none has two rows at risk at once, or they and their
  relatedness matrix name everyone in the genotypes. PLINK's people match by their own id, or as
  \code{"family/id"}.}
\item{refit}{a p-value. Variants at or below it are refitted in full, by the fast solver.}
\item{saddlepoint}{whether p-values beyond two standard errors use a saddlepoint approximation,
  which rare variants need.}
\item{chunk_size}{the variants in one unit of work.}
\item{output}{a folder in which to keep each finished chunk. The same call then resumes a stopped
  scan, and a call with another fit, file or setting is refused.}
\item{threads}{the threads of each process; by default its share of the cores.}
\item{x}{a scan.}
\item{which}{the plots to draw.}
\item{threshold}{the p-value to mark.}
\item{\dots}{graphical parameters.}
}
\details{
The scan runs in this process unless a \code{future::plan} says otherwise. Workers need this
package, and the same paths to the \file{.bed} file and to \code{output}. If one is lost, this
process finishes the scan, with a warning.

The test takes the weights of a fit as counts of identical rows. Sampling weights inflate it, so a
weighted fit gives a warning.
}
\value{
A data frame with a row for each variant: \code{variant}; from PLINK files \code{chromosome},
\code{position}, \code{effect_allele} (A1) and \code{other_allele}; \code{frequency} and
\code{missing} among the fitted people; \code{score}, \code{variance}, \code{z} and \code{p}; the
one-step \code{beta} and \code{se}; and with \code{refit}, \code{refit_beta}, \code{refit_se} and
\code{refit_p}. A variant that is constant, or collinear with the model, has \code{NA}.
}
\examples{
kinship <- with(familystudy, kinship_matrix(id, father, mother))
null <- coxme(Surv(age, affected) ~ sex + (1 | id), familystudy, varlist = 2 * kinship)
set.seed(1)
dosages <- matrix(rbinom(200 * nrow(familystudy), 2, 0.2), ncol = 200,
                  dimnames = list(familystudy$id, paste0("v", 1:200)))
scan <- coxme_scan(null, dosages, refit = 0.01)
head(scan[order(scan$p), ], 3)
plot(scan)
}
