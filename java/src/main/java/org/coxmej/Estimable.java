package org.coxmej;

import org.coxmej.linalg.Vectors;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** Puts estimates back among all the fixed columns, with NaN for those that are aliased. */
final class Estimable {
  private final int[] columns;
  private final int count;

  /** The estimable {@code columns} among so many. */
  Estimable(int[] columns, int count) {
    this.columns = columns;
    this.count = count;
  }

  double[] pad(double[] estimates) {
    double[] padded = Vectors.filled(count, Double.NaN);
    for (int k = 0; k < columns.length; k++) {
      padded[columns[k]] = estimates[k];
    }
    return padded;
  }

  Matrix pad(Matrix covariance) {
    Matrix padded = DenseMatrix.constant(count, count, Double.NaN);
    covariance.each((i, j, value) -> padded.set(columns[i], columns[j], value));
    return padded;
  }
}
