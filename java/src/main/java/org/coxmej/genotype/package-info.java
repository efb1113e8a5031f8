/**
 * Readers of genotype files, behind one interface.
 *
 * <p>A <i>variant</i> is one site of the genome, and a <i>dosage</i> a person's count of its
 * allele, from 0 to 2 or NaN. Start at {@link org.coxmej.genotype.Genotypes}.
 */
package org.coxmej.genotype;
