package org.coxmej.search;

import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;

/**
 * Maximises a log-likelihood over unconstrained coordinates of about unit scale.
 *
 * <p>A <i>deviation</i> is a coordinate whose square acts like a variance, such as {@code
 * asinh(sd)}. A variance of 0 is then an ordinary interior point, which the search reaches exactly.
 */
public final class Climb {
  /** The best point that a climb found, and how it went. */
  @SuppressWarnings("ArrayRecordComponent") // Results are read, and never compared.
  public record Top(double[] point, double value, int evaluations, boolean converged) {}

  /**
   * The log-likelihood that may be left to gain, with one coordinate and with several. These put an
   * estimate within 0.0005 and 0.002 of its standard error from the maximum.
   */
  private static final double LINE_TOLERANCE = 1e-7;

  static final double TOLERANCE = 2e-6;

  /** A deviation below this is a variance under a thousandth of its unit, and may well be 0. */
  private static final double NEAR_ZERO = 0.03;

  /** A guard against cycling. Each round frees a deviation or holds one at 0. */
  private static final int MOST_ROUNDS = 8;

  private final ToDoubleFunction<double[]> function;
  private final Terrain terrain;
  private final double lineTolerance;
  private final double tolerance;
  private double[] point;
  private double value;
  private int evaluations;
  private boolean converged;

  private Climb(
      ToDoubleFunction<double[]> function, Terrain terrain, double[] start, double precision) {
    this.function = function;
    this.terrain = terrain;
    lineTolerance = Math.max(LINE_TOLERANCE, precision);
    tolerance = Math.max(TOLERANCE, precision);
    point = start.clone();
  }

  /**
   * Climbs from {@code start}. {@code deviations} lists the places of the deviations, and the
   * function returns NaN at a point that is not valid.
   */
  public static Top from(double[] start, int[] deviations, ToDoubleFunction<double[]> function) {
    return from(start, deviations, function, Terrain.UNKNOWN, 0);
  }

  /** The same for a function in which gains below {@code precision} are not worth seeking. */
  static Top from(
      double[] start,
      int[] deviations,
      ToDoubleFunction<double[]> function,
      Terrain terrain,
      double precision) {
    Require.finite(start, start.length, "the starting point");
    Require.indices(deviations, start.length, "the list of deviations");
    return new Climb(function, terrain, start, precision).run(deviations);
  }

  private Top run(int[] deviations) {
    value = evaluate(point);
    if (Double.isInfinite(value)) {
      throw new ArithmeticException("the likelihood cannot be computed at the starting variances");
    }
    boolean[] held = new boolean[point.length];
    boolean changed = true;
    for (int round = 0; changed && round < MOST_ROUNDS; round++) {
      searchAmong(IntStream.range(0, held.length).filter(i -> !held[i]).toArray());
      changed = false;
      for (int i : deviations) {
        changed |= settleAtZero(i, held);
      }
    }
    return new Top(point, value, evaluations, converged);
  }

  private double evaluate(double[] trial) {
    evaluations++;
    double result = function.applyAsDouble(trial);
    return Double.isFinite(result) ? result : Double.NEGATIVE_INFINITY;
  }

  private double[] with(int[] free, double... values) {
    double[] trial = point.clone();
    for (int k = 0; k < free.length; k++) {
      trial[free[k]] = values[k];
    }
    return trial;
  }

  private void searchAmong(int[] free) {
    if (free.length == 1) {
      var search =
          new LineSearch(x -> evaluate(with(free, x)), point[free[0]], value, lineTolerance);
      converged = search.run();
      point = with(free, search.point());
      value = search.value();
    } else if (!followTangents(free)) {
      var search =
          new NewtonSearch(
              x -> evaluate(with(free, x)), Vectors.gather(point, free), value, tolerance);
      converged = search.run();
      point = with(free, search.point());
      value = search.value();
    }
  }

  /** Returns whether they led to the top. Otherwise differences go on from where they led. */
  private boolean followTangents(int[] free) {
    var search =
        new TangentSearch(
            x -> evaluate(with(free, x)),
            terrain.through(x -> with(free, x)),
            Vectors.gather(point, free),
            value,
            tolerance);
    converged = free.length > 0 && search.run();
    point = with(free, search.point());
    value = search.value();
    return converged;
  }

  /**
   * Holds a small deviation at 0 if that is as good. The gradient vanishes at 0 even where it is a
   * minimum, so a step to either side is tried as well. Returns whether to search again.
   */
  private boolean settleAtZero(int i, boolean[] held) {
    if (Math.abs(point[i]) > 2 * NEAR_ZERO) {
      return false;
    }
    for (double side = 1; side >= -1 && Math.abs(point[i]) < NEAR_ZERO / 2; side -= 2) {
      if (moveIfAbove(i, side * NEAR_ZERO, value + tolerance)) {
        held[i] = false;
        return true;
      }
    }
    double before = value;
    if (held[i] || !moveIfAbove(i, 0, value - tolerance)) {
      return false;
    }
    held[i] = true;
    return value > before + tolerance;
  }

  private boolean moveIfAbove(int i, double coordinate, double least) {
    double[] trial = with(new int[] {i}, coordinate);
    double reached = evaluate(trial);
    if (reached >= least) {
      point = trial;
      value = reached;
    }
    return reached >= least;
  }
}
