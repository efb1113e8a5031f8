/**
 * One reader for each format of genotypes, behind {@link org.coxmej.genotype.VariantFile}.
 *
 * <p>A <i>dosage</i> is the expected number of the counted allele, from 0 to 2 even for a haploid
 * call. A <i>record</i> is one variant's bytes, which are read in turn and decoded on any thread. A
 * fault in a file is an {@link java.lang.IllegalArgumentException} that names it.
 */
package org.coxmej.genotype;
