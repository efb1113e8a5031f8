package org.coxmej.search;

import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.Vectors;

/**
 * Maximises a smooth function of several variables by Newton's method in a trust region. The
 * derivatives are finite differences, and the second ones are reused while they predict well.
 */
final class NewtonSearch {
  /** A guard. A search usually takes about ten. */
  private static final int MOST_STEPS = 100;

  /** After a longer step the second derivatives are taken anew: a quarter of a unit. */
  private static final double LONG_STEP = 0.25;

  private final ToDoubleFunction<double[]> function;
  private final double tolerance;
  private final QuadraticModel model;
  private double[] point;
  private double value;
  private boolean isFresh;

  /** Stops when less than {@code tolerance} is left to gain. Invalid points are minus infinity. */
  NewtonSearch(
      ToDoubleFunction<double[]> function, double[] start, double value, double tolerance) {
    this.function = function;
    this.tolerance = tolerance;
    this.value = value;
    point = start;
    double stretch = QuadraticModel.stretchFor(tolerance);
    model =
        new QuadraticModel(
            start.length,
            stretch * QuadraticModel.LARGEST_DIFFERENCE,
            stretch * stretch * QuadraticModel.BEND);
  }

  /** Returns whether it converged. */
  boolean run() {
    differentiate(true);
    for (int count = 0; count < MOST_STEPS; count++) {
      double[] step = model.boundedStep();
      double predicted = model.predictedGain(step);
      if (!(predicted > tolerance)) {
        if (isFresh || model.radius > QuadraticModel.LARGEST_DIFFERENCE) {
          point = model.lastPoint(point, step);
          return true;
        }
        model.radius = 2 * QuadraticModel.LARGEST_DIFFERENCE;
        differentiate(true);
        continue;
      }
      double length = Math.sqrt(Vectors.dot(step, step));
      Vectors.addScaled(step, 1, point);
      double reached = function.applyAsDouble(step);
      double ratio = (reached - value) / predicted;
      model.resize(length, ratio);
      if (ratio > 0) {
        point = step;
        value = reached;
        differentiate(Math.abs(ratio - 1) > QuadraticModel.POOR_RATIO || length > LONG_STEP);
      } else if (!isFresh) {
        differentiate(true);
      }
    }
    return false;
  }

  private void differentiate(boolean twice) {
    isFresh = twice;
    model.differentiate(function, point, value, twice);
  }

  double[] point() {
    return point;
  }

  double value() {
    return value;
  }
}
