package org.coxmej.linalg;

import java.util.stream.IntStream;

/** A matrix in compressed rows. Entries of a row may repeat a column, and then add up. */
public final class SparseRows {
  private final int columnCount;
  private final int[] start;
  private final int[] columns;
  private final double[] values;

  /** From entries in any order. */
  public SparseRows(int rowCount, int columnCount, int[] rows, int[] columns, double[] values) {
    Require.that(rowCount >= 0, "the number of rows is negative");
    Require.indices(rows, rowCount, "the list of rows");
    Require.length(columns.length, rows.length, "the list of columns");
    Require.indices(columns, columnCount, "the list of columns");
    Require.finite(values, rows.length, "the list of values");
    Buckets byRow = new Buckets(rows, rowCount);
    this.columnCount = columnCount;
    start = IntStream.rangeClosed(0, rowCount).map(byRow::start).toArray();
    this.columns = Vectors.gather(columns, byRow.members());
    this.values = Vectors.gather(values, byRow.members());
  }

  /** The number of rows. */
  public int rowCount() {
    return start.length - 1;
  }

  /** The number of columns. */
  public int columnCount() {
    return columnCount;
  }

  /** Whether a row has no entry. */
  public boolean isEmpty(int row) {
    return start[row] == start[row + 1];
  }

  /** {@code out += } one row. */
  public void addRow(int row, double[] out) {
    for (int at = start[row]; at < start[row + 1]; at++) {
      out[columns[at]] += values[at];
    }
  }

  /** The product of one row with a vector. */
  public double dot(int row, double[] x) {
    double sum = 0;
    for (int at = start[row]; at < start[row + 1]; at++) {
      sum += values[at] * x[columns[at]];
    }
    return sum;
  }

  /** {@code z'A z} for one row z. */
  public double quadraticForm(int row, SparseSymmetric.Entries matrix) {
    double sum = 0;
    for (int first = start[row]; first < start[row + 1]; first++) {
      for (int second = first; second < start[row + 1]; second++) {
        int i = Math.max(columns[first], columns[second]);
        int j = Math.min(columns[first], columns[second]);
        sum += (first == second ? 1 : 2) * values[first] * values[second] * matrix.get(i, j);
      }
    }
    return sum;
  }
}
