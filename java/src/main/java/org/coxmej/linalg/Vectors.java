package org.coxmej.linalg;

import java.util.Arrays;

/**
 * Vector kernels. They use one index for all their arrays and keep their bodies small: the JIT of
 * Java 17 vectorises no other loop.
 */
@SuppressWarnings("DuplicateBranches") // See LONG.
public final class Vectors {
  /**
   * The JIT unrolls a loop for the lengths it has seen. So the busiest loops stand twice, for short
   * and long vectors: otherwise one model of small families would slow every later dense one.
   */
  private static final int LONG = 64;

  private Vectors() {}

  /** {@code target += factor * x} on {@code [from, to)}. */
  public static void addScaled(double[] target, double factor, double[] x, int from, int to) {
    if (to - from < LONG) {
      for (int j = from; j < to; j++) {
        target[j] += factor * x[j];
      }
    } else {
      for (int j = from; j < to; j++) {
        target[j] += factor * x[j];
      }
    }
  }

  /** {@code target += factor * x} over the length of {@code target}. */
  public static void addScaled(double[] target, double factor, double[] x) {
    addScaled(target, factor, x, 0, target.length);
  }

  /** {@code target *= factor} on {@code [from, to)}. */
  public static void scale(double[] target, double factor, int from, int to) {
    for (int j = from; j < to; j++) {
      target[j] *= factor;
    }
  }

  /** The inner product on {@code [from, to)}. */
  public static double dot(double[] x, double[] y, int from, int to) {
    double sum0 = 0;
    double sum1 = 0;
    double sum2 = 0;
    double sum3 = 0;
    int j = from;
    for (; j < to - 3; j += 4) {
      sum0 += x[j] * y[j];
      sum1 += x[j + 1] * y[j + 1];
      sum2 += x[j + 2] * y[j + 2];
      sum3 += x[j + 3] * y[j + 3];
    }
    for (; j < to; j++) {
      sum0 += x[j] * y[j];
    }
    return (sum0 + sum1) + (sum2 + sum3);
  }

  /** {@code target = x - target}. */
  public static void subtractFrom(double[] x, double[] target) {
    for (int j = 0; j < target.length; j++) {
      target[j] = x[j] - target[j];
    }
  }

  /** The sum of {@code weights * x^2}, over the length of the weights. */
  public static double weightedSquares(double[] weights, double[] x) {
    double even = 0;
    double odd = 0;
    int j = weights.length - 1;
    for (; j > 0; j -= 2) {
      even += weights[j] * x[j] * x[j];
      odd += weights[j - 1] * x[j - 1] * x[j - 1];
    }
    return even + odd + (j == 0 ? weights[0] * x[0] * x[0] : 0);
  }

  /** The inner product over the length of {@code x}. */
  public static double dot(double[] x, double[] y) {
    return dot(x, y, 0, x.length);
  }

  /**
   * {@code target -= sum of weights[k - shift] * rows[k]} for {@code first <= k < last}, on {@code
   * [from, to)}.
   */
  public static void subtractRows(
      double[] target,
      double[][] rows,
      int first,
      int last,
      double[] weights,
      int shift,
      int from,
      int to) {
    int k = first;
    for (; k < last - 3; k += 4) {
      int at = k - shift;
      subtractFour(
          target,
          rows,
          k,
          weights[at],
          weights[at + 1],
          weights[at + 2],
          weights[at + 3],
          from,
          to);
    }
    for (; k < last; k++) {
      addScaled(target, -weights[k - shift], rows[k], from, to);
    }
  }

  /** The same for the rows k to k + 3. Every cubic-time step of the engine runs through here. */
  static void subtractFour(
      double[] target,
      double[][] rows,
      int k,
      double w0,
      double w1,
      double w2,
      double w3,
      int from,
      int to) {
    double[] row0 = rows[k];
    double[] row1 = rows[k + 1];
    double[] row2 = rows[k + 2];
    double[] row3 = rows[k + 3];
    if (to - from < LONG) {
      for (int j = from; j < to; j++) {
        target[j] -= w0 * row0[j] + w1 * row1[j] + w2 * row2[j] + w3 * row3[j];
      }
    } else {
      for (int j = from; j < to; j++) {
        target[j] -= w0 * row0[j] + w1 * row1[j] + w2 * row2[j] + w3 * row3[j];
      }
    }
  }

  /** Writes the inner products with v of up to four vectors, in one pass over v. */
  public static void dots(
      double[][] vectors, int first, int count, double[] v, double[] out, int at) {
    if (count == 1) {
      out[at] = dot(vectors[first], v);
      return;
    }
    double[] x0 = vectors[first];
    double[] x1 = vectors[first + 1];
    double[] x2 = vectors[first + Math.min(2, count - 1)];
    double[] x3 = vectors[first + count - 1];
    double sum0 = 0;
    double sum1 = 0;
    double sum2 = 0;
    double sum3 = 0;
    for (int i = 0; i < v.length; i++) {
      sum0 += x0[i] * v[i];
      sum1 += x1[i] * v[i];
      sum2 += x2[i] * v[i];
      sum3 += x3[i] * v[i];
    }
    System.arraycopy(new double[] {sum0, sum1, sum2, sum3}, 0, out, at, count);
  }

  /** Whether no value is NaN or infinite. */
  public static boolean allFinite(double[] values) {
    for (double value : values) {
      if (!Double.isFinite(value)) {
        return false;
      }
    }
    return true;
  }

  /** A new array that holds one value throughout. */
  public static double[] filled(int length, double value) {
    double[] result = new double[length];
    Arrays.fill(result, value);
    return result;
  }

  /** Sets every entry of every row to 0. */
  public static void clear(double[][] rows) {
    for (double[] row : rows) {
      Arrays.fill(row, 0);
    }
  }

  /** {@code values[index[i]]} for each i. */
  public static double[] gather(double[] values, int[] index) {
    double[] result = new double[index.length];
    for (int i = 0; i < index.length; i++) {
      result[i] = values[index[i]];
    }
    return result;
  }

  /** {@code values[index[i]]} for each i. */
  public static int[] gather(int[] values, int[] index) {
    int[] result = new int[index.length];
    for (int i = 0; i < index.length; i++) {
      result[i] = values[index[i]];
    }
    return result;
  }

  /** {@code target[place[k]] += values[k]} for each k. */
  public static void scatterAdd(double[] values, int[] place, double[] target) {
    for (int k = 0; k < place.length; k++) {
      target[place[k]] += values[k];
    }
  }

  /** The sum of one or more vectors, each times its weight. */
  public static double[] combine(double[][] vectors, double[] weights) {
    double[] sum = new double[vectors[0].length];
    for (int k = 0; k < vectors.length; k++) {
      addScaled(sum, weights[k], vectors[k]);
    }
    return sum;
  }
}
