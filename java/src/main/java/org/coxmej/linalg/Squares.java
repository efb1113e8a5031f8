package org.coxmej.linalg;

import java.util.Arrays;

/** Products of small matrices that are held by rows. Each result is a new matrix. */
public final class Squares {
  private Squares() {}

  /** {@code A B}. B has at least one row. */
  public static double[][] times(double[][] left, double[][] right) {
    double[][] product = new double[left.length][];
    Arrays.setAll(product, i -> Vectors.combine(right, left[i]));
    return product;
  }

  /** {@code A B'}. */
  public static double[][] timesTransposed(double[][] left, double[][] right) {
    double[][] product = new double[left.length][];
    Arrays.setAll(product, i -> times(right, left[i]));
    return product;
  }

  /** {@code A v}, on the leading places of a vector that may be longer. */
  public static double[] times(double[][] matrix, double[] v) {
    double[] product = new double[matrix.length];
    Arrays.setAll(product, i -> Vectors.dot(matrix[i], v, 0, matrix[i].length));
    return product;
  }

  /** {@code A B A'}. */
  public static double[][] around(double[][] outer, double[][] inner) {
    return timesTransposed(times(outer, inner), outer);
  }

  /** The rows, end to end. */
  public static double[] flat(double[][] rows) {
    double[] flat = new double[rows.length == 0 ? 0 : rows.length * rows[0].length];
    for (int i = 0; i < rows.length; i++) {
      System.arraycopy(rows[i], 0, flat, i * rows[i].length, rows[i].length);
    }
    return flat;
  }
}
