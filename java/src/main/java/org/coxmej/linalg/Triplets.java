package org.coxmej.linalg;

import java.util.Arrays;

/** Collects the entries of a symmetric matrix in any order and from either triangle. */
public final class Triplets {
  private final int size;
  private int[] rows;
  private int[] columns;
  private double[] values;
  private int count;

  /** For a matrix of order {@code size}. The capacity grows as needed. */
  public Triplets(int size, int capacity) {
    this.size = size;
    rows = new int[capacity];
    columns = new int[capacity];
    values = new double[capacity];
  }

  /** Adds a value at (i, j), which is also (j, i). */
  public void add(int i, int j, double value) {
    if (count == rows.length) {
      int capacity = Math.addExact(count, count / 2 + 16);
      rows = Arrays.copyOf(rows, capacity);
      columns = Arrays.copyOf(columns, capacity);
      values = Arrays.copyOf(values, capacity);
    }
    rows[count] = Math.max(i, j);
    columns[count] = Math.min(i, j);
    values[count++] = value;
  }

  /** The matrix, with repeated entries summed. */
  public SparseSymmetric toMatrix() {
    int[] byRow = new Buckets(Arrays.copyOf(rows, count), size).members();
    Buckets byColumn = new Buckets(Vectors.gather(columns, byRow), size);
    int[] start = new int[size + 1];
    int[] sortedRows = new int[count];
    double[] sums = new double[count];
    int entries = 0;
    for (int j = 0; j < size; j++) {
      for (int at = byColumn.start(j); at < byColumn.start(j + 1); at++) {
        int source = byRow[byColumn.members()[at]];
        if (entries == start[j] || sortedRows[entries - 1] != rows[source]) {
          sortedRows[entries++] = rows[source];
        }
        sums[entries - 1] += values[source];
      }
      start[j + 1] = entries;
    }
    return new SparseSymmetric(
        new SparsePattern(start, Arrays.copyOf(sortedRows, entries)), Arrays.copyOf(sums, entries));
  }
}
