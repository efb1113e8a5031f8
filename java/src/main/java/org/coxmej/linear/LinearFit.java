package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.linalg.DenseInverse;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** A linear mixed model at given variance ratios. Beta covers the estimable columns only. */
public final class LinearFit {
  private final Profile profile;
  private final double[] beta;
  private final double[] effects;
  private final double[][] covariance;

  LinearFit(LinearModel model, RandomPart part, Profile profile, Workers workers) {
    this.profile = profile;
    int p = model.fixedCount();
    // The generalised residual of y, in the basis Q, is the last column of L'^-1.
    double[] residual = new double[p + 1];
    residual[p] = model.triangle[p][p];
    DenseLdl.backward(profile.factor, residual, 0);
    effects = part.effects(residual);
    beta = new double[p];
    Arrays.setAll(beta, j -> model.triangle[p][j] - residual[j]);
    solveTriangle(model.triangle, beta);

    // sigma^2 R^-1 (Q' V^-1 Q)^-1 R'^-1, one side at a time.
    double[][] inverse = new double[p][];
    Arrays.setAll(inverse, j -> Arrays.copyOf(profile.factor[j], p));
    DenseInverse.invert(inverse, workers);
    for (double[] row : inverse) {
      solveTriangle(model.triangle, row);
    }
    covariance = new double[p][p];
    for (int i = 0; i < p; i++) {
      for (int j = 0; j < p; j++) {
        covariance[i][j] = profile.residualVariance * inverse[j][i];
      }
      solveTriangle(model.triangle, covariance[i]);
    }
  }

  private static void solveTriangle(double[][] columns, double[] x) {
    for (int j = x.length - 1; j >= 0; j--) {
      x[j] /= columns[j][j];
      Vectors.addScaled(x, -x[j], columns[j], 0, j);
    }
  }

  /** The estimates of beta. */
  public double[] fixedEffects() {
    return beta.clone();
  }

  /** The covariance of the estimates of beta. */
  public Matrix fixedCovariance() {
    Matrix matrix = DenseMatrix.zero(beta.length, beta.length);
    matrix.update((i, j, zero) -> covariance[Math.min(i, j)][Math.max(i, j)]);
    return matrix;
  }

  /** The best linear unbiased predictions of b. */
  public double[] randomEffects() {
    return effects.clone();
  }

  /** The estimate of {@code sigma^2}. */
  public double residualVariance() {
    return profile.residualVariance;
  }

  /** The ML or REML log-likelihood, with its constants. */
  public double logLikelihood() {
    return profile.logLikelihood;
  }
}
