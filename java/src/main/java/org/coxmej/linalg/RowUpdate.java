package org.coxmej.linalg;

import static org.coxmej.linalg.DenseLdl.PANEL;

/**
 * {@code target[i][j] -= weight(i, k) * source[k][j]} for each k in turn: the cubic part of a dense
 * factorisation or inverse. No entry is both read from the source and written.
 *
 * @param rows the values of i
 * @param columns the values of j
 * @param terms the values of k
 * @param isUpper whether entries with {@code j < i} are left alone
 */
@SuppressWarnings("ArrayRecordComponent") // Updates are carried out, and never compared.
record RowUpdate(
    double[][] target,
    Range rows,
    Range columns,
    boolean isUpper,
    double[][] source,
    Range terms,
    Weights weights) {
  /** The columns of a task. With a panel's rows that is 288 KB, which stays in the L2 cache. */
  private static final int COLUMNS_PER_TASK = 768;

  /** For speed: few enough to share out evenly. */
  private static final int ROWS_PER_TASK = 24;

  /** The multiple of a source row that a target row loses. */
  @FunctionalInterface
  interface Weights {
    double of(int row, int term);
  }

  void run(Workers workers) {
    int across = columns.pieces(COLUMNS_PER_TASK);
    int down = rows.pieces(ROWS_PER_TASK);
    workers.forEach(
        across * down,
        (double) rows.length() * columns.length() * terms.length() / 8,
        (task, lane) -> {
          Range ownRows = rows.piece(task % down, ROWS_PER_TASK);
          Range ownColumns = columns.piece(task / down, COLUMNS_PER_TASK);
          if (start(ownRows.from(), ownColumns.from()) < ownColumns.to()) {
            for (int panel = 0; panel < terms.pieces(PANEL); panel++) {
              subtract(ownRows, ownColumns, terms.piece(panel, PANEL));
            }
          }
        });
  }

  private void subtract(Range rows, Range columns, Range terms) {
    int k = terms.from();
    for (; k + 4 <= terms.to(); k += 4) {
      for (int i = rows.from(); i < rows.to(); i++) {
        subtractFour(i, k, start(i, columns.from()), columns.to());
      }
    }
    for (; k < terms.to(); k++) {
      for (int i = rows.from(); i < rows.to(); i++) {
        double weight = weights.of(i, k);
        int from = start(i, columns.from());
        Vectors.addScaled(target[i], -weight, source[k], from, columns.to());
      }
    }
  }

  private void subtractFour(int i, int k, int from, int to) {
    double[] row = target[i];
    double[] row0 = source[k];
    double[] row1 = source[k + 1];
    double[] row2 = source[k + 2];
    double[] row3 = source[k + 3];
    double w0 = weights.of(i, k);
    double w1 = weights.of(i, k + 1);
    double w2 = weights.of(i, k + 2);
    double w3 = weights.of(i, k + 3);
    for (int j = from; j < to; j++) {
      row[j] = row[j] - w0 * row0[j] - w1 * row1[j] - w2 * row2[j] - w3 * row3[j];
    }
  }

  /** The first column that changes in a row, at or after {@code column}. */
  private int start(int row, int column) {
    return isUpper ? Math.max(row, column) : column;
  }
}
