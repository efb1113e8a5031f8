package org.coxmej.linalg;

import java.util.Arrays;

/**
 * A sparse design matrix with the same number of entries in every row. Slot s of row i puts {@code
 * values[s][i]} in column {@code columns[s][i]}: one slot for each intercept factor or slope.
 */
public final class SlotMatrix {
  private final int rowCount;
  private final int columnCount;
  private final int[][] columns;
  private final double[][] values;

  /** The arrays are shared, not copied. */
  public SlotMatrix(int rowCount, int columnCount, int[][] columns, double[][] values) {
    Require.length(values.length, columns.length, "the list of slot values");
    for (int slot = 0; slot < columns.length; slot++) {
      Require.length(columns[slot].length, rowCount, "a random-effect index");
      Require.indices(columns[slot], columnCount, "a random-effect index");
      Require.finite(values[slot], rowCount, "a random-effect covariate");
    }
    this.rowCount = rowCount;
    this.columnCount = columnCount;
    this.columns = columns;
    this.values = values;
  }

  /** The number of rows. */
  public int rowCount() {
    return rowCount;
  }

  /** The number of columns. */
  public int columnCount() {
    return columnCount;
  }

  /** The number of entries in each row. */
  public int slotCount() {
    return columns.length;
  }

  /** For each row, the column of its entry in this slot. */
  public int[] columns(int slot) {
    return columns[slot];
  }

  /** For each row, the value of its entry in this slot. */
  public double[] values(int slot) {
    return values[slot];
  }

  /** The given rows, in the given order. */
  public SlotMatrix selectRows(int[] rows) {
    int[][] newColumns = new int[columns.length][];
    double[][] newValues = new double[columns.length][];
    for (int slot = 0; slot < columns.length; slot++) {
      newColumns[slot] = Vectors.gather(columns[slot], rows);
      newValues[slot] = Vectors.gather(values[slot], rows);
    }
    return new SlotMatrix(rows.length, columnCount, newColumns, newValues);
  }

  /** {@code out += Z b}, on the rows {@code [from, to)}. */
  public void addProduct(double[] b, double[] out, int from, int to) {
    for (int slot = 0; slot < columns.length; slot++) {
      int[] column = columns[slot];
      double[] value = values[slot];
      for (int i = from; i < to; i++) {
        out[i] += value[i] * b[column[i]];
      }
    }
  }

  /** Sets the leading places of {@code out} to {@code Z'v}. */
  public void transposeProduct(double[] v, double[] out) {
    Arrays.fill(out, 0, columnCount, 0);
    for (int slot = 0; slot < columns.length; slot++) {
      int[] column = columns[slot];
      double[] value = values[slot];
      for (int i = 0; i < rowCount; i++) {
        out[column[i]] += value[i] * v[i];
      }
    }
  }

  /** Writes one column out in full. */
  public void column(int index, double[] out) {
    Arrays.fill(out, 0);
    for (int slot = 0; slot < columns.length; slot++) {
      int[] column = columns[slot];
      for (int i = 0; i < rowCount; i++) {
        if (column[i] == index) {
          out[i] += values[slot][i];
        }
      }
    }
  }

  /** Whether each row has a single entry, of 1. */
  public boolean isOneFactor() {
    return columns.length == 1 && Arrays.stream(values[0]).allMatch(value -> value == 1);
  }
}
