package org.coxmej.inference;

/**
 * The risk {@code 1 - E exp(-A e^u)} at a cumulative hazard A, for a normal effect u. The trapezoid
 * rule converges geometrically here, and its step gives about ten digits.
 */
final class NormalMixture {
  /** The standard deviations that are covered. A small risk has its mass one variance higher. */
  private static final double REACH = 6.5;

  private double deviation = Double.NaN;
  private double[] ratios = {};
  private double[] weights = {};
  private double slope;

  /** Sets the standard deviation of u. */
  void spread(double wanted) {
    if (wanted == deviation) {
      return;
    }
    deviation = wanted;
    double step = Math.min(0.7, 0.35 / deviation);
    int below = deviation == 0 ? 0 : (int) Math.ceil(REACH / step);
    int above = deviation == 0 ? 0 : (int) Math.ceil((REACH + Math.min(REACH, deviation)) / step);
    ratios = new double[below + above + 1];
    weights = new double[ratios.length];
    double total = 0;
    for (int k = 0; k < ratios.length; k++) {
      double node = (k - below) * step;
      ratios[k] = Math.exp(Math.min(AverageRisk.LARGEST_LOG, deviation * node));
      weights[k] = Math.exp(-node * node / 2);
      total += weights[k];
    }
    for (int k = 0; k < weights.length; k++) {
      weights[k] /= total;
    }
  }

  double risk(double hazard) {
    double risk = 0;
    slope = 0;
    for (int k = 0; k < ratios.length; k++) {
      double own = hazard * ratios[k];
      double survival = Math.exp(-own);
      // The series keeps the digits of a small risk, and is quicker than expm1.
      risk += weights[k] * (own < 1e-4 ? own * (1 - own * (0.5 - own / 6)) : 1 - survival);
      slope += weights[k] * ratios[k] * survival;
    }
    return risk;
  }

  /** The derivative of the last risk in its hazard. */
  double slope() {
    return slope;
  }
}
