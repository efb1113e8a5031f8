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

  /** A difference to one side errs in proportion to its step, and a gradient's can be shorter. */
  private static final double ONE_SIDED_SHARE = 0.1;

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
    if (size < LEAST_FOR_TANGENTS
        || !byTangents(point, step, function, terrain, estimates, derivatives, curvature)) {
      byValues(point, step, top, function, estimates, derivatives, curvature);
    }
    double[] floor = new double[size];
    Arrays.setAll(floor, k -> Math.max(LEAST_CURVATURE, FLAT * curvature[k][k]));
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

  /** Fills the derivatives and the curvature, with an evaluation for each pair of coordinates. */
  private static void byValues(
      double[] point,
      double step,
      double top,
      ToDoubleFunction<double[]> function,
      Supplier<double[]> estimates,
      double[][] derivatives,
      double[][] curvature) {
    double[] forward = new double[point.length];
    double[] backward = new double[point.length];
    for (int k = 0; k < point.length; k++) {
      forward[k] = function.applyAsDouble(moved(point, k, step));
      derivatives[k] = estimates.get();
      backward[k] = function.applyAsDouble(moved(point, k, -step));
      Vectors.addScaled(derivatives[k], -1, estimates.get());
      Vectors.scale(derivatives[k], 1 / (2 * step), 0, derivatives[k].length);
      curvature[k][k] = finiteOrZero((2 * top - forward[k] - backward[k]) / (step * step));
      for (int i = 0; i < k; i++) {
        double both = function.applyAsDouble(moved(moved(point, k, step), i, step));
        double bend = forward[i] + forward[k] - both - top;
        // One side errs in proportion to the step, so a stretched step takes the mean of both.
        if (step > STEP) {
          both = function.applyAsDouble(moved(moved(point, k, -step), i, -step));
          bend = (bend + backward[i] + backward[k] - both - top) / 2;
        }
        curvature[i][k] = finiteOrZero(bend / (step * step));
      }
    }
  }

  /** The same with one evaluation for each coordinate. Returns false where a tangent is missing. */
  private static boolean byTangents(
      double[] point,
      double longStep,
      ToDoubleFunction<double[]> function,
      Terrain terrain,
      Supplier<double[]> estimates,
      double[][] derivatives,
      double[][] curvature) {
    double step = ONE_SIDED_SHARE * longStep;
    if (!Double.isFinite(function.applyAsDouble(point))) {
      return false;
    }
    double[] centre = estimates.get();
    double[] gradient = gradientAt(terrain, point);
    double[][] bends = new double[point.length][];
    for (int k = 0; k < point.length; k++) {
      double[] ahead = moved(point, k, step);
      if (!Vectors.allFinite(gradient) || !Double.isFinite(function.applyAsDouble(ahead))) {
        return false;
      }
      derivatives[k] = estimates.get();
      Vectors.addScaled(derivatives[k], -1, centre);
      Vectors.scale(derivatives[k], 1 / step, 0, centre.length);
      bends[k] = gradientAt(terrain, ahead);
      Vectors.subtractFrom(gradient, bends[k]);
      for (int i = 0; i <= k; i++) {
        curvature[i][k] = (bends[k][i] + bends[i][k]) / (2 * step);
      }
    }
    return Arrays.stream(bends).allMatch(Vectors::allFinite);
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
