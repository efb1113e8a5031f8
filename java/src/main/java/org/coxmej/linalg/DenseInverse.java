package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The inverse Z from a {@link DenseLdl} factor, by {@code Z[i][j] = [i = j] / D[i] - sum over k > i
 * of L[k][i] Z[k][j]}, a panel of rows at a time from the bottom.
 */
public final class DenseInverse {
  /** For speed: the rows below a panel are read once for all of its rows. */
  private static final int PANEL = 96;

  /** For speed: the columns of a task within a panel. */
  private static final int COLUMNS_PER_TASK = 384;

  private DenseInverse() {}

  /** Replaces a factor by both triangles of the inverse. Redundant columns get zeros. */
  public static void invert(double[][] a, Workers workers) {
    invertLeadingRows(a, a.length, workers);
  }

  /** The same, where the rows and columns from {@code count} on hold the inverse already. */
  static void invertLeadingRows(double[][] a, int count, Workers workers) {
    int n = a.length;
    double[][] panel = new double[Math.min(n, PANEL)][n];
    for (int last = count; last > 0; last -= PANEL) {
      int first = Math.max(0, last - PANEL);
      for (int i = first; i < last; i++) {
        System.arraycopy(a[i], i, panel[i - first], i, n - i);
        Arrays.fill(a[i], i, n, 0);
      }
      if (last < n) {
        fillRightOfPanel(a, panel, first, last, workers);
        applyLowerRows(a, panel, first, last, first, last, workers);
      }
      fillPanelTriangle(a, panel, first, last);
    }
  }

  private static void fillRightOfPanel(
      double[][] a, double[][] panel, int first, int last, Workers workers) {
    int n = a.length;
    applyLowerRows(a, panel, first, last, last, n, workers);
    Range right = new Range(last, n);
    workers.forEach(
        right.pieces(COLUMNS_PER_TASK),
        (double) right.length() * PANEL * PANEL / 8,
        (task, lane) -> finishColumns(a, panel, first, last, right.piece(task, COLUMNS_PER_TASK)));
  }

  /** Adds the terms within the panel, and mirrors the result. */
  private static void finishColumns(
      double[][] a, double[][] panel, int first, int last, Range columns) {
    for (int i = last - 1; i >= first; i--) {
      Vectors.subtractRows(a[i], a, i + 1, last, panel[i - first], 0, columns.from(), columns.to());
    }
    for (int j = columns.from(); j < columns.to(); j++) {
      for (int i = first; i < last; i++) {
        a[j][i] = a[i][j];
      }
    }
  }

  /** The terms {@code k >= last} of the sum, for the panel's rows and the given columns. */
  private static void applyLowerRows(
      double[][] a, double[][] panel, int first, int last, int from, int to, Workers workers) {
    Range rows = new Range(first, last);
    Range terms = new Range(last, a.length);
    new RowUpdate(a, rows, new Range(from, to), false, a, terms, (i, k) -> panel[i - first][k])
        .run(workers);
  }

  private static void fillPanelTriangle(double[][] a, double[][] panel, int first, int last) {
    for (int i = last - 1; i >= first; i--) {
      double[] factorRow = panel[i - first];
      Vectors.subtractRows(a[i], a, i + 1, last, factorRow, 0, i + 1, last);
      for (int j = i + 1; j < last; j++) {
        a[j][i] = a[i][j];
      }
      a[i][i] += DenseLdl.reciprocal(factorRow[i]) - Vectors.dot(factorRow, a[i], i + 1, last);
    }
  }
}
