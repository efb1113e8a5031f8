package org.coxmej.linalg;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a symmetric matrix has entries: its lower triangle in compressed columns, with the rows of
 * each column ascending. The arrays are shared, not copied.
 */
public final class SparsePattern {
  private final int[] columnStart;
  private final int[] rows;
  private volatile int @Nullable [] entryColumns;

  /** Column j has the rows {@code rows[columnStart[j]]} up to the start of the next column. */
  public SparsePattern(int[] columnStart, int[] rows) {
    int size = columnStart.length - 1;
    checkColumnStarts(columnStart, rows.length);
    for (int j = 0; j < size; j++) {
      int least = j;
      for (int at = columnStart[j]; at < columnStart[j + 1]; at++) {
        Require.that(
            rows[at] >= least && rows[at] < size, "rows must ascend within the lower triangle");
        least = rows[at] + 1;
      }
    }
    this.columnStart = columnStart;
    this.rows = rows;
  }

  /** Requires starts that run from 0 to the number of entries and never fall. */
  static void checkColumnStarts(int[] columnStart, int entries) {
    Require.that(columnStart.length > 0 && columnStart[0] == 0, "column starts must begin at 0");
    for (int j = 1; j < columnStart.length; j++) {
      Require.that(columnStart[j] >= columnStart[j - 1], "column starts must not fall");
    }
    Require.length(entries, columnStart[columnStart.length - 1], "the list of rows");
  }

  /** The entries that any of the patterns has. They must be of one size. */
  public static SparsePattern union(List<SparsePattern> patterns) {
    SparsePattern union = patterns.get(0);
    for (SparsePattern other : patterns.subList(1, patterns.size())) {
      union = union.merge(other);
    }
    return union;
  }

  private SparsePattern merge(SparsePattern other) {
    Require.that(size() == other.size(), "the matrices differ in size");
    int[] start = new int[columnStart.length];
    int[] merged = new int[Math.addExact(rows.length, other.rows.length)];
    int count = 0;
    for (int j = 0; j < size(); j++) {
      int mine = columnStart[j];
      int theirs = other.columnStart[j];
      while (mine < columnStart[j + 1] || theirs < other.columnStart[j + 1]) {
        int myRow = mine < columnStart[j + 1] ? rows[mine] : Integer.MAX_VALUE;
        int theirRow = theirs < other.columnStart[j + 1] ? other.rows[theirs] : Integer.MAX_VALUE;
        merged[count++] = Math.min(myRow, theirRow);
        mine += myRow <= theirRow ? 1 : 0;
        theirs += theirRow <= myRow ? 1 : 0;
      }
      start[j + 1] = count;
    }
    return new SparsePattern(start, Arrays.copyOf(merged, count));
  }

  /** The order of the matrix. */
  public int size() {
    return columnStart.length - 1;
  }

  /** The number of stored entries. */
  public int entryCount() {
    return rows.length;
  }

  /** Where each column begins in {@link #rows}, and last their count. */
  public int[] columnStart() {
    return columnStart;
  }

  /** The row of each entry. */
  public int[] rows() {
    return rows;
  }

  /** The column of each entry. With short columns, one loop over all entries is much faster. */
  int[] entryColumns() {
    int[] columns = entryColumns;
    if (columns == null) {
      columns = new int[rows.length];
      for (int j = 0; j < size(); j++) {
        Arrays.fill(columns, columnStart[j], columnStart[j + 1], j);
      }
      entryColumns = columns;
    }
    return columns;
  }

  /** The first rows and columns, or null if an entry joins them to the others. */
  public @Nullable SparsePattern leadingBlock(int count) {
    if (count == size()) {
      return this;
    }
    int[] leading = Arrays.copyOf(rows, columnStart[count]);
    return Arrays.stream(leading).anyMatch(row -> row >= count)
        ? null
        : new SparsePattern(Arrays.copyOf(columnStart, count + 1), leading);
  }

  /** The connected components, numbered in order of their first column. */
  public Buckets components() {
    int[] root = new int[size()];
    Arrays.setAll(root, i -> i);
    for (int j = 0; j < size(); j++) {
      int mine = find(root, j);
      for (int at = columnStart[j]; at < columnStart[j + 1]; at++) {
        int theirs = find(root, rows[at]);
        root[Math.max(mine, theirs)] = Math.min(mine, theirs);
        mine = Math.min(mine, theirs);
      }
    }
    int[] label = new int[size()];
    int count = 0;
    for (int j = 0; j < size(); j++) {
      label[j] = root[j] == j ? count++ : label[root[j]];
    }
    return new Buckets(label, count);
  }

  private static int find(int[] root, int node) {
    int at = node;
    while (root[at] != at) {
      root[at] = root[root[at]];
      at = root[at];
    }
    return at;
  }
}
