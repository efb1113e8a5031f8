package org.coxmej.search;

import org.coxmej.linalg.Require;

/**
 * One parameter of a covariance, and its three scales: see the {@linkplain org.coxmej.search
 * package}. Immutable.
 */
public final class Parameter {
  /** What a parameter is. */
  public enum Kind {
    VARIANCE,
    CORRELATION,
    /** Any real number, such as a variance that may be negative. */
    MULTIPLIER
  }

  /** Theta counts up to this far from the unit, as in coxme: exp(36) is about 1 / epsilon. */
  static final double THETA_LIMIT = 36;

  /** The default start of a variance in its unit: the middle one of coxme's starting values. */
  private static final double TYPICAL_VARIANCE = 0.16;

  private final Kind kind;
  private final double unit;
  private final double heldValue;
  private final double[] starts;
  private final double largestTheta;

  private Parameter(
      Kind kind, double unit, double heldValue, double[] starts, double largestTheta) {
    Require.that(unit > 0 && Double.isFinite(unit), "the unit of a parameter must be above 0");
    Require.that(starts.length > 0, "a parameter needs a starting value");
    this.kind = kind;
    this.unit = unit;
    this.heldValue = heldValue;
    this.starts = starts.clone();
    this.largestTheta = largestTheta;
  }

  /**
   * A free parameter. Its {@code unit} is the value that adds a variance of about 1 to the linear
   * predictor, and {@code starts} are the values of theta among which a search picks its start.
   */
  public static Parameter of(Kind kind, double unit, double... starts) {
    return new Parameter(kind, unit, Double.NaN, starts, Double.POSITIVE_INFINITY);
  }

  /** A free variance with the default start. */
  public static Parameter variance(double unit) {
    return of(Kind.VARIANCE, unit, Math.log(TYPICAL_VARIANCE * unit));
  }

  /** A free correlation that starts at 0. */
  public static Parameter correlation() {
    return of(Kind.CORRELATION, 1, 0);
  }

  /** The same parameter held at a value, or free if that is NaN. */
  public Parameter heldAt(double value) {
    return new Parameter(kind, unit, value, starts, largestTheta);
  }

  /** The same parameter in a unit so many times its own. A correlation has no unit. */
  public Parameter withUnitTimes(double factor) {
    return kind == Kind.CORRELATION
        ? this
        : new Parameter(kind, unit * factor, heldValue, starts, largestTheta);
  }

  /** If this is a variance, the same one stopped at so many of its units. */
  public Parameter cappedAt(double units) {
    return kind == Kind.VARIANCE
        ? new Parameter(kind, unit, heldValue, starts, Math.log(units * unit))
        : this;
  }

  /** What this parameter is. */
  public Kind kind() {
    return kind;
  }

  /** The value that adds a variance of about 1 to the linear predictor. */
  public double unit() {
    return unit;
  }

  /** The theta beyond which the value no longer grows. */
  public double largestTheta() {
    return largestTheta;
  }

  boolean isFree() {
    return Double.isNaN(heldValue);
  }

  double heldValue() {
    return heldValue;
  }

  double[] starts() {
    return starts.clone();
  }

  double valueAt(double theta) {
    double centre = Math.log(unit);
    double limited =
        Math.max(
            centre - THETA_LIMIT, Math.min(centre + THETA_LIMIT, Math.min(theta, largestTheta)));
    return switch (kind) {
      case VARIANCE -> theta == Double.NEGATIVE_INFINITY ? 0 : Math.exp(limited);
      case CORRELATION -> Math.tanh(limited / 2);
      case MULTIPLIER -> theta;
    };
  }

  double coordinateAt(double theta) {
    return switch (kind) {
      case VARIANCE -> inverseSinh(Math.sqrt(Math.exp(theta) / unit));
      case CORRELATION -> Math.asin(Math.tanh(theta / 2));
      case MULTIPLIER -> theta / unit;
    };
  }

  double thetaAt(double coordinate) {
    return switch (kind) {
      case VARIANCE -> Math.log(Math.pow(Math.sinh(coordinate), 2) * unit);
      case CORRELATION -> correlationTheta(Math.sin(coordinate));
      case MULTIPLIER -> coordinate * unit;
    };
  }

  static double correlationTheta(double correlation) {
    return Math.log((1 + correlation) / (1 - correlation));
  }

  /** Java has no asinh. This form loses no digits near 0. */
  private static double inverseSinh(double x) {
    return Math.log1p(x + x * (x / (1 + Math.hypot(1, x))));
  }
}
