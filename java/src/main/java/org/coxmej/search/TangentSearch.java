package org.coxmej.search;

import java.util.Optional;
import java.util.function.ToDoubleFunction;
import org.coxmej.linalg.Vectors;

/**
 * Maximises a function that has tangents, by Newton's method in a trust region. A step costs one
 * evaluation and one tangent, however many the coordinates are.
 *
 * <p>An approximate tangent lacks a little of the slope. That part, the <i>defect</i>, hardly
 * changes near the maximum, so differences of the function itself measure it there once.
 */
final class TangentSearch {
  /** A guard. A search usually takes under ten, and one by differences takes over from here. */
  private static final int MOST_STEPS = 40;

  /** A tangent has no noise, so its differences can be short. */
  private static final double DIFFERENCE = 4e-4;

  /** A region that has shrunk to this shows that the tangents mislead. */
  private static final double LEAST_RADIUS = 1e-4;

  /** A gain of this size is a move of a fifth of a standard error, over which a defect holds. */
  private static final double SMALL_GAIN = 0.02;

  /** A step that gains so many times what was predicted shows a defect that is worth measuring. */
  private static final double MISLEADING_RATIO = 2.5;

  /** The noise of a likelihood with approximate tangents grows with the data, to about this. */
  private static final double NOISE_SHARE = 1e-9;

  private final ToDoubleFunction<double[]> function;
  private final Terrain terrain;
  private final double tolerance;
  private final QuadraticModel model;
  private final TangentPath path = new TangentPath();
  private final double[] defect;
  private Tangent tangent = new Tangent(new double[0], new double[0], new double[0][], true);
  private double valueAtDefect = Double.NEGATIVE_INFINITY;
  private double[] point;
  private double value;

  /** As {@link NewtonSearch}. */
  TangentSearch(
      ToDoubleFunction<double[]> function,
      Terrain terrain,
      double[] start,
      double value,
      double tolerance) {
    this.function = function;
    this.terrain = terrain;
    this.tolerance = tolerance;
    this.value = value;
    point = start;
    model = new QuadraticModel(start.length, DIFFERENCE, QuadraticModel.BEND);
    defect = new double[start.length];
  }

  /** Returns whether it converged. If not, it stands at the best point that it found. */
  boolean run() {
    boolean isValid = survey();
    boolean hasMisled = false;
    for (int count = 0; isValid && count < MOST_STEPS && model.radius > LEAST_RADIUS; count++) {
      double[] step = model.boundedStep();
      double predicted = model.predictedGain(step);
      boolean isTrusted = tangent.isExact() || value < valueAtDefect + SMALL_GAIN;
      if (!isTrusted && (predicted < SMALL_GAIN || hasMisled)) {
        hasMisled = false;
        isValid = measureDefect();
        continue;
      }
      double length = Math.sqrt(Vectors.dot(step, step));
      if (!(predicted > tolerance + (tangent.isExact() ? 0 : NOISE_SHARE * Math.abs(value)))) {
        point = model.lastPoint(point, step);
        // The derivatives cannot have been wrong if only the radius stops the step.
        return length < model.radius / 2 || model.radius > QuadraticModel.LARGEST_DIFFERENCE;
      }
      Vectors.addScaled(step, 1, point);
      double reached = function.applyAsDouble(step);
      double ratio = (reached - value) / predicted;
      model.resize(length, ratio);
      hasMisled = ratio > MISLEADING_RATIO;
      if (ratio > 0) {
        point = step;
        value = reached;
        isValid = survey();
      }
    }
    return false;
  }

  /** Takes the tangent at the point. Returns whether there is one. */
  private boolean survey() {
    Optional<Tangent> found = terrain.tangentNear(point);
    if (found.isEmpty()) {
      return false;
    }
    tangent = path.add(found.get());
    differentiate();
    return true;
  }

  private void differentiate() {
    model.differentiate(this::guess, point, guess(point), true);
  }

  /** The function, up to a constant, as the tangents and the defect give it. */
  private double guess(double[] trial) {
    return tangent.gainAt(terrain.entriesAt(trial)) + Vectors.dot(defect, trial);
  }

  /** Returns false if a point has no likelihood. */
  private boolean measureDefect() {
    double gap = value - guess(point);
    double[] missed = new double[point.length];
    for (int i = 0; i < missed.length; i++) {
      double[] trial = point.clone();
      trial[i] += model.width(i);
      missed[i] = (function.applyAsDouble(trial) - guess(trial) - gap) / model.width(i);
    }
    Vectors.addScaled(defect, 1, missed);
    valueAtDefect = value;
    model.radius = Math.max(model.radius, 2 * QuadraticModel.LARGEST_DIFFERENCE);
    differentiate();
    return Vectors.allFinite(defect);
  }

  double[] point() {
    return point;
  }

  double value() {
    return value;
  }
}
