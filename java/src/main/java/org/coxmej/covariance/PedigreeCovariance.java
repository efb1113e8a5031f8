package org.coxmej.covariance;

import java.util.Arrays;
import org.coxmej.linalg.LogProduct;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Triplets;
import org.coxmej.linalg.Workers;
import org.coxmej.pedigree.Inbreeding;
import org.coxmej.pedigree.Pedigree;

/**
 * {@code Sigma = theta A}, for twice a pedigree's kinship, which is never formed. By Henderson's
 * rules its inverse is the sum over the people of {@code c c' / D}, where c is 1 for the person and
 * -1/2 for each parent, and D is as in {@link Inbreeding}.
 */
public final class PedigreeCovariance {
  /** Stands in for the D of an identical twin, as {@link Covariance} says of a singular Sigma. */
  private static final double LEAST_SAMPLING_VARIANCE = 1e-8;

  /**
   * A dense factor of this order takes 400 MB and several seconds, and a fit some thirty of them.
   */
  private static final int LARGEST_CORE = 10_000;

  private PedigreeCovariance() {}

  /** Refuses a pedigree whose factor would fill in too much, before the work on its inbreeding. */
  public static Covariance of(Pedigree pedigree, Workers workers) {
    Memory.requireDoubles(30.0 * pedigree.size());
    double[] sampling = new double[pedigree.size()];
    if (pedigree.size() > LARGEST_CORE) {
      Arrays.fill(sampling, 1);
      checkFill(inverse(pedigree, sampling).pattern(), workers);
    }
    double[] exact = new Inbreeding(pedigree, workers).samplingVariances();
    LogProduct determinant = new LogProduct();
    for (int person = 0; person < sampling.length; person++) {
      sampling[person] = Math.max(LEAST_SAMPLING_VARIANCE, exact[person]);
      determinant.multiply(sampling[person]);
    }
    return ScaledCovariance.ofInverse(inverse(pedigree, sampling), determinant.log());
  }

  private static void checkFill(SparsePattern pattern, Workers workers) {
    int core = Supernodes.denseCore(pattern, workers);
    Require.that(
        core <= LARGEST_CORE,
        "the pedigree is so interwoven that its factor would fill in to a dense block of about "
            + core
            + " people, and the limit is "
            + LARGEST_CORE
            + ": keep fewer generations, or only the people with data and their ancestors");
  }

  private static SparseSymmetric inverse(Pedigree pedigree, double[] sampling) {
    Triplets entries = new Triplets(sampling.length, Math.multiplyExact(6, sampling.length));
    for (int person = 0; person < sampling.length; person++) {
      double weight = 1 / sampling[person];
      int father = pedigree.fatherOf(person);
      int mother = pedigree.motherOf(person);
      entries.add(person, person, weight);
      for (int parent : new int[] {father, mother}) {
        if (parent >= 0) {
          entries.add(person, parent, -weight / 2);
          entries.add(parent, parent, weight / 4);
        }
      }
      if (father >= 0 && mother >= 0) {
        // On the diagonal, the pair's two mirror images fall together.
        entries.add(father, mother, father == mother ? weight / 2 : weight / 4);
      }
    }
    return entries.toMatrix();
  }
}
