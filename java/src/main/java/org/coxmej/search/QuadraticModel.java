package org.coxmej.search;

import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** The derivatives of a function by differences, and the region in which they are trusted. */
final class QuadraticModel {
  /** In coordinates of unit scale, third derivatives then add an error of under 1e-4. */
  static final double LARGEST_DIFFERENCE = 0.02;

  /** A difference step aims to change the function by this much through its curvature. */
  static final double BEND = 1e-3;

  /** A function with no more noise takes those differences as they are. */
  private static final double NEGLIGIBLE_NOISE = 1e-5;

  // A step's gain over the predicted one decides the next radius, at the customary bounds.
  static final double POOR_RATIO = 0.25;
  private static final double GOOD_RATIO = 0.7;

  double radius = 0.5;

  private final int size;
  private final double largestDifference;
  private final double bend;
  private final double[] differences;
  private final double[] gradient;

  /** The upper triangle of minus the Hessian. */
  private final double[][] curvature;

  private final Workers workers = new Workers(1);

  /** {@code bend} is the change through the curvature at which a difference aims. */
  QuadraticModel(int size, double largestDifference, double bend) {
    this.bend = bend;
    this.size = size;
    this.largestDifference = largestDifference;
    differences = Vectors.filled(size, largestDifference / 4);
    gradient = new double[size];
    curvature = new double[size][size];
  }

  /** How many times longer differences must be for a function of this precision. */
  static double stretchFor(double precision) {
    return Math.max(1, Math.sqrt(precision / NEGLIGIBLE_NOISE));
  }

  /** Takes the gradient at a point with this {@code value}, and the curvature if {@code twice}. */
  void differentiate(
      ToDoubleFunction<double[]> function, double[] point, double value, boolean twice) {
    Gains gains =
        (i, first, j, second) -> {
          double[] trial = point.clone();
          trial[i] += first;
          trial[j] += second;
          return function.applyAsDouble(trial) - value;
        };
    double[] ahead = new double[size];
    for (int i = 0; i < size; i++) {
      if (curvature[i][i] != 0) {
        differences[i] = Math.copySign(Math.min(largestDifference, width(i)), differences[i]);
      }
      ahead[i] = gains.of(i, differences[i], i, 0);
      if (Double.isInfinite(ahead[i])) {
        differences[i] = -differences[i];
        ahead[i] = finiteOrZero(gains.of(i, differences[i], i, 0));
      }
      double h = differences[i];
      if (twice) {
        curvature[i][i] = finiteOrZero(-(ahead[i] + gains.of(i, -h, i, 0)) / (h * h));
        for (int j = 0; j < i; j++) {
          double both = gains.of(i, h, j, differences[j]);
          curvature[j][i] = finiteOrZero((ahead[i] + ahead[j] - both) / (h * differences[j]));
        }
      }
      gradient[i] = ahead[i] / h + curvature[i][i] * h / 2;
    }
  }

  /** The gain from moving two coordinates. */
  private interface Gains {
    double of(int i, double first, int j, double second);
  }

  /** A difference in one coordinate that suits a function with a little noise. */
  double width(int i) {
    return Math.min(
        Math.max(LARGEST_DIFFERENCE, largestDifference),
        Math.sqrt(bend / Math.abs(curvature[i][i])));
  }

  private static double finiteOrZero(double value) {
    return Double.isFinite(value) ? value : 0;
  }

  /** Levenberg's step, with about the least damping that keeps it within the radius. */
  double[] boundedStep() {
    double[] step = new double[size];
    double[][] damped = new double[size][];
    for (double damping = 0; Double.isFinite(damping); damping = Math.max(1e-6, 1.2 * damping)) {
      for (int i = 0; i < size; i++) {
        damped[i] = curvature[i].clone();
        damped[i][i] += damping;
      }
      DenseLdl.factor(damped, 0, workers);
      System.arraycopy(gradient, 0, step, 0, size);
      DenseLdl.solve(damped, step);
      if (Double.isFinite(DenseLdl.logDeterminant(damped))
          && Vectors.dot(step, step) <= radius * radius) {
        break;
      }
    }
    return step;
  }

  /** The end of a search, whose last step needs no check if it is short, and gains a digit. */
  double[] lastPoint(double[] point, double[] step) {
    double[] last = point.clone();
    if (Math.sqrt(Vectors.dot(step, step)) < Math.min(radius, LARGEST_DIFFERENCE) / 2) {
      Vectors.addScaled(last, 1, step);
    }
    return last;
  }

  double predictedGain(double[] step) {
    double gain = Vectors.dot(gradient, step);
    for (int i = 0; i < size; i++) {
      gain -=
          step[i] * (curvature[i][i] * step[i] / 2 + Vectors.dot(curvature[i], step, i + 1, size));
    }
    return gain;
  }

  /** After a step of some length, whose gain was {@code ratio} times the predicted one. */
  void resize(double length, double ratio) {
    radius =
        ratio < POOR_RATIO
            ? length / 3
            : ratio > GOOD_RATIO ? Math.max(radius, 2 * length) : radius;
  }
}
