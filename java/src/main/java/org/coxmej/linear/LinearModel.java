package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;

/**
 * The data of {@code y = X beta + Z b + e}, where row i has residual variance {@code sigma^2 /
 * w[i]}. X and y are held as an orthonormal basis, {@code sqrt(w) [X y] = Q R}, so that cross
 * products lose no digits to a large mean or to collinearity.
 */
public final class LinearModel {
  /** As in R's {@code lm}: the share of a column's length below which it is aliased. */
  private static final double ALIAS_TOLERANCE = 1e-7;

  final SlotMatrix z;
  final double[] weights;
  final double sumOfLogWeights;

  /** {@code Z' sqrt(w) Q}, by column. The last column is that of y. */
  final double[][] projected;

  /** The columns of Q. */
  final double[][] basis;

  /** The columns of R. */
  final double[][] triangle;

  private final int[] estimable;

  /** x is a list of columns. Those that depend on earlier ones are left out. */
  public LinearModel(double[] y, double[][] x, SlotMatrix z, double[] weights) {
    int n = z.rowCount();
    Require.finite(y, n, "the response");
    Require.positive(weights, n, "weights");
    this.z = z;
    this.weights = weights;
    sumOfLogWeights = Arrays.stream(weights).map(Math::log).sum();
    double[] root = Arrays.stream(weights).map(Math::sqrt).toArray();
    double[][] basis = new double[x.length + 1][];
    double[][] columns = new double[x.length + 1][];
    int[] kept = new int[x.length];
    int rank = 0;
    for (int j = 0; j < x.length; j++) {
      Require.finite(x[j], n, "a covariate");
      if (extend(basis, columns, rank, times(x[j], root), ALIAS_TOLERANCE)) {
        kept[rank++] = j;
      }
    }
    Require.that(
        extend(basis, columns, rank, times(y, root), 1e-14),
        "the fixed effects fit the response exactly, and leave no variance to explain");
    estimable = Arrays.copyOf(kept, rank);
    triangle = Arrays.copyOf(columns, rank + 1);
    this.basis = Arrays.copyOf(basis, rank + 1);
    projected = new double[rank + 1][z.columnCount()];
    for (int j = 0; j <= rank; j++) {
      z.transposeProduct(times(basis[j], root), projected[j]);
    }
  }

  private static double[] times(double[] left, double[] right) {
    double[] product = new double[left.length];
    Arrays.setAll(product, i -> left[i] * right[i]);
    return product;
  }

  /** Gram-Schmidt, run twice for full accuracy. Returns false if nothing of the column is left. */
  private static boolean extend(
      double[][] basis, double[][] triangle, int rank, double[] column, double tolerance) {
    double before = Math.sqrt(Vectors.dot(column, column));
    double[] coordinates = new double[rank + 1];
    for (int step = 0; step < 2 * rank; step++) {
      double along = Vectors.dot(column, basis[step % rank]);
      Vectors.addScaled(column, -along, basis[step % rank]);
      coordinates[step % rank] += along;
    }
    coordinates[rank] = Math.sqrt(Vectors.dot(column, column));
    if (coordinates[rank] <= tolerance * before) {
      return false;
    }
    Vectors.scale(column, 1 / coordinates[rank], 0, column.length);
    basis[rank] = column;
    triangle[rank] = coordinates;
    return true;
  }

  /** The columns of X that are not aliased with earlier ones. */
  public int[] estimableColumns() {
    return estimable.clone();
  }

  int fixedCount() {
    return estimable.length;
  }
}
