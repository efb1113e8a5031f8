package org.coxmej.cox;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.inference.HazardVariance}.
 */
@Deprecated
public final class HazardVariance {
  private final org.coxmej.inference.HazardVariance target;

  public HazardVariance(Posterior posterior, int firstTime, int endTime) {
    target = new org.coxmej.inference.HazardVariance(posterior.target, firstTime, endTime);
  }

  public double of(Posterior.Rows rows, int row, double rowVariance, int from, int to) {
    return target.of(rows.moved(), row, rowVariance, from, to);
  }
}
