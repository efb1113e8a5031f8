package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.Information;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.EffectSystem;

/**
 * How a model's random effects lie among the clusters of a robust variance. An effect is
 * <i>inner</i> if all its rows, and those of the effects that are related to it, lie in one
 * cluster. Any other is <i>shared</i>, and so is every population effect. Rows are in risk-set
 * order.
 */
final class Clusters {
  /** A leverage is approximate, and can exceed 1 where terms overlap. */
  static final double MOST_LEVERAGE = 0.75;

  private static final int NONE = -1;
  private static final int SEVERAL = -2;

  final int count;
  final int[] ofRow;
  final boolean[] isShared;

  private final SlotMatrix z;
  private final double[] expected;

  /**
   * The variance of each shared effect given the data and all other effects. It is 0 for inner and
   * population effects.
   */
  private final double[] variance;

  /** The rows of each cluster. */
  private final Buckets rows;

  /** {@code ofDataRow} numbers the cluster of each row of the data from 0. */
  Clusters(Information information, int[] ofDataRow, int[] population) {
    int[] sorted = information.model().sets().rows();
    Require.length(ofDataRow.length, information.model().sets().dataRowCount(), "the clusters");
    Require.indices(ofDataRow, Integer.MAX_VALUE, "the clusters");
    ofRow = Vectors.gather(ofDataRow, sorted);
    int[] used = Arrays.stream(ofRow).sorted().distinct().toArray();
    Arrays.setAll(ofRow, i -> Arrays.binarySearch(used, ofRow[i]));
    count = used.length;
    Require.that(count > 1, "a robust variance needs at least two clusters");
    rows = new Buckets(ofRow, count);
    z = information.model().z();
    expected = information.likelihood().expected();
    Require.indices(population, z.columnCount(), "the population effects");
    Require.that(
        Arrays.stream(population).distinct().count() == population.length,
        "a population effect is listed twice");
    isShared = findShared(information.precision().pattern().components(), population);
    variance = informationByEffect(z, expected);
    Arrays.setAll(
        variance, k -> isShared[k] ? 1 / (variance[k] + information.precision().diagonal(k)) : 0);
    for (int k : population) {
      variance[k] = 0;
    }
  }

  /** The sum of {@code expected z^2} in each column of Z. */
  static double[] informationByEffect(SlotMatrix z, double[] expected) {
    double[] sums = new double[z.columnCount()];
    for (int slot = 0; slot < z.slotCount(); slot++) {
      for (int i = 0; i < expected.length; i++) {
        sums[z.columns(slot)[i]] += expected[i] * z.values(slot)[i] * z.values(slot)[i];
      }
    }
    return sums;
  }

  private boolean[] findShared(Buckets families, int[] population) {
    int[] familyOf = new int[z.columnCount()];
    for (int family = 0; family < families.count(); family++) {
      for (int at = families.start(family); at < families.start(family + 1); at++) {
        familyOf[families.members()[at]] = family;
      }
    }
    int[] home = new int[families.count()];
    Arrays.fill(home, NONE);
    for (int k : population) {
      home[familyOf[k]] = SEVERAL;
    }
    for (int slot = 0; slot < z.slotCount(); slot++) {
      for (int i = 0; i < ofRow.length; i++) {
        int family = familyOf[z.columns(slot)[i]];
        if (z.values(slot)[i] != 0) {
          home[family] = home[family] == NONE || home[family] == ofRow[i] ? ofRow[i] : SEVERAL;
        }
      }
    }
    boolean[] shared = new boolean[familyOf.length];
    for (int k = 0; k < shared.length; k++) {
      shared[k] = home[familyOf[k]] == SEVERAL;
    }
    return shared;
  }

