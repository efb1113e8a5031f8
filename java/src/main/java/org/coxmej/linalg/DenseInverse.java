package org.coxmej.linalg;

import static org.coxmej.linalg.DenseLdl.PANEL;
import static org.coxmej.linalg.DenseLdl.TILE;

import java.util.Arrays;

/**
 * The inverse Z from a {@link DenseLdl} factor, by {@code Z[i][j] = [i = j] / D[i] - sum over k > i
 * of L[k][i] Z[k][j]}, a panel of rows at a time from the bottom.
 */
public final class DenseInverse {
  /** For speed: half a panel of {@link DenseLdl}. */
  private static final int ROWS_PER_TASK = 24;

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
    for (int i = last - 1; i >= first; i--) {
      Vectors.subtractRows(a[i], a, i + 1, last, panel[i - first], 0, last, n);
    }
    for (int j = last; j < n; j++) {
      for (int i = first; i < last; i++) {
        a[j][i] = a[i][j];
      }
    }
  }

  /** The terms {@code k >= last} of the sum, for the panel's rows and the given columns. */
  private static void applyLowerRows(
      double[][] a, double[][] panel, int first, int last, int from, int to, Workers workers) {
    int n = a.length;
    workers.forEach(
        (last - first + ROWS_PER_TASK - 1) / ROWS_PER_TASK,
        (double) (to - from) * (n - last) * PANEL / 4,
        (task, lane) -> {
          int top = first + task * ROWS_PER_TASK;
          for (int left = from; left < to; left += TILE) {
            int right = Math.min(to, left + TILE);
            for (int k = last; k < n; k += 4) {
              int end = Math.min(n, k + 4);
              for (int i = top; i < Math.min(last, top + ROWS_PER_TASK); i++) {
                Vectors.subtractRows(a[i], a, k, end, panel[i - first], 0, left, right);
              }
            }
          }
        });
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
