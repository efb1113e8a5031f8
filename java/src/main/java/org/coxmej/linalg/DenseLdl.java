package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The generalised factorisation {@code A = L D L'} of a dense symmetric matrix, in place.
 *
 * <p>A matrix is a square array of rows, of which only the upper triangle is read. A factor holds D
 * on the diagonal and L' above it. A redundant column gets a zero row. For {@link #factor} the rows
 * may also be longer than their count: they are then the leading rows of a larger matrix.
 */
public final class DenseLdl {
  /** Rows applied together. A panel of this height and one tile wide stays in the L2 cache. */
  static final int PANEL = 48;

  static final int TILE = 1024;

  private static final int ROWS_PER_TASK = 32;

  private DenseLdl() {}

  /**
   * Factors {@code a} and returns its rank, counted as the positive pivots. Column i is redundant
   * unless its pivot exceeds {@code floor[floorStart + i]} in size. {@code scratch} has at least
   * {@link #scratchSize} places.
   */
  public static int factor(
      double[][] a, double[] floor, int floorStart, double[] scratch, Workers workers) {
    int n = a.length;
    int rank = 0;
    for (int first = 0; first < n; first += PANEL) {
      int last = Math.min(n, first + PANEL);
      for (int i = first; i < last; i++) {
        double[] row = a[i];
        for (int k = first; k < i; k++) {
          scratch[k - first] = a[k][i] * a[k][k];
        }
        Vectors.subtractRows(row, a, first, i, scratch, first, i, row.length);
        if (Math.abs(row[i]) > floor[floorStart + i]) {
          Vectors.scale(row, 1 / row[i], i + 1, row.length);
          rank += row[i] > 0 ? 1 : 0;
        } else {
          Arrays.fill(row, i, row.length, 0);
        }
      }
      if (last < n) {
        updateTrailingRows(a, first, last, scratch, workers);
      }
    }
    return rank;
  }

  /** Factors {@code a} with a floor of {@code tolerance} times its diagonal; returns the rank. */
  public static int factor(double[][] a, double tolerance, Workers workers) {
    double[] floor = new double[a.length];
    for (int i = 0; i < a.length; i++) {
      floor[i] = tolerance * Math.abs(a[i][i]);
    }
    return factor(a, floor, 0, new double[scratchSize(workers)], workers);
  }

  /** The size of the work array that {@link #factor} needs. */
  public static int scratchSize(Workers workers) {
    // The gap keeps two lanes off one cache line.
    return 2 * PANEL * workers.threads();
  }

  private static void updateTrailingRows(
      double[][] a, int first, int last, double[] scratch, Workers workers) {
    int n = a.length;
    int rows = n - last;
    int width = a[0].length;
    workers.forEach(
        (rows + ROWS_PER_TASK - 1) / ROWS_PER_TASK,
        (double) rows * (width - last) * PANEL / 8,
        (task, lane) -> {
          int top = last + task * ROWS_PER_TASK;
          int shift = first - 2 * PANEL * lane;
          for (int from = top; from < width; from += TILE) {
            for (int i = top; i < Math.min(n, top + ROWS_PER_TASK); i++) {
              for (int k = first; k < last; k++) {
                scratch[k - shift] = a[k][i] * a[k][k];
              }
              Vectors.subtractRows(
                  a[i],
                  a,
                  first,
                  last,
                  scratch,
                  shift,
                  Math.max(from, i),
                  Math.min(width, from + TILE));
            }
          }
        });
  }

  /** The sum of the logs of the first {@code count} pivots. */
  public static double logDeterminant(double[][] factor, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
      sum += Math.log(factor[i][i]);
    }
    return sum;
  }

  /** Solves {@code L y = x} in place, on the part of {@code x} that begins at {@code start}. */
  public static void forward(double[][] factor, double[] x, int start) {
    int n = factor.length;
    for (int i = 0; i < n; i++) {
      double[] row = factor[i];
      double value = x[start + i];
      for (int j = i + 1; j < n; j++) {
        x[start + j] -= row[j] * value;
      }
    }
  }

  /** Solves {@code L' y = x} in place, on the part of {@code x} that begins at {@code start}. */
  public static void backward(double[][] factor, double[] x, int start) {
    int n = factor.length;
    for (int i = n - 1; i >= 0; i--) {
      double[] row = factor[i];
      double even = 0;
      double odd = 0;
      int j = n - 1;
      for (; j > i + 1; j -= 2) {
        even += row[j] * x[start + j];
        odd += row[j - 1] * x[start + j - 1];
      }
      x[start + i] -= even + odd + (j > i ? row[j] * x[start + j] : 0);
    }
  }

  /** Solves {@code A y = x} in place. Redundant columns get 0. */
  public static void solve(double[][] factor, double[] x) {
    forward(factor, x, 0);
    for (int i = 0; i < factor.length; i++) {
      x[i] *= reciprocal(factor[i][i]);
    }
    backward(factor, x, 0);
  }

  /** {@code 1 / pivot}, or 0 for the pivot of a redundant column. */
  static double reciprocal(double pivot) {
    return pivot == 0 ? 0 : 1 / pivot;
  }
}
