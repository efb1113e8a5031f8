package org.coxmej.search;

import java.util.Arrays;

/**
 * A covariance of several effects whose parameters are all free, seen as a matrix within theta.
 *
 * <p>A slope's covariate may lie far from 0, as an age or a year does. The intercept at 0 then has
 * a huge variance and a correlation near 1 or -1, a ridge too narrow to search. So the search runs
 * on the intercept at the covariates' means, which is the same model.
 */
final class EffectCovariance {
  /**
   * A covariate is far if its mean lies so many standard deviations from 0. An indicator of a half
   * to two thirds of the rows stays near.
   */
  private static final double FAR = 1.5;

  final int size;
  private final ParameterBlock block;
  private final int first;

  /** The block's parameters lie in theta from {@code first} on. */
  EffectCovariance(ParameterBlock block, int first) {
    this.block = block;
    this.first = first;
    size = block.means.length;
  }

  boolean isFar() {
    for (int k = 0; k < size; k++) {
      if (Math.abs(block.means[k]) > FAR * block.deviations[k]) {
        return true;
      }
    }
    return false;
  }

  /** The covariance, as {@code size} rows of {@code size}. */
  double[][] matrixAt(double[] theta) {
    double[] values = new double[block.parameters.size()];
    Arrays.setAll(values, k -> Math.tanh(theta[first + k] / 2));
    values = Correlations.plain(size, values, new boolean[values.length]);
    double[] deviations = new double[size];
    Arrays.setAll(deviations, j -> Math.sqrt(Math.exp(theta[first + place(j, j)])));
    double[][] matrix = new double[size][size];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        double correlation = i == j ? 1 : values[place(i, j)];
        matrix[i][j] = matrix[j][i] = correlation * (deviations[i] * deviations[j]);
      }
    }
    return matrix;
  }

  /** A copy of theta in which this covariance is {@code matrix}. */
  double[] thetaWith(double[] theta, double[][] matrix) {
    return thetaWith(theta, first, matrix);
  }

  /** The same for any covariance whose parameters lie in theta from {@code first} on. */
  static double[] thetaWith(double[] theta, int first, double[][] matrix) {
    int size = matrix.length;
    double[] variances = new double[size];
    Arrays.setAll(variances, j -> Math.max(0, matrix[j][j]));
    double[] plain = new double[size * (size + 1) / 2];
    for (int j = 0; j < size; j++) {
      for (int i = j + 1; i < size; i++) {
        double correlation = matrix[i][j] / Math.sqrt(variances[i] * variances[j]);
        plain[Correlations.place(size, i, j)] = Double.isFinite(correlation) ? correlation : 0;
      }
    }
    double[] partial = Correlations.partial(size, plain);
    double[] result = theta.clone();
    for (int k = 0; k < partial.length; k++) {
      result[first + k] = Parameter.correlationTheta(Math.max(-1, Math.min(1, partial[k])));
    }
    for (int j = 0; j < size; j++) {
      result[first + Correlations.place(size, j, j)] = Math.log(variances[j]);
    }
    return result;
  }

  /** Takes the intercept to the covariates' means (direction 1), or back to 0 (direction -1). */
  double[] moveOrigin(double[] theta, int direction) {
    return thetaWith(theta, withOriginMoved(matrixAt(theta), direction));
  }

  /** The covariance of the effects of centred covariates of unit variance. */
  double[][] standardised(double[][] matrix) {
    double[][] result = withOriginMoved(matrix, 1);
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        result[i][j] *= block.deviations[i] * block.deviations[j];
      }
    }
    return result;
  }

  /** The matrix plus {@code v v'}, where v is in the standardised effects. */
  double[][] plusDirection(double[][] matrix, double[] v) {
    double[] own = new double[size];
    Arrays.setAll(own, k -> v[k] / block.deviations[k]);
    for (int k = 1; k < size; k++) {
      own[0] -= block.means[k] * own[k];
    }
    double[][] result = new double[size][size];
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        result[i][j] = matrix[i][j] + own[i] * own[j];
      }
    }
    return result;
  }

  /** {@code S matrix S'}, where S adds each slope times its mean to the intercept. */
  private double[][] withOriginMoved(double[][] matrix, int direction) {
    double[][] result = new double[size][];
    Arrays.setAll(result, i -> matrix[i].clone());
    for (int k = 1; k < size; k++) {
      for (int j = 0; j < size; j++) {
        result[0][j] += direction * block.means[k] * matrix[k][j];
      }
    }
    for (double[] row : result) {
      for (int k = 1; k < size; k++) {
        row[0] += direction * block.means[k] * row[k];
      }
    }
    return result;
  }

  private int place(int i, int j) {
    return Correlations.place(size, i, j);
  }
}
