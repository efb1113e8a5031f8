package org.coxmej.linalg;

import java.util.Arrays;
import org.la4j.Matrices;
import org.la4j.Matrix;
import org.la4j.iterator.MatrixIterator;
import org.la4j.matrix.sparse.CCSMatrix;

/**
 * Takes chosen rows and columns, in a chosen order, from a symmetric matrix in one of the usual
 * storage forms. {@code chosen[k]} is the source row that becomes row k. The part taken must be
 * finite and symmetric.
 */
public final class Submatrix {
  /** Which entries a compressed-column matrix stores. */
  public enum Stored {
    /** The diagonal and either triangle. */
    TRIANGLE,
    /** Both triangles. */
    BOTH
  }

  /** Relative to the larger entry or 1; wide enough for a matrix saved in single precision. */
  private static final double SYMMETRY_TOLERANCE = 1e-6;

  private Submatrix() {}

  /** From a full square of order {@code size}, by columns. Zeros are not stored. */
  public static SparseSymmetric ofDense(double[] values, int size, int[] chosen) {
    Require.length(values.length, (long) size * size, "the matrix");
    places(chosen, size);
    int count = chosen.length;
    int[] start = new int[count + 1];
    for (int j = 0; j < count; j++) {
      start[j + 1] = start[j];
      for (int i = j; i < count; i++) {
        start[j + 1] += values[chosen[j] * size + chosen[i]] == 0 ? 0 : 1;
      }
    }
    int[] rows = new int[start[count]];
    double[] lower = new double[rows.length];
    int at = 0;
    for (int j = 0; j < count; j++) {
      for (int i = j; i < count; i++) {
        double value = values[chosen[j] * size + chosen[i]];
        requireSame(value, values[chosen[i] * size + chosen[j]]);
        if (value != 0) {
          rows[at] = i;
          lower[at++] = value;
        }
      }
    }
    return new SparseSymmetric(new SparsePattern(start, rows), lower);
  }

  /** From compressed columns. Zeros are not stored. */
  public static SparseSymmetric ofColumns(
      int[] columnStart, int[] rows, double[] values, Stored stored, int[] chosen) {
    SparsePattern.checkColumnStarts(columnStart, rows.length);
    Require.length(values.length, rows.length, "the list of values");
    Require.indices(rows, columnStart.length - 1, "the list of rows");
    int[] place = places(chosen, columnStart.length - 1);
    int most = 0;
    for (int j : chosen) {
      most += columnStart[j + 1] - columnStart[j];
    }
    double largest = 0;
    Triplets kept = new Triplets(chosen.length, most);
    Triplets asymmetry = new Triplets(chosen.length, stored == Stored.BOTH ? most : 0);
    for (int j = 0; j < chosen.length; j++) {
      for (int at = columnStart[chosen[j]]; at < columnStart[chosen[j] + 1]; at++) {
        int i = place[rows[at]];
        if (i < 0 || values[at] == 0) {
          continue;
        }
        requireFinite(values[at]);
        largest = Math.max(largest, Math.abs(values[at]));
        if (stored == Stored.TRIANGLE || i >= j) {
          kept.add(i, j, values[at]);
        }
        if (stored == Stored.BOTH && i != j) {
          asymmetry.add(i, j, i > j ? values[at] : -values[at]);
        }
      }
    }
    for (double difference : asymmetry.toMatrix().values()) {
      requireSame(largest, largest + difference);
    }
    return kept.toMatrix();
  }

  /** The whole of a la4j matrix. A sparse one is never made dense. */
  public static SparseSymmetric of(Matrix matrix) {
    int size = matrix.rows();
    Require.that(matrix.columns() == size, "the matrix is not square");
    CCSMatrix columns = matrix instanceof CCSMatrix ccs ? ccs : matrix.to(Matrices.CCS);
    int[] start = new int[size + 1];
    int[] rows = new int[columns.cardinality()];
    double[] values = new double[rows.length];
    int count = 0;
    for (MatrixIterator entries = columns.nonZeroColumnMajorIterator(); entries.hasNext(); ) {
      values[count] = entries.next();
      rows[count++] = entries.rowIndex();
      start[entries.columnIndex() + 1]++;
    }
    Arrays.parallelPrefix(start, Integer::sum);
    int[] all = new int[size];
    Arrays.setAll(all, i -> i);
    return ofColumns(start, rows, values, Stored.BOTH, all);
  }

  /** The new place of each source row, or -1. */
  private static int[] places(int[] chosen, int size) {
    Require.indices(chosen, size, "the list of chosen rows");
    int[] place = new int[size];
    Arrays.fill(place, -1);
    for (int k = 0; k < chosen.length; k++) {
      Require.that(place[chosen[k]] < 0, "a row of the matrix is chosen twice");
      place[chosen[k]] = k;
    }
    return place;
  }

  private static void requireFinite(double value) {
    Require.that(Double.isFinite(value), "a variance matrix has a missing or infinite entry");
  }

  private static void requireSame(double value, double mirror) {
    if (!(Math.abs(value - mirror) <= SYMMETRY_TOLERANCE)) {
      requireFinite(value);
      requireFinite(mirror);
      Require.that(
          Math.abs(value - mirror) <= SYMMETRY_TOLERANCE * Math.abs(value),
          "a variance matrix is not symmetric");
    }
  }
}
