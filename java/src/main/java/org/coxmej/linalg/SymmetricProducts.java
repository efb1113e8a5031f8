package org.coxmej.linalg;

import java.util.Arrays;
import java.util.function.IntConsumer;

/** A symmetric matrix that is too large to factor, and need not even be stored. Immutable. */
public interface SymmetricProducts {
  /** The order of the matrix. */
  int size();

  /** The matrix times each vector. Several at once cost far less than one at a time. */
  double[][] times(double[][] vectors, Workers workers);

  /** One entry. Few are asked for: the diagonal, and those within the families of close pairs. */
  double entry(int i, int j);

  /** Lists each later row whose entry in column j reaches {@code least}, if those can be found. */
  default void listLarge(int j, double least, IntConsumer rows) {}

  /** A sparse matrix. */
  static SymmetricProducts of(SparseSymmetric matrix) {
    int[] start = matrix.pattern().columnStart();
    int[] rows = matrix.pattern().rows();
    return new SymmetricProducts() {
      @Override
      public int size() {
        return matrix.size();
      }

      @Override
      public double[][] times(double[][] vectors, Workers workers) {
        double[][] products = new double[vectors.length][size()];
        workers.forEach(
            vectors.length,
            2.0 * vectors.length * rows.length,
            (k, lane) -> matrix.addProduct(vectors[k], products[k]));
        return products;
      }

      @Override
      public double entry(int i, int j) {
        int column = Math.min(i, j);
        int at = Arrays.binarySearch(rows, start[column], start[column + 1], Math.max(i, j));
        return at < 0 ? 0 : matrix.values()[at];
      }

      @Override
      public void listLarge(int j, double least, IntConsumer found) {
        for (int at = start[j]; at < start[j + 1]; at++) {
          if (rows[at] > j && Math.abs(matrix.values()[at]) >= least) {
            found.accept(rows[at]);
          }
        }
      }
    };
  }
}
