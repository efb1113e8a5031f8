package org.coxmej.linalg;

/** A sparse symmetric matrix: values on a {@link SparsePattern}. The values are shared. */
public final class SparseSymmetric {
  /** For speed: on a column up to this long, a plain loop beats a call to a vector kernel. */
  private static final int SHORT_COLUMN = 12;

  private final SparsePattern pattern;
  private final double[] values;

  /** One value for each entry of the pattern. */
  public SparseSymmetric(SparsePattern pattern, double[] values) {
    Require.length(values.length, pattern.entryCount(), "the list of values");
    this.pattern = pattern;
    this.values = values;
  }

  /** Zeros on a pattern. */
  public SparseSymmetric(SparsePattern pattern) {
    this(pattern, new double[pattern.entryCount()]);
  }

  /** The order of the matrix. */
  public int size() {
    return pattern.size();
  }

  /** Where the entries are. */
  public SparsePattern pattern() {
    return pattern;
  }

  /** The entries, in the pattern's order. */
  public double[] values() {
    return values;
  }

  /** {@code out += A x}, on the leading places of vectors that may be longer. */
  public void addProduct(double[] x, double[] out) {
    if (values.length < SHORT_COLUMN * (long) size()) {
      addProductByEntries(x, out);
    } else {
      addProductByColumns(x, out);
    }
  }

  private void addProductByEntries(double[] x, double[] out) {
    int[] rows = pattern.rows();
    int[] columns = pattern.entryColumns();
    for (int at = 0; at < values.length; at++) {
      int i = rows[at];
      int j = columns[at];
      // Both updates read the old value, so a diagonal entry counts once, without a branch.
      double below = out[i] + values[at] * x[j];
      out[j] += values[at] * x[i];
      out[i] = below;
    }
  }

  private void addProductByColumns(double[] x, double[] out) {
    int[] start = pattern.columnStart();
    int[] rows = pattern.rows();
    for (int j = 0; j < start.length - 1; j++) {
      double sum = 0;
      double xj = x[j];
      int at = start[j];
      int end = start[j + 1];
      if (at < end && rows[at] == j) {
        sum = values[at++] * xj;
      }
      for (; at < end; at++) {
        sum += values[at] * x[rows[at]];
        out[rows[at]] += values[at] * xj;
      }
      out[j] += sum;
    }
  }

  /** {@code x'A x}, on the leading places of a vector that may be longer. */
  public double quadraticForm(double[] x) {
    int[] start = pattern.columnStart();
    int[] rows = pattern.rows();
    double sum = 0;
    for (int j = 0; j < size(); j++) {
      int at = start[j];
      int end = start[j + 1];
      double half = at < end && rows[at] == j ? values[at++] * x[j] / 2 : 0;
      for (; at < end; at++) {
        half += values[at] * x[rows[at]];
      }
      sum += 2 * half * x[j];
    }
    return sum;
  }

  /** The entries of a symmetric matrix. */
  @FunctionalInterface
  public interface Entries {
    /** The entry in a row and column, with {@code row >= column}. */
    double get(int row, int column);
  }

  /** {@code trace(A B)}, which reads B only where A has entries. */
  public double traceOfProduct(Entries other) {
    int[] start = pattern.columnStart();
    int[] rows = pattern.rows();
    double trace = 0;
    for (int j = 0; j < size(); j++) {
      for (int at = start[j]; at < start[j + 1]; at++) {
        trace += (rows[at] == j ? 1 : 2) * values[at] * other.get(rows[at], j);
      }
    }
    return trace;
  }

  /**
   * Adds {@code multiplier} times the columns {@code members[first..]} to the upper triangle of a
   * dense square. Row i goes to {@code place[i]}, which must rise with i among the members.
   */
  public void addTo(double[][] dense, double multiplier, int[] members, int first, int[] place) {
    int[] start = pattern.columnStart();
    int[] rows = pattern.rows();
    for (int k = 0; k < dense.length; k++) {
      int j = members[first + k];
      double[] row = dense[k];
      for (int at = start[j]; at < start[j + 1]; at++) {
        row[place[rows[at]]] += multiplier * values[at];
      }
    }
  }

  /** A diagonal entry, which the pattern must hold. */
  public double diagonal(int j) {
    return values[pattern.columnStart()[j]];
  }
}
