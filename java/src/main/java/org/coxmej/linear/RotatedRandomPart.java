package org.coxmej.linear;

import java.util.Arrays;
import java.util.function.Supplier;
import org.coxmej.covariance.Relatedness;
import org.coxmej.linalg.FamilyRotation;
import org.coxmej.linalg.LogProduct;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * One intercept for each level, with {@code Sigma = theta K}, in linear time at each point.
 *
 * <p>With A the levels' total weights, {@code A^1/2 K A^1/2 = U T U'} is a {@link FamilyRotation}.
 * Then {@code det V = det(I + theta T)} and {@code S^-1 = A^-1/2 U (I - (I + theta T)^-1) U'
 * A^-1/2}. K may be singular.
 */
final class RotatedRandomPart implements RandomPart {
  /** A negative eigenvalue within this share of the largest diagonal entry is rounding error. */
  private static final double NEGATIVE_TOLERANCE = 1e-5;

  private final FamilyRotation rotation;

  /** {@code U' A^-1/2} times the model's projected columns. */
  private final double[][] rotated;

  /** Of the pivots of {@code I + theta T}. */
  private final double[] reciprocals;

  /** The subdiagonal of its L. */
  private final double[] multipliers;

  private final double[][] solved;

  /** Rotates the model once, for all the instances that the supplier makes. */
  static Supplier<RandomPart> factory(LinearModel model, Relatedness matrix) {
    double[] levelWeight = new double[matrix.size()];
    model.z.transposeProduct(model.weights, levelWeight);
    Require.positive(levelWeight, matrix.size(), "the number of rows of each level");
    FamilyRotation rotation = matrix.rotation(levelWeight);
    double[][] rotated = new double[model.projected.length][];
    Arrays.setAll(rotated, j -> rotation.forward(model.projected[j]));
    double largest = 0;
    for (double entry : rotation.diagonal()) {
      largest = Math.max(largest, Math.abs(entry));
    }
    double extreme = 1 / (NEGATIVE_TOLERANCE * largest);
    Require.that(
        !Double.isNaN(new RotatedRandomPart(rotation, rotated).factor(extreme)),
        "a variance matrix is not non-negative definite");
    return () -> new RotatedRandomPart(rotation, rotated);
  }

  private RotatedRandomPart(FamilyRotation rotation, double[][] rotated) {
    this.rotation = rotation;
    this.rotated = rotated;
    reciprocals = new double[rotation.diagonal().length];
    multipliers = new double[reciprocals.length];
    solved = new double[rotated.length][reciprocals.length];
  }

  /** Factors {@code I + theta T}, and returns its log determinant. */
  private double factor(double theta) {
    double[] diagonal = rotation.diagonal();
    double[] subdiagonal = rotation.subdiagonal();
    LogProduct determinant = new LogProduct();
    double carried = 0;
    for (int i = 0; i < reciprocals.length; i++) {
      double pivot = 1 + theta * diagonal[i] - carried;
      reciprocals[i] = 1 / pivot;
      multipliers[i] = theta * subdiagonal[i] * reciprocals[i];
      carried = theta * subdiagonal[i] * multipliers[i];
      determinant.multiply(pivot);
    }
    return determinant.log();
  }

  @Override
  public double reduce(double[] parameters, double[][] crossProduct) {
    Require.length(parameters.length, 1, "the parameter vector");
    double theta = parameters[0];
    double logDeterminant = theta >= 0 ? factor(theta) : Double.NaN;
    for (int j = 0; j < solved.length; j++) {
      shrink(rotated[j], solved[j]);
      for (int i = 0; i <= j; i++) {
        crossProduct[i][j] = (i == j ? 1 : 0) - Vectors.dot(rotated[i], solved[j]);
      }
    }
    return logDeterminant;
  }

  /** {@code out = x - (I + theta T)^-1 x}. */
  private void shrink(double[] x, double[] out) {
    double carried = 0;
    for (int i = 0; i < x.length; i++) {
      out[i] = x[i] - carried;
      carried = multipliers[i] * out[i];
    }
    double next = 0;
    for (int i = x.length - 1; i >= 0; i--) {
      next = out[i] * reciprocals[i] - multipliers[i] * next;
      out[i] = x[i] - next;
    }
  }

  @Override
  public double[] effects(double[] coordinates) {
    return rotation.backward(Vectors.combine(solved, coordinates));
  }
}
