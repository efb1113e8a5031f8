package org.coxmej.covariance;

import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.coxmej.linalg.DenseInverse;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** Inverts a dense covariance matrix, raising its diagonal a little if it is singular. */
final class Nugget {
  /** The larger ones absorb the negative eigenvalues of a matrix that was rounded for storage. */
  private static final double[] RELATIVE_SIZES = {0, 1e-8, 1e-7, 1e-6, 1e-5};

  /** Half the smallest nugget, so that a singular matrix passes once it has that. */
  private static final double LEAST_RELATIVE_PIVOT = 5e-9;

  private Nugget() {}

  /**
   * Leaves the inverse in {@code square} and returns the log determinant, or NaN if the matrix is
   * not non-negative definite. {@code addMatrix} adds the upper triangle to a square of zeros.
   */
  static double invert(double[][] square, Consumer<double[][]> addMatrix, Workers workers) {
    for (double nugget : RELATIVE_SIZES) {
      Vectors.clear(square);
      addMatrix.accept(square);
      double[] diagonal = new double[square.length];
      for (int i = 0; i < square.length; i++) {
        square[i][i] = square[i][i] == 0 ? Covariance.LEAST_VARIANCE : square[i][i] * (1 + nugget);
        diagonal[i] = square[i][i];
      }
      DenseLdl.factor(square, LEAST_RELATIVE_PIVOT, workers);
      double logDeterminant = DenseLdl.logDeterminant(square);
      if (Double.isFinite(logDeterminant)) {
        DenseInverse.invert(square, workers);
        // Two small pivots can hide a far smaller eigenvalue, which the inverse shows.
        if (IntStream.range(0, square.length)
            .allMatch(i -> LEAST_RELATIVE_PIVOT * diagonal[i] * square[i][i] < 1)) {
          return logDeterminant;
        }
      }
    }
    return Double.NaN;
  }
}
