package org.coxmej.genotype;

import org.coxmej.linalg.Require;

/**
 * The dosages of some people at some variants. Several threads may read at once.
 *
 * @deprecated Use {@link VariantFile}.
 */
@Deprecated
public interface Genotypes {
  /** The length of one variant. */
  int personCount();

  /** The number of variants. */
  int variantCount();

  /** Writes one variant's dosages, with NaN for a missing call. */
  void read(int variant, double[] dosages);

  /** A matrix of people by variants, stored by columns. */
  static Genotypes of(double[] values, int people) {
    Require.that(people > 0 && values.length % people == 0, "the variants differ in length");
    for (double value : values) {
      Require.that(!Double.isInfinite(value), "a genotype is infinite");
    }
    return new Genotypes() {
      @Override
      public int personCount() {
        return people;
      }

      @Override
      public int variantCount() {
        return values.length / people;
      }

      @Override
      public void read(int variant, double[] dosages) {
        System.arraycopy(values, variant * people, dosages, 0, people);
      }
    };
  }
}
