package org.coxmej.linalg;

/**
 * The generalised factorisation {@code A = L D L'} of a dense symmetric matrix, in place.
 *
 * <p>A matrix is a square array of rows, of which only the upper triangle is read. A factor holds D
 * on the diagonal and L' above it. A redundant column gets a zero row. For {@link #factor} the rows
 * may also be longer than their count: they are then the leading rows of a larger matrix.
 *
 * <p>Every step takes four rows at a time. On the short rows of a family, entering and leaving a
 * loop costs more than the arithmetic in it.
 */
public final class DenseLdl {
  /** Rows applied together, few enough that a part of each stays in the L2 cache. */
  static final int PANEL = 48;

  /** A square of this order takes 200 KB, so it stays in the L2 cache without panels. */
  private static final int MOST_ROWS_IN_ONE_PANEL = 160;

  /** For speed: a larger matrix is halved down to panels of this height. */
  private static final int MOST_ROWS_IN_A_PART = 16;

  /** For speed: the rest of a large matrix is updated once for so many rows. */
  private static final int MOST_ROWS_IN_A_HALF = 192;

  private DenseLdl() {}

  /**
   * Factors {@code a}. Column i is redundant unless its pivot exceeds {@code floor[floorStart + i]}
   * in size.
   */
  public static void factor(double[][] a, double[] floor, int floorStart, Workers workers) {
    if (a.length <= MOST_ROWS_IN_ONE_PANEL) {
      factorPanel(a, 0, a.length, floor, floorStart);
    } else {
      factorRows(a, 0, a.length, floor, floorStart, workers);
    }
  }

  /** Factors some rows, from which all earlier ones have been taken out. */
  private static void factorRows(
      double[][] a, int top, int last, double[] floor, int start, Workers workers) {
    int first = top;
    while (last - first > MOST_ROWS_IN_A_PART) {
      int middle = first + Math.min(MOST_ROWS_IN_A_HALF, (last - first + 7) / 8 * 4);
      factorRows(a, first, middle, floor, start, workers);
      Range rows = new Range(middle, last);
      Range columns = new Range(middle, a[0].length);
      new RowUpdate(
              a, rows, columns, true, a, new Range(first, middle), (i, k) -> a[k][i] * a[k][k])
          .run(workers);
      first = middle;
    }
    factorPanel(a, first, last, floor, start);
  }

  /** Factors {@code a} with a floor of {@code tolerance} times its diagonal. */
  public static void factor(double[][] a, double tolerance, Workers workers) {
    double[] floor = new double[a.length];
    for (int i = 0; i < a.length; i++) {
      floor[i] = tolerance * Math.abs(a[i][i]);
    }
    factor(a, floor, 0, workers);
  }

  private static void factorPanel(double[][] a, int first, int last, double[] floor, int start) {
    for (int top = first; top < last; top += 4) {
      int bottom = Math.min(last, top + 4);
      for (int k = first; k < top; k += 4) {
        if (a[top].length - top > MOST_ROWS_IN_ONE_PANEL) {
          eliminateFromLongRows(a, k, top, bottom);
        } else {
          for (int i = top; i < bottom; i++) {
            eliminateFromShortRow(a[i], i, a[k], a[k + 1], a[k + 2], a[k + 3], k);
          }
        }
      }
      if (bottom - top == 4) {
        finishFour(a, top, floor, start);
        continue;
      }
      for (int i = top; i < bottom; i++) {
        for (int k = top; k < i; k++) {
          Vectors.addScaled(a[i], -a[k][i] * a[k][k], a[k], i, a[i].length);
        }
        Vectors.scale(a[i], setPivot(a[i], i, a[i][i], floor[start + i]), i + 1, a[i].length);
      }
    }
  }

  /** Takes the finished rows k to k + 3 out of row i. */
  private static void eliminateFromShortRow(
      double[] row, int i, double[] row0, double[] row1, double[] row2, double[] row3, int k) {
    double w0 = row0[i] * row0[k];
    double w1 = row1[i] * row1[k + 1];
    double w2 = row2[i] * row2[k + 2];
    double w3 = row3[i] * row3[k + 3];
    for (int j = i; j < row.length; j++) {
      row[j] -= w0 * row0[j] + w1 * row1[j] + w2 * row2[j] + w3 * row3[j];
    }
  }

  /** The same for the rows {@code top} up to {@code bottom}. */
  private static void eliminateFromLongRows(double[][] a, int k, int top, int bottom) {
    for (int i = top; i < bottom; i++) {
      Vectors.subtractFour(
          a[i],
          a,
          k,
          a[k][i] * a[k][k],
          a[k + 1][i] * a[k + 1][k + 1],
          a[k + 2][i] * a[k + 2][k + 2],
          a[k + 3][i] * a[k + 3][k + 3],
          i,
          a[i].length);
    }
  }

