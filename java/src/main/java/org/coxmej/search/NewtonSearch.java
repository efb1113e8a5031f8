package org.coxmej.search;

import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Maximises a smooth function of several variables by Newton's method in a trust region. The
 * derivatives are finite differences, and the second ones are reused while they predict well.
 */
final class NewtonSearch {
  /** A guard. A search usually takes about ten. */
  private static final int MOST_STEPS = 100;

  /** In coordinates of unit scale, third derivatives then add an error of under 1e-4. */
  private static final double LARGEST_DIFFERENCE = 0.02;

  /** A difference step aims to change the function by this much through its curvature. */
  private static final double BEND = 1e-3;

  // A step's gain over the predicted one decides the next radius, at the customary bounds.
  private static final double POOR_RATIO = 0.25;
  private static final double GOOD_RATIO = 0.7;

  /** After a longer step the second derivatives are taken anew: a quarter of a unit. */
  private static final double LONG_STEP = 0.25;

  private final ToDoubleFunction<double[]> function;
  private final double tolerance;
  private final int size;
  private final double[] differences;
  private final double[] gradient;

  /** The upper triangle of minus the Hessian. */
  private final double[][] curvature;

  private final Workers workers = new Workers(1);
  private double[] point;
  private double value;
  private double radius = 0.5;

  /** Stops when less than {@code tolerance} is left to gain. Invalid points are minus infinity. */
  NewtonSearch(
      ToDoubleFunction<double[]> function, double[] start, double value, double tolerance) {
    this.function = function;
    this.tolerance = tolerance;
    this.value = value;
    point = start;
    size = start.length;
    differences = Vectors.filled(size, LARGEST_DIFFERENCE / 4);
    gradient = new double[size];
    curvature = new double[size][size];
  }

  /** Returns whether it converged. */
  boolean run() {
    boolean fresh = true;
    differentiate(true);
    for (int count = 0; count < MOST_STEPS; count++) {
      double[] step = boundedStep();
      double predicted = predictedGain(step);
      if (!(predicted > tolerance)) {
        if (fresh || radius > LARGEST_DIFFERENCE) {
          return true;
        }
        radius = 2 * LARGEST_DIFFERENCE;
        fresh = true;
        differentiate(true);
        continue;
      }
      double length = Math.sqrt(Vectors.dot(step, step));
      Vectors.addScaled(step, 1, point);
      double reached = function.applyAsDouble(step);
      double ratio = (reached - value) / predicted;
      radius =
          ratio < POOR_RATIO
              ? length / 3
              : ratio > GOOD_RATIO ? Math.max(radius, 2 * length) : radius;
      if (ratio > 0) {
        point = step;
        value = reached;
        fresh = Math.abs(ratio - 1) > POOR_RATIO || length > LONG_STEP;
        differentiate(fresh);
      } else if (!fresh) {
        fresh = true;
        differentiate(true);
      }
    }
    return false;
  }

  private double moved(int i, double first, int j, double second) {
    double[] trial = point.clone();
    trial[i] += first;
    trial[j] += second;
    return function.applyAsDouble(trial) - value;
  }

  private void differentiate(boolean twice) {
    double[] ahead = new double[size];
    for (int i = 0; i < size; i++) {
      if (curvature[i][i] != 0) {
        double width = Math.min(LARGEST_DIFFERENCE, Math.sqrt(BEND / Math.abs(curvature[i][i])));
        differences[i] = Math.copySign(width, differences[i]);
      }
      ahead[i] = moved(i, differences[i], i, 0);
      if (Double.isInfinite(ahead[i])) {
        differences[i] = -differences[i];
        ahead[i] = finiteOrZero(moved(i, differences[i], i, 0));
      }
      double h = differences[i];
      if (twice) {
        curvature[i][i] = finiteOrZero(-(ahead[i] + moved(i, -h, i, 0)) / (h * h));
        for (int j = 0; j < i; j++) {
          double both = moved(i, h, j, differences[j]);
          curvature[j][i] = finiteOrZero((ahead[i] + ahead[j] - both) / (h * differences[j]));
        }
      }
      gradient[i] = ahead[i] / h + curvature[i][i] * h / 2;
    }
  }

  private static double finiteOrZero(double value) {
    return Double.isFinite(value) ? value : 0;
  }

  /** Levenberg's step, with about the least damping that keeps it within the radius. */
  private double[] boundedStep() {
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

  private double predictedGain(double[] step) {
    double gain = Vectors.dot(gradient, step);
    for (int i = 0; i < size; i++) {
      gain -=
          step[i] * (curvature[i][i] * step[i] / 2 + Vectors.dot(curvature[i], step, i + 1, size));
    }
    return gain;
  }

  double[] point() {
    return point;
  }

  double value() {
    return value;
  }
}
