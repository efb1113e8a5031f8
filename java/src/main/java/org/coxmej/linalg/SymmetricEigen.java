package org.coxmej.linalg;

import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;

/**
 * The eigenvalues and vectors of a small symmetric matrix, by Jacobi's rotations. la4j multiplies
 * whole matrices for each rotation, which is too slow for a decomposition in every cluster.
 */
public final class SymmetricEigen {
  /** A guard. The rotations converge quadratically, in under ten sweeps. */
  private static final int MOST_SWEEPS = 50;

  /** An entry this small beside the matrix's trace of absolute values is left alone. */
  private static final double NEGLIGIBLE = 1e-16;

  private final double[][] rotated;

  /** One in each row. */
  private final double[][] vectors;

  /** Of the symmetric part of a square. */
  public SymmetricEigen(double[][] square) {
    int size = square.length;
    rotated = new double[size][size];
    vectors = new double[size][size];
    double trace = 0;
    for (int i = 0; i < size; i++) {
      vectors[i][i] = 1;
      trace += Math.abs(square[i][i]);
      for (int j = 0; j < size; j++) {
        rotated[i][j] = (square[i][j] + square[j][i]) / 2;
      }
    }
    boolean hasMoved = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && hasMoved; sweep++) {
      hasMoved = false;
      for (int i = 0; i < size; i++) {
        for (int j = 0; j < i; j++) {
          if (Math.abs(rotated[i][j]) > NEGLIGIBLE * trace) {
            annul(i, j);
            hasMoved = true;
          }
        }
      }
    }
  }

  private void annul(int i, int j) {
    double cotangent = (rotated[j][j] - rotated[i][i]) / (2 * rotated[i][j]);
    double tangent = Math.copySign(1, cotangent) / (Math.abs(cotangent) + Math.hypot(1, cotangent));
    double cosine = 1 / Math.hypot(1, tangent);
    double sine = tangent * cosine;
    for (int k = 0; k < rotated.length; k++) {
      turn(rotated[i], k, rotated[j], k, cosine, sine);
      turn(vectors[i], k, vectors[j], k, cosine, sine);
    }
    for (double[] row : rotated) {
      turn(row, i, row, j, cosine, sine);
    }
    rotated[i][j] = rotated[j][i] = 0;
  }

  private static void turn(double[] x, int i, double[] y, int j, double cosine, double sine) {
    double first = x[i];
    x[i] = cosine * first - sine * y[j];
    y[j] = sine * first + cosine * y[j];
  }

  /** The matrix with the same vectors, and a function of each value. */
  public double[][] map(DoubleUnaryOperator function) {
    double[][] mapped = new double[vectors.length][vectors.length];
    for (int k = 0; k < vectors.length; k++) {
      double value = function.applyAsDouble(rotated[k][k]);
      for (int i = 0; i < mapped.length; i++) {
        Vectors.addScaled(mapped[i], value * vectors[k][i], vectors[k]);
      }
    }
    return mapped;
  }

  /**
   * Rows R with {@code R A R' = I}, so that {@code R'R} is an inverse of A. They leave out each
   * direction whose eigenvalue is below {@code least}, once A has been scaled to a unit diagonal.
   */
  public static double[][] inverseRoot(double[][] square, double least) {
    int size = square.length;
    double[] scale = new double[size];
    Arrays.setAll(scale, i -> square[i][i] > 0 ? 1 / Math.sqrt(square[i][i]) : 0);
    double[][] scaled = new double[size][size];
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        scaled[i][j] = scale[i] * square[i][j] * scale[j];
      }
    }
    var eigen = new SymmetricEigen(scaled);
    double[][] rows = new double[size][];
    int count = 0;
    for (int k = 0; k < size; k++) {
      if (eigen.rotated[k][k] > least) {
        rows[count] = eigen.vectors[k];
        for (int i = 0; i < size; i++) {
          rows[count][i] *= scale[i] / Math.sqrt(eigen.rotated[k][k]);
        }
        count++;
      }
    }
    return Arrays.copyOf(rows, count);
  }
}
