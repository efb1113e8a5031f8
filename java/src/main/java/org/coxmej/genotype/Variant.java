package org.coxmej.genotype;

/**
 * A variant's name and place.
 *
 * @param counted the allele whose dosage is given, and {@code other} the other one
 * @param isMultiallelic whether it has more alleles than these, and so no record to decode
 */
public record Variant(
    String name,
    String chromosome,
    double position,
    String counted,
    String other,
    boolean isMultiallelic) {}
