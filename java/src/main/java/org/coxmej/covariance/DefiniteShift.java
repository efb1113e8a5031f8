package org.coxmej.covariance;

import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** Finds what must be added to the diagonal of each family of a matrix to make it definite. */
public final class DefiniteShift {
  /** A family that is definite with this share of its diagonal added is so but for rounding. */
  private static final double ROUNDING = 1e-6;

  /** The shift is at most this many times the least one. */
  private static final double SLACK = 1.1;

  private DefiniteShift() {}

  /** For each row. It is 0 in a family that needs none. */
  public static double[] of(SparseSymmetric matrix, Workers workers) {
    Require.finite(matrix.values(), matrix.values().length, "the matrix");
    Buckets families = matrix.pattern().components();
    int[] place = families.places();
    double[] shifts = new double[matrix.size()];
    for (int family = 0; family < families.count(); family++) {
      int first = families.start(family);
      int size = families.size(family);
      Memory.requireDoubles((double) size * size);
      double[][] square = new double[size][size];
      Runnable fill = () -> matrix.addTo(square, 1, families.members(), first, place);
      double shift = leastShift(square, fill, workers);
      for (int k = first; k < first + size; k++) {
        shifts[families.members()[k]] = shift;
      }
    }
    return shifts;
  }

  /** By bisection on the log scale, below the bound that the largest entry gives. */
  private static double leastShift(double[][] square, Runnable fill, Workers workers) {
    fill.run();
    double largest = Double.MIN_NORMAL;
    for (double[] row : square) {
      for (double entry : row) {
        largest = Math.max(largest, Math.abs(entry));
      }
    }
    double low = ROUNDING * largest;
    if (isDefinite(square, fill, low, workers)) {
      return 0;
    }
    double high = 2 * square.length * largest;
    while (high > SLACK * low) {
      double middle = Math.sqrt(low) * Math.sqrt(high);
      if (isDefinite(square, fill, middle, workers)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  private static boolean isDefinite(
      double[][] square, Runnable fill, double shift, Workers workers) {
    workers.checkCancelled();
    Vectors.clear(square);
    fill.run();
    for (int i = 0; i < square.length; i++) {
      square[i][i] += shift;
    }
    DenseLdl.factor(square, 0, workers);
    return Double.isFinite(DenseLdl.logDeterminant(square));
  }
}
