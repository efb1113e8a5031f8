\name{coxme_scan}
\alias{coxme_scan}
\alias{plot.coxme_scan}
\alias{rbind.coxme_scan}
\alias{read_scan}
\title{Score Tests of Many Variants}
\description{\code{coxme_scan} tests each variant as an added covariate of one null fit, without
refitting. \code{read_scan} reads a finished scan from its folder, and \code{rbind} joins scans so that
their plots show every variant of each.}
\usage{
coxme_scan(fit, genotypes, id = NULL, refit = NULL, saddlepoint = TRUE,
           chunk_size = 1000, output = NULL, threads = NULL, ..., region = NULL,
           variants = NULL, min_mac = 0, max_missing = 1, screen = NULL,
           hits = NULL, sex = NULL, autosomes = 22, sample = NULL,
           ungenotyped = c("omit", "fail"), transition = NULL, min_info = 0,
           condition = NULL, interaction = NULL)

read_scan(output, hits = NULL)

\method{plot}{coxme_scan}(x, which = c("manhattan", "qq"), threshold = 5e-8, ...)

\method{rbind}{coxme_scan}(..., deparse.level = 1)
}
\arguments{
\item{fit}{the null model, from \code{\link{coxme}} or \code{\link{lmekin}}.}
\item{genotypes}{a matrix of dosages from 0 to 2, with ids as row names and a column for each variant;
  or the paths of files, such as one for each chromosome, which are streamed as one scan. Missing calls take the mean.}
\item{id}{the person of each fitted row: a column's name, the names of a family's and a person's
  columns, or a vector. It may be left out if the levels of a grouping are evidently people: none has
  two rows at risk at once, or they and their relatedness matrix name everyone in the genotypes. Ids
  also match as plink2 joins them, \code{"family_id"} and \code{"id_id"}.}
\item{refit}{a p-value. Variants at or below it are refitted in full, by the fast solver.}
\item{saddlepoint}{whether a Cox model's p-values beyond two standard errors use a saddlepoint
  approximation, which rare variants need.}
\item{chunk_size}{the variants in one unit of work.}
\item{output}{a folder in which to keep each finished chunk, and at the end \file{results.tsv}. The
  same call then resumes a stopped scan, and a call with another fit, file or setting is refused.
  \code{read_scan} takes one folder or several.}
\item{threads}{the threads of each process; by default its share of the cores.}
\item{region}{the chromosomes or ranges to test, such as \code{c("X", "7:1000-2000")}. X includes
  its pseudo-autosomal parts.}
\item{variants}{the names of the variants to test.}
\item{min_mac, max_missing}{the least count of the rarer allele, and the largest share of missing
  calls, among the fitted people.}
\item{screen}{a p-value, such as 0.05. A variant whose p-value is surely above it keeps an estimate
  of its variance, which is quicker. A robust null gives every variant the exact test.}
\item{hits}{a p-value. Only the variants at or below it are returned. With \code{output} the folder has
  all, and the plots read them from there.}
\item{sex}{a column's name, or a vector for the rows of the data or named by id: 1 or \code{"male"}, 2 or \code{"female"}, or \code{NA}. By default it
  comes from the file of people, or else from who has haploid calls on X.}
\item{autosomes}{their number: by default that in the files' headers, or else 22. The next four
  numbers stand for X, Y, XY and MT.}
\item{sample}{the path of a \file{.sample}, \file{.fam} or \file{.psam} file that lists the people of
  the genotypes in order: one for all the files, or one for each.}
\item{ungenotyped}{what to do with fitted people who have no genotypes. \code{"omit"} fits the null
  model again without them, with a message, unless they are over nine tenths. Someone whom only some
  files lack has missing calls there.}
\item{min_info}{the least imputation quality, \code{info}, of a variant that is tested. Whole calls always
  pass.}
\item{condition}{the names of variants that join the null fit as covariates.}
\item{interaction}{a term of the null fit that is a number or a factor of two levels. It adds the columns
  \code{beta_interaction}, \code{se_interaction} and \code{p_interaction} for its product with each
  variant, given the variant, and \code{p_joint} for the two together.}
\item{transition}{for a \link{multi-state} fit, the transition on which the variants act: a label such as
  \code{"1:2"}, or the name of the state that it enters.}
\item{x}{a scan.}
\item{which}{the plots to draw.}
\item{threshold}{the p-value to mark.}
\item{\dots}{for \code{plot}, graphical parameters, and for \code{rbind}, scans. In \code{coxme_scan} it must be empty.}
\item{deparse.level}{as in \code{\link{rbind}}.}
}
\section{Files}{
\tabular{lll}{
File \tab Beside it \tab Counted allele \cr
\file{.bed} \tab \file{.bim}, \file{.fam} \tab the first of the \file{.bim} \cr
\file{.pgen} \tab \file{.pvar} or \file{.pvar.zst}, \file{.psam} \tab ALT \cr
\file{.bgen}, layout 2 \tab \file{.sample}, unless it holds the ids \tab the first \cr
\file{.vcf}, \file{.vcf.gz}, \file{.vcf.zst} \tab \tab ALT, from \code{DS}, \code{HDS}, \code{GP} or else \code{GT}
}
Multi-allelic variants are skipped and counted, and so are odd ones, as with a triploid call.

Chromosomes are coded as in plink2. On X a male counts 0 or 2, and on XY everyone is diploid. On Y
and MT the count is 0 or 1, and on Y females take the males' mean. Put sex into the null model, since
the scan does not add it.
}
\section{The table for meta-analysis}{
\file{results.tsv} follows GWAS-SSF, and has the variants that could be tested. Its
\code{standard_error} is the one with which \code{beta} gives \code{p_value}, so it differs from
\code{se} where the saddlepoint was used. \code{variant_name} is the genotypes' own name for a variant.
Variants whose chromosome, position or alleles the format forbids are in \file{nonstandard.tsv},
unless all are so.
}
\details{
The scan runs in this process unless a \code{future::plan} says otherwise. Workers need this
package, and the same paths to the genotypes and to \code{output}. If one is lost, this
process finishes the scan, with a warning.

A robust null fit gives the robust variance of each score. Otherwise a Cox model's weights are taken
as counts of identical rows, with a warning, since sampling weights inflate the test.
}
\value{
A data frame with a row for each variant. One that is constant, or collinear with the model, has
\code{NA}. The attribute \code{skipped} counts those that were left out, by cause.
\item{variant}{its name. From a file also \code{chromosome}, \code{position}, \code{effect_allele}, which
  is the counted one, and \code{other_allele}.}
\item{frequency, missing, mac}{among the fitted people: the counted allele's frequency, the missing
  calls, and the count of the rarer allele.}
\item{info}{the imputation quality: the variance of the dosages over that of true genotypes in
  Hardy-Weinberg equilibrium. \code{NA} for hard calls.}
\item{score, variance, z, p}{the test.}
\item{beta, se}{the one-step estimate.}
\item{exact}{with \code{screen}, whether the variance is exact.}
\item{refit_beta, refit_se, refit_p, refit_lrt_p}{with \code{refit}, the estimate and the p-values of
  Wald's and the likelihood ratio test. Trust the latter where carriers are few. A robust fit has
  only Wald's, and not even that if the carriers have under 20 effective events. An infinite estimate has
  only the likelihood ratio test. If the null fit has \code{ddf}, \code{refit_p} is the t test and
  there is no likelihood ratio; \code{p} ignores the degrees of freedom, and the scan warns. All are \code{NA} if the refit did not converge.}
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
