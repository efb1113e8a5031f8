package org.coxmej.linalg;

import java.util.function.IntConsumer;

/**
 * A dense symmetric matrix in single precision, which halves its memory and the time of a product.
 * A product has about six digits.
 */
public final class SingleSquare implements SymmetricProducts {
  /** The columns of one pass, whose part of each product then stays in the cache. */
  private static final int STRIP = 1024;

  private final float[][] rows;
  private int filled;

  /** {@link #append} must then supply all the rows. */
  public SingleSquare(int size) {
    Memory.requireDoubles((double) size * size / 2);
    rows = new float[size][];
  }

  /** Takes the next rows, which lie end to end. */
  public void append(double[] values) {
    int size = rows.length;
    Require.that(
        values.length % size == 0 && values.length / size <= size - filled,
        "the rows do not match the order of the matrix");
    for (int first = 0; first < values.length; first += size) {
      float[] row = new float[size];
      float check = 0;
      for (int j = 0; j < size; j++) {
        row[j] = (float) values[first + j];
        check += 0 * row[j];
      }
      Require.that(check == 0, "a variance matrix has missing or infinite entries");
      rows[filled++] = row;
    }
  }

  @Override
  public int size() {
    return rows.length;
  }

  @Override
  public double entry(int i, int j) {
    return rows[i][j];
  }

  @Override
  public void listLarge(int j, double least, IntConsumer found) {
    float[] row = rows[j];
    for (int i = j + 1; i < row.length; i++) {
      if (Math.abs(row[i]) >= least) {
        found.accept(i);
      }
    }
  }

  @Override
  public double[][] times(double[][] vectors, Workers workers) {
    int size = rows.length;
    double[] scales = new double[vectors.length];
    float[][] weights = new float[vectors.length][size];
    float[][] sums = new float[vectors.length][size];
    for (int k = 0; k < vectors.length; k++) {
      // Single precision has a narrow range.
      scales[k] = Math.max(Double.MIN_NORMAL, Math.sqrt(Vectors.dot(vectors[k], vectors[k])));
      for (int j = 0; j < size; j++) {
        weights[k][j] = (float) (vectors[k][j] / scales[k]);
      }
    }
    // Each sum runs over the rows in order, so the strips do not change it.
    int rounds = vectors.length == 1 ? 1 : (size - 1) / (STRIP * workers.threads()) + 1;
    int strips = rounds * workers.threads();
    workers.forEach(
        strips,
        (double) size * size * vectors.length,
        (strip, lane) ->
            addStrip(weights, sums, edge(strip, strips), edge(strip + 1, strips), workers));
    double[][] products = new double[vectors.length][size];
    for (int k = 0; k < vectors.length; k++) {
      for (int j = 0; j < size; j++) {
        products[k][j] = scales[k] * sums[k][j];
      }
    }
    return products;
  }

  private int edge(int strip, int strips) {
    return (int) ((long) rows.length * strip / strips);
  }

  private void addStrip(float[][] weights, float[][] sums, int from, int to, Workers workers) {
    int whole = rows.length - rows.length % 4;
    for (int i = 0; i < whole; i += 4) {
      workers.checkCancelled();
      for (int k = 0; k < sums.length; k++) {
        addFour(sums[k], weights[k], i, from, to);
      }
    }
    for (int i = whole; i < rows.length; i++) {
      for (int k = 0; k < sums.length; k++) {
        for (int j = from; j < to; j++) {
          sums[k][j] += weights[k][i] * rows[i][j];
        }
      }
    }
  }

  private void addFour(float[] sum, float[] weights, int i, int from, int to) {
    float[] row0 = rows[i];
    float[] row1 = rows[i + 1];
    float[] row2 = rows[i + 2];
    float[] row3 = rows[i + 3];
    float w0 = weights[i];
    float w1 = weights[i + 1];
    float w2 = weights[i + 2];
    float w3 = weights[i + 3];
    for (int j = from; j < to; j++) {
      sum[j] += w0 * row0[j] + w1 * row1[j] + w2 * row2[j] + w3 * row3[j];
    }
  }
}
