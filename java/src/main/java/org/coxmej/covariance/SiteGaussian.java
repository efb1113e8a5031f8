package org.coxmej.covariance;

import java.util.Arrays;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseAssembly;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.WeightedCrossProduct;
import org.coxmej.linalg.Workers;

/**
 * A normal posterior of b, with the precision {@code P + Z' diag(tau) Z} and its inverse V. Z has a
 * row for each <i>site</i>, which is what one tau belongs to.
 */
public final class SiteGaussian {
  /** The search for an entry of the selected inverse takes about this many operations. */
  private static final double LOOKUP_WORK = 20;

  public final SparsePattern pattern;
  public final Supernodes nodes;
  public final SparseLdl factor;

  /** {@code z'Vz} for each site. */
  public final double[] variance;

  private final SlotMatrix z;
  private final WeightedCrossProduct crossProduct;
  private final int[] precisionPlace;
  private final double[] entries;
  private final Workers workers;

  /** Analyses the pattern. {@link #update} must come next. */
  public SiteGaussian(SlotMatrix z, SparsePattern precision, Workers workers) {
    this.workers = workers;
    this.z = z;
    double pairs = z.slotCount() * (z.slotCount() + 1.0) / 2;
    Memory.requireDoubles(2.5 * (pairs * z.rowCount() + precision.entryCount()));
    SparseAssembly assembly = new SparseAssembly(precision.size());
    crossProduct = new WeightedCrossProduct(z, assembly);
    precisionPlace = new int[precision.entryCount()];
    pattern = assembly.finish(precision, precisionPlace);
    nodes = new Supernodes(pattern, pattern.size(), workers);
    factor = new SparseLdl(nodes, workers);
    entries = new double[pattern.entryCount()];
    variance = new double[z.rowCount()];
  }

  /** Factors the precision and fills the variances. Returns its log determinant, or NaN. */
  public double update(SparseSymmetric precision, double[] tau) {
    Arrays.fill(entries, 0);
    crossProduct.addTo(entries, tau);
    Vectors.scatterAdd(precision.values(), precisionPlace, entries);
    double logDeterminant = factor.factor(entries);
    if (Double.isFinite(logDeterminant)) {
      SelectedInverse inverse = new SelectedInverse(factor, workers);
      workers.forEachRun(
          variance.length,
          LOOKUP_WORK * z.slotCount() * z.slotCount(),
          (from, to) -> fillVariances(inverse, from, to));
    }
    return logDeterminant;
  }

  private void fillVariances(SelectedInverse inverse, int from, int to) {
    Arrays.fill(variance, from, to, 0);
    for (int first = 0; first < z.slotCount(); first++) {
      for (int second = first; second < z.slotCount(); second++) {
        int[] leftColumn = z.columns(first);
        int[] rightColumn = z.columns(second);
        double[] left = z.values(first);
        double[] right = z.values(second);
        int times = first == second ? 1 : 2;
        for (int j = from; j < to; j++) {
          variance[j] += times * left[j] * right[j] * inverse.get(leftColumn[j], rightColumn[j]);
        }
      }
    }
  }
}
