package org.coxmej.search;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The covariance {@code J C J'} that estimates inherit from the point of a search. C is the inverse
 * of minus the log-likelihood's Hessian, and J the derivative of the estimates, both by
 * differences.
 */
final class DeltaMethod {
  /**
   * On coordinates of unit scale, this step is long enough that a noise of 1e-6 leaves a curvature
   * of 1.
   */
  private static final double STEP = 0.02;

  /** A direction with less than this share of its own curvature left is flat, and adds nothing. */
  private static final double FLAT = 1e-4;

  /** So is one whose standard error would exceed 10, since the data then say nothing of it. */
  private static final double LEAST_CURVATURE = 0.01;

  /** With fewer coordinates, an evaluation for each pair costs less than the tangents. */
  private static final int LEAST_FOR_TANGENTS = 5;

  /** A tangent has no noise, so its differences can be short. */
  private static final double TANGENT_STEP = 1e-5;

  private DeltaMethod() {}

  /**
   * A vector for each coordinate, whose outer products sum to the covariance. {@code estimates}
   * gives their values at the last point of {@code function}, and {@code top} is its maximum.
   */
  static double[][] shifts(
      double[] point,
      double top,
      ToDoubleFunction<double[]> function,
      Terrain terrain,
      double precision,
      Supplier<double[]> estimates) {
    int size = point.length;
    double step = STEP * QuadraticModel.stretchFor(precision);
    double[][] derivatives = new double[size][];
    double[][] curvature = new double[size][size];
    double[] forward = new double[size];
    double[] floor = new double[size];
    Terrain used = size < LEAST_FOR_TANGENTS ? Terrain.UNKNOWN : terrain;
    double[][] bends = new double[size][];
    for (int k = 0; k < size; k++) {
      forward[k] = function.applyAsDouble(moved(point, k, step));
      derivatives[k] = estimates.get();
      bends[k] = gradientAt(used, moved(point, k, step));
      double backward = function.applyAsDouble(moved(point, k, -step));
      Vectors.addScaled(derivatives[k], -1, estimates.get());
      Vectors.subtractFrom(gradientAt(used, moved(point, k, -step)), bends[k]);
      Vectors.scale(derivatives[k], 1 / (2 * step), 0, derivatives[k].length);
      curvature[k][k] = finiteOrZero((2 * top - forward[k] - backward) / (step * step));
      floor[k] = Math.max(LEAST_CURVATURE, FLAT * curvature[k][k]);
      for (int i = 0; i < k; i++) {
        curvature[i][k] = (bends[k][i] + bends[i][k]) / (4 * step);
        if (Double.isNaN(curvature[i][k])) {
          double both = function.applyAsDouble(moved(moved(point, k, step), i, step));
          curvature[i][k] = finiteOrZero((forward[i] + forward[k] - both - top) / (step * step));
        }
      }
    }
    try (Workers serial = new Workers(1)) {
      DenseLdl.factor(curvature, floor, 0, serial);
    }
    // With the curvature as L D L', the columns of L'^-1 D^-1/2 are a root of C.
    double[][] shifts = new double[size][];
    for (int k = 0; k < size; k++) {
      double[] root = new double[size];
      root[k] = curvature[k][k] > 0 ? 1 / Math.sqrt(curvature[k][k]) : 0;
      DenseLdl.backward(curvature, root, 0);
      shifts[k] = Vectors.combine(derivatives, root);
    }
    return shifts;
  }

  /** The shifts of the point itself, which are a root of C, without the flat directions. */
  static List<double[]> roots(
      double[] point, ToDoubleFunction<double[]> function, Terrain terrain, double precision) {
    double[] last = point.clone();
    ToDoubleFunction<double[]> watched =
        moved -> {
          System.arraycopy(moved, 0, last, 0, last.length);
          return function.applyAsDouble(moved);
        };
    return Arrays.stream(
            shifts(point, function.applyAsDouble(point), watched, terrain, precision, last::clone))
        .filter(root -> Vectors.dot(root, root) > 0)
        .toList();
  }

  /** The gradient in the coordinates, or NaN without a tangent. */
  private static double[] gradientAt(Terrain terrain, double[] point) {
    double[] gradient = Vectors.filled(point.length, Double.NaN);
    terrain
        .tangentNear(point)
        .ifPresent(
            tangent -> {
              for (int k = 0; k < point.length; k++) {
                double ahead = tangent.gainAt(terrain.entriesAt(moved(point, k, TANGENT_STEP)));
                double behind = tangent.gainAt(terrain.entriesAt(moved(point, k, -TANGENT_STEP)));
                gradient[k] = (ahead - behind) / (2 * TANGENT_STEP);
              }
            });
    return gradient;
  }

  private static double[] moved(double[] point, int index, double by) {
    double[] moved = point.clone();
    moved[index] += by;
    return moved;
  }

  /** Beyond the valid covariances there is no likelihood, and so no curvature. */
  private static double finiteOrZero(double value) {
    return Double.isFinite(value) ? value : 0;
  }
}
