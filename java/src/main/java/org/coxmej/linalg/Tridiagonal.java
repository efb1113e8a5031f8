package org.coxmej.linalg;

import java.util.Arrays;

/**
 * Householder's reduction {@code A = Q T Q'} of a dense symmetric matrix. It is the costly half of
 * an eigendecomposition, and all that is needed to work with {@code I + theta A} in linear time.
 */
public final class Tridiagonal {
  /** A fixed number, so that the order of the sums does not depend on the threads. */
  private static final int STRIPES = 8;

  /** For speed: a product of this order is about the least work that threads can share. */
  private static final int LEAST_ORDER_FOR_STRIPES = 256;

  /** Row k holds, right of its diagonal, a vector v with reflection {@code I - vv'}. */
  private final double[][] reflections;

  private final double[] diagonal;
  private final double[] subdiagonal;

  /** Reduces the upper triangle of {@code a}, and keeps the array. */
  public Tridiagonal(double[][] a, Workers workers) {
    int n = a.length;
    reflections = a;
    diagonal = new double[n];
    subdiagonal = new double[n];
    int stripes = n < LEAST_ORDER_FOR_STRIPES ? 1 : STRIPES;
    double[][] products = new double[stripes][n];
    // Step k owes the rows below it v w' + w v', and pays as the next step reads them.
    double[] w = new double[n];
    for (int k = 0; k < n; k++) {
      double[] owed = k == 0 ? w : a[k - 1];
      subtractSymmetric(a[k], k, owed, w);
      diagonal[k] = a[k][k];
      double[] v = a[k];
      subdiagonal[k] = makeReflection(v, k + 1);
      int top = k + 1;
      workers.forEach(
          stripes,
          (double) (n - top) * (n - top),
          (stripe, lane) -> {
            double[] product = products[stripe];
            Arrays.fill(product, top, n, 0);
            for (int i = top + stripe; i < n; i += stripes) {
              subtractSymmetric(a[i], i, owed, w);
              product[i] += Vectors.dot(a[i], v, i, n);
              Vectors.addScaled(product, v[i], a[i], i + 1, n);
            }
          });
      Arrays.fill(w, 0);
      for (double[] product : products) {
        Vectors.addScaled(w, 1, product, top, n);
      }
      Vectors.addScaled(w, -Vectors.dot(w, v, top, n) / 2, v, top, n);
    }
  }

  private static void subtractSymmetric(double[] row, int i, double[] v, double[] w) {
    double vi = v[i];
    double wi = w[i];
    for (int j = i; j < row.length; j++) {
      row[j] -= vi * w[j] + wi * v[j];
    }
  }

  /** Turns {@code x[from..]} into the v that reflects it onto its first axis; returns its image. */
  private static double makeReflection(double[] x, int from) {
    double norm = Math.sqrt(Vectors.dot(x, x, from, x.length));
    if (norm == 0) {
      return 0;
    }
    double image = x[from] > 0 ? -norm : norm;
    x[from] -= image;
    Vectors.scale(x, 1 / (Math.sqrt(norm) * Math.sqrt(Math.abs(x[from]))), from, x.length);
    return image;
  }

  /** Entry (i, i) of T. */
  public double diagonal(int i) {
    return diagonal[i];
  }

  /** Entry (i + 1, i) of T, and 0 for the last i. */
  public double subdiagonal(int i) {
    return subdiagonal[i];
  }

  /** Replaces x by {@code Q'x} if {@code transposed}, and by {@code Q x} otherwise. */
  public void rotate(double[] x, boolean transposed) {
    int n = diagonal.length;
    for (int step = 0; step < n; step++) {
      int k = transposed ? step : n - 1 - step;
      Vectors.addScaled(x, -Vectors.dot(reflections[k], x, k + 1, n), reflections[k], k + 1, n);
    }
  }
}
