package org.coxmej.cox;

import java.util.Arrays;
import java.util.stream.IntStream;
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
import org.coxmej.survival.PartialLikelihood;
import org.coxmej.survival.PooledInformation;
import org.coxmej.survival.PooledSlopes;

/**
 * {@code H_bb = S - Z'F T^-1 F'Z}, factored as the Schur complement of the sparse matrix {@code [S,
 * Z'F; F'Z, T]}. Here {@code S = Z' diag(expected) Z + P}, and F and T are those of {@link
 * PooledInformation}. With pooled bins the result is a little larger than the true {@code H_bb}.
 */
final class AugmentedInformation {
  final SparseLdl factor;

  private final Plan plan;
  private final double[] entries;
  private int cursor;

  /** The symbolic phase, for one choice of bins. */
  static final class Plan {
    final Supernodes nodes;
    final PooledInformation pooled;
    final boolean exact;

    private final SlotMatrix z;
    private final WeightedCrossProduct crossProduct;
    private final int[] precisionPlace;
    private final int[] nodePlace;

    /** For each slot of Z, the entry that each link adds to. */
    private final int[][] linkPlace;

    private final SparsePattern pattern;

    Plan(
        SlotMatrix z,
        SparsePattern precision,
        PooledInformation pooled,
        boolean exact,
        Workers workers) {
      this.z = z;
      this.pooled = pooled;
      this.exact = exact;
      int q = z.columnCount();
      int slots = z.slotCount();
      double items = slots * (pooled.linkRows().length + (slots + 1) / 2.0 * z.rowCount());
      Memory.requireDoubles(2.5 * (items + precision.entryCount()));
      SparseAssembly assembly = new SparseAssembly(q + pooled.nodeCount());
      crossProduct = new WeightedCrossProduct(z, assembly);
      int[] targets = pooled.linkNodes().clone();
      Arrays.setAll(targets, k -> targets[k] + q);
      linkPlace = new int[slots][];
      for (int slot = 0; slot < slots; slot++) {
        linkPlace[slot] =
            assembly.register(Vectors.gather(z.columns(slot), pooled.linkRows()), targets);
      }
      IntStream.Builder firsts = IntStream.builder();
      IntStream.Builder seconds = IntStream.builder();
      pooled.listNodeEntries(
          (first, second, value) -> {
            firsts.add(q + first);
            seconds.add(q + second);
          });
      nodePlace = assembly.register(firsts.build().toArray(), seconds.build().toArray());
      precisionPlace = new int[precision.entryCount()];
      pattern = assembly.finish(precision, precisionPlace);
      nodes = new Supernodes(pattern, q + pooled.firstHub(), workers);
    }
  }

  AugmentedInformation(Plan plan, Workers workers) {
    this.plan = plan;
    factor = new SparseLdl(plan.nodes, workers);
    entries = new double[plan.pattern.entryCount()];
  }

  /** Factors at the likelihood's current point. Returns {@code log det H_bb}, or NaN. */
  double factor(PartialLikelihood at, SparseSymmetric precision) {
    PooledInformation pooled = plan.pooled;
    double logDetNodes = pooled.update(at);
    Arrays.fill(entries, 0);
    plan.crossProduct.addTo(entries, at.expected());
    Vectors.scatterAdd(precision.values(), plan.precisionPlace, entries);
    int[] rows = pooled.linkRows();
    double[] weights = pooled.linkWeights();
    for (int slot = 0; slot < plan.linkPlace.length; slot++) {
      int[] place = plan.linkPlace[slot];
      double[] values = plan.z.values(slot);
      for (int k = 0; k < place.length; k++) {
        entries[place[k]] += weights[k] * values[rows[k]];
      }
    }
    cursor = 0;
    pooled.listNodeEntries((first, second, value) -> entries[plan.nodePlace[cursor++]] += value);
    return factor.factor(entries) - logDetNodes;
  }

  /** The derivative of the last log determinant in the linear predictor of each row. */
  double[] slopes(SelectedInverse inverse, PartialLikelihood at) {
    inverse.gather(plan.pattern, entries);
    int[] rows = plan.pooled.linkRows();
    double[] ofLinks = new double[rows.length];
    for (int slot = 0; slot < plan.linkPlace.length; slot++) {
      int[] place = plan.linkPlace[slot];
      double[] values = plan.z.values(slot);
      for (int k = 0; k < place.length; k++) {
        ofLinks[k] += 2 * entries[place[k]] * values[rows[k]];
      }
    }
    int q = plan.z.columnCount();
    double[] ofExpected = plan.crossProduct.quadraticForms(entries);
    return PooledSlopes.of(
        plan.pooled, at, ofExpected, ofLinks, (i, j) -> inverse.get(q + i, q + j));
  }

  /** {@code b' H_bb b}, at the point that was factored last. */
  double quadraticForm(double[] b, PartialLikelihood at, SparseSymmetric precision) {
    double[] expected = at.expected();
    double[] eta = new double[expected.length];
    plan.z.addProduct(b, eta, 0, eta.length);
    double sum = precision.quadraticForm(b) - plan.pooled.quadraticForm(eta);
    for (int i = 0; i < eta.length; i++) {
      sum += expected[i] * eta[i] * eta[i];
    }
    return sum;
  }
}
