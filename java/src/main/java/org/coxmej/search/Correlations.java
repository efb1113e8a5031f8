package org.coxmej.search;

import java.util.Arrays;

/**
 * Converts between plain and partial correlations. A partial one is given the effects before its
 * column, and any values of those between -1 and 1 make a valid matrix. In the first column the two
 * kinds are the same.
 *
 * <p>Both directions walk the Cholesky factor of the correlation matrix. Every array is a lower
 * triangle by columns, whose diagonal is passed through untouched.
 */
final class Correlations {
  private final double[] plain;
  private final double[] partial;

  private Correlations(int size, double[] given, boolean[] isPlain) {
    plain = given.clone();
    partial = given.clone();
    double[][] root = new double[size][size];
    root[0][0] = 1;
    for (int i = 1; i < size; i++) {
      double used = 0;
      for (int j = 0; j < i; j++) {
        int at = place(size, i, j);
        double known = 0;
        for (int k = 0; k < j; k++) {
          known += root[i][k] * root[j][k];
        }
        double room = Math.sqrt(Math.max(0, 1 - used));
        if (isPlain[at]) {
          double excess = given[at] - known;
          partial[at] = excess == 0 ? 0 : excess / (room * root[j][j]);
        }
        root[i][j] = Math.max(-1, Math.min(1, partial[at])) * room;
        if (!isPlain[at]) {
          plain[at] = known + root[i][j] * root[j][j];
        }
        used += root[i][j] * root[i][j];
      }
      root[i][i] = Math.sqrt(Math.max(0, 1 - used));
    }
  }

  /** Where the entry at row i and column j, with {@code i >= j}, lies in a triangle. */
  static int place(int size, int i, int j) {
    return j * size - j * (j - 1) / 2 + i - j;
  }

  /** {@code given} has plain correlations where {@code isPlain}, and partial ones elsewhere. */
  static double[] plain(int size, double[] given, boolean[] isPlain) {
    return new Correlations(size, given, isPlain).plain;
  }

  static double[] partial(int size, double[] plain) {
    boolean[] all = new boolean[plain.length];
    Arrays.fill(all, true);
    return new Correlations(size, plain, all).partial;
  }
}