  /**
   * Sums the rows' parts in the score of a centred covariate by cluster. Fitting the shared effects
   * has absorbed a share h of each sum's variance, so it is divided by {@code sqrt(1 - h)}.
   */
  double[] sums(double[] byRow, double[] covariate) {
    double[] sums = new double[count];
    double[] byEffect = new double[variance.length];
    for (int cluster = 0; cluster < count; cluster++) {
      double whole = 0;
      double absorbed = 0;
      for (int at = rows.start(cluster); at < rows.start(cluster + 1); at++) {
        int i = rows.members()[at];
        sums[cluster] += byRow[i];
        whole += expected[i] * covariate[i] * covariate[i];
        for (int slot = 0; slot < z.slotCount(); slot++) {
          byEffect[z.columns(slot)[i]] += expected[i] * covariate[i] * z.values(slot)[i];
        }
      }
      for (int at = rows.start(cluster); at < rows.start(cluster + 1); at++) {
        for (int slot = 0; slot < z.slotCount(); slot++) {
          int k = z.columns(slot)[rows.members()[at]];
          absorbed += variance[k] * byEffect[k] * byEffect[k];
          byEffect[k] = 0;
        }
      }
      if (whole > 0) {
        sums[cluster] /= Math.sqrt(1 - Math.min(MOST_LEVERAGE, absorbed / whole));
      }
    }
    return sums;
  }

  /** The inner effects of a vector that starts with b, with 0 for the shared ones. */
  double[] inner(double[] v) {
    double[] inner = new double[isShared.length];
    Arrays.setAll(inner, k -> isShared[k] ? 0 : v[k]);
    return inner;
  }

  /** A vector over the rows, with 0 outside one cluster. */
  double[] only(int cluster, double[] byRow) {
    double[] own = new double[byRow.length];
    for (int at = rows.start(cluster); at < rows.start(cluster + 1); at++) {
      own[rows.members()[at]] = byRow[rows.members()[at]];
    }
    return own;
  }

  /** The product of two vectors over one cluster's rows. */
  double dot(int cluster, double[] left, double[] right) {
    double sum = 0;
    for (int at = rows.start(cluster); at < rows.start(cluster + 1); at++) {
      sum += left[rows.members()[at]] * right[rows.members()[at]];
    }
    return sum;
  }

  /**
   * {@code E (v - Z g)} for each vector v, where E is the diagonal of the expected events, and g
   * the penalised fit of the inner effects alone. No cluster's residuals depend on another's.
   */
  double[][] innerResiduals(Information information, double[][] vectors) {
    int[][] columns = new int[z.slotCount()][];
    double[][] values = new double[columns.length][ofRow.length];
    for (int slot = 0; slot < columns.length; slot++) {
      columns[slot] = z.columns(slot);
      for (int i = 0; i < ofRow.length; i++) {
        values[slot][i] = isShared[columns[slot][i]] ? 0 : z.values(slot)[i];
      }
    }
    var inner = new SlotMatrix(ofRow.length, isShared.length, columns, values);
    var given = new SuppliedPrecision(information.precision().pattern());
    EffectSystem system = EffectSystem.factory(inner, expected, given, information.workers()).get();
    system.factor(information.precision().values());
    SparseSolver solver = system.newSolver();
    double[][] residuals = new double[vectors.length][];
    for (int j = 0; j < vectors.length; j++) {
      double[] residual = vectors[j].clone();
      double[] weighted = new double[residual.length];
      Arrays.setAll(weighted, i -> -expected[i] * residual[i]);
      double[] effects = new double[isShared.length];
      inner.transposeProduct(weighted, effects);
      solver.solveLeading(effects, effects, effects.length);
      inner.addProduct(effects, residual, 0, residual.length);
      Arrays.setAll(residual, i -> expected[i] * residual[i]);
      residuals[j] = residual;
    }
    return residuals;
  }

  /** The parameters are the entries of P, whose determinant nothing here needs. */
  private record SuppliedPrecision(SparsePattern pattern) implements Covariance {
    @Override
    public int parameterCount() {
      return pattern.entryCount();
    }

    @Override
    public double precision(double[] parameters, double[] entries, Workers workers) {
      System.arraycopy(parameters, 0, entries, 0, parameters.length);
      return 0;
    }
  }
}