  /** Factors the 4 by 4 block at (i, i), and applies it to the rest of its rows in one loop. */
  private static void finishFour(double[][] a, int i, double[] floor, int start) {
    double[] row0 = a[i];
    double[] row1 = a[i + 1];
    double[] row2 = a[i + 2];
    double[] row3 = a[i + 3];
    // u holds entries of D L', l those of L, and v the reciprocals of the pivots.
    double u01 = row0[i + 1];
    double u02 = row0[i + 2];
    double u03 = row0[i + 3];
    double v0 = setPivot(row0, i, row0[i], floor[start + i]);
    double l10 = u01 * v0;
    double l20 = u02 * v0;
    double l30 = u03 * v0;
    double u12 = row1[i + 2] - l10 * u02;
    double u13 = row1[i + 3] - l10 * u03;
    double v1 = setPivot(row1, i + 1, row1[i + 1] - l10 * u01, floor[start + i + 1]);
    double l21 = u12 * v1;
    double l31 = u13 * v1;
    double u23 = row2[i + 3] - l20 * u03 - l21 * u13;
    double v2 = setPivot(row2, i + 2, row2[i + 2] - l20 * u02 - l21 * u12, floor[start + i + 2]);
    double l32 = u23 * v2;
    double last = row3[i + 3] - l30 * u03 - l31 * u13 - l32 * u23;
    double v3 = setPivot(row3, i + 3, last, floor[start + i + 3]);
    row0[i + 1] = l10;
    row0[i + 2] = l20;
    row0[i + 3] = l30;
    row1[i + 2] = l21;
    row1[i + 3] = l31;
    row2[i + 3] = l32;
    for (int j = i + 4; j < row0.length; j++) {
      double x0 = row0[j];
      double x1 = row1[j] - l10 * x0;
      double x2 = row2[j] - l20 * x0 - l21 * x1;
      row3[j] = (row3[j] - l30 * x0 - l31 * x1 - l32 * x2) * v3;
      row2[j] = x2 * v2;
      row1[j] = x1 * v1;
      row0[j] = x0 * v0;
    }
  }

  /** Stores a pivot, or 0 if it is too small, and returns its reciprocal. */
  private static double setPivot(double[] row, int i, double pivot, double floor) {
    row[i] = Math.abs(pivot) > floor ? pivot : 0;
    return reciprocal(row[i]);
  }

  /** The sum of the logs of the pivots. It is finite only if they are all positive. */
  public static double logDeterminant(double[][] factor) {
    double sum = 0;
    for (int i = 0; i < factor.length; i++) {
      sum += Math.log(factor[i][i]);
    }
    return sum;
  }

  /** Solves {@code L y = x} in place, on the part of {@code x} that begins at {@code start}. */
  public static void forward(double[][] factor, double[] x, int start) {
    int n = factor.length;
    int i = 0;
    for (; i + 3 < n; i += 4) {
      double[] row0 = factor[i];
      double[] row1 = factor[i + 1];
      double[] row2 = factor[i + 2];
      double[] row3 = factor[i + 3];
      double x0 = x[start + i];
      double x1 = x[start + i + 1] -= row0[i + 1] * x0;
      double x2 = x[start + i + 2] -= row0[i + 2] * x0 + row1[i + 2] * x1;
      double x3 = x[start + i + 3] -= row0[i + 3] * x0 + row1[i + 3] * x1 + row2[i + 3] * x2;
      for (int j = i + 4; j < row0.length; j++) {
        x[start + j] -= (row0[j] * x0 + row1[j] * x1) + (row2[j] * x2 + row3[j] * x3);
      }
    }
    for (; i < n; i++) {
      for (int j = i + 1; j < factor[i].length; j++) {
        x[start + j] -= factor[i][j] * x[start + i];
      }
    }
  }

  /** Solves {@code L' y = x} in place, on the part of {@code x} that begins at {@code start}. */
  public static void backward(double[][] factor, double[] x, int start) {
    int i = factor.length - 1;
    for (; (i & 3) != 3; i--) {
      for (int j = i + 1; j < factor[i].length; j++) {
        x[start + i] -= factor[i][j] * x[start + j];
      }
    }
    for (i -= 3; i >= 0; i -= 4) {
      double[] row0 = factor[i];
      double[] row1 = factor[i + 1];
      double[] row2 = factor[i + 2];
      double[] row3 = factor[i + 3];
      double sum0 = 0;
      double sum1 = 0;
      double sum2 = 0;
      double sum3 = 0;
      for (int j = i + 4; j < row0.length; j++) {
        double known = x[start + j];
        sum0 += row0[j] * known;
        sum1 += row1[j] * known;
        sum2 += row2[j] * known;
        sum3 += row3[j] * known;
      }
      double x3 = x[start + i + 3] -= sum3;
      double x2 = x[start + i + 2] -= sum2 + row2[i + 3] * x3;
      double x1 = x[start + i + 1] -= sum1 + row1[i + 2] * x2 + row1[i + 3] * x3;
      x[start + i] -= sum0 + row0[i + 1] * x1 + row0[i + 2] * x2 + row0[i + 3] * x3;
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
