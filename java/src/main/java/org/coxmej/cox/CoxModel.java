package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.RiskSets;

/**
 * The data of a mixed Cox model, {@code eta = offset + Z b + X beta}, in risk-set order.
 *
 * <p>A coefficient vector holds b, then beta. Immutable.
 */
public final class CoxModel {
  private final RiskSets sets;
  private final SlotMatrix z;
  private final double[][] x;
  private final double[] offset;

  private CoxModel(RiskSets sets, SlotMatrix z, double[][] x, double[] offset) {
    this.sets = sets;
    this.z = z;
    this.x = x;
    this.offset = offset;
  }

  /**
   * The rows of z, of each column of x and of the offset are in the order of the data. X is centred
   * in each segment, which changes no estimate.
   */
  public static CoxModel of(RiskSets sets, SlotMatrix z, double[][] x, double[] offset) {
    CoxModel model = uncentred(sets, z, x, offset);
    for (double[] column : model.x) {
      sets.center(column);
    }
    return model;
  }

  /** With X as given, so that the baseline hazard has a meaning. Its means should be small. */
  public static CoxModel uncentred(RiskSets sets, SlotMatrix z, double[][] x, double[] offset) {
    int n = sets.dataRowCount();
    Require.length(z.rowCount(), n, "a random-effect column");
    Require.finite(offset, n, "offset");
    double[][] sorted = new double[x.length][];
    for (int j = 0; j < x.length; j++) {
      Require.finite(x[j], n, "a covariate");
      sorted[j] = Vectors.gather(x[j], sets.rows());
    }
    return new CoxModel(
        sets, z.selectRows(sets.rows()), sorted, Vectors.gather(offset, sets.rows()));
  }

  /** The same model with only the given fixed columns. */
  public CoxModel withFixedColumns(int[] columns) {
    Require.indices(columns, x.length, "the list of fixed columns");
    double[][] kept = new double[columns.length][];
    Arrays.setAll(kept, j -> x[columns[j]]);
    return new CoxModel(sets, z, kept, offset);
  }

  /** The ordinary Cox model. */
  CoxModel withoutRandomEffects() {
    return new CoxModel(
        sets, new SlotMatrix(rowCount(), 0, new int[0][], new double[0][]), x, offset);
  }

  /** The length of b. */
  public int randomCount() {
    return z.columnCount();
  }

  /** The length of beta. */
  public int fixedCount() {
    return x.length;
  }

  /** The length of a coefficient vector. */
  public int coefficientCount() {
    return randomCount() + fixedCount();
  }

  int rowCount() {
    return sets.rowCount();
  }

  RiskSets sets() {
    return sets;
  }

  SlotMatrix z() {
    return z;
  }

  double[] fixedColumn(int index) {
    return x[index];
  }

  /** About the information in one fixed column. */
  double informationScale(int index) {
    return sets.totalEventWeight() * Vectors.dot(x[index], x[index]) / rowCount();
  }

  /** The coefficient vector with {@code b = 0}. */
  double[] atZeroRandomEffects(double[] beta) {
    Require.finite(beta, fixedCount(), "the starting fixed effects");
    double[] coefficients = new double[coefficientCount()];
    System.arraycopy(beta, 0, coefficients, randomCount(), beta.length);
    return coefficients;
  }

  /** {@code eta = offset + [Z X] coefficients}. */
  void linearPredictor(double[] coefficients, double[] eta) {
    System.arraycopy(offset, 0, eta, 0, eta.length);
    addProduct(coefficients, eta);
  }

  /** {@code out += [Z X] coefficients}. */
  void addProduct(double[] coefficients, double[] out) {
    z.addProduct(coefficients, out);
    for (int j = 0; j < x.length; j++) {
      double coefficient = coefficients[randomCount() + j];
      if (coefficient != 0) {
        Vectors.addScaled(out, coefficient, x[j]);
      }
    }
  }

  /** Sets {@code out} to {@code [Z X]'v}, as far as the first {@code fixed} columns of X. */
  void transposeProduct(double[] v, double[] out, int fixed) {
    z.transposeProduct(v, out);
    for (int j = 0; j < fixed; j++) {
      out[randomCount() + j] = Vectors.dot(x[j], v);
    }
  }
}
