package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.covariance.SiteGaussian;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** One pass of expectation propagation over all sites at once. Each array is over the sites. */
final class SiteSweep {
  /** The operations of one site's quadrature: about 20 points, each with an exponential. */
  private static final double SITE_WORK = 500;

  /** Keeps a site whose risk has underflowed from giving 0 / 0. */
  private static final double LEAST_EXPECTED = 1e-200;

  final SiteGaussian gaussian;

  /** The expected events, and the precision of the site's normal stand-in. */
  final double[] mu;

  final double[] tau;

  // As in Tilted.
  final double[] lift;
  final double[] tauRatio;
  final double[] skew;

  /** The log determinant of the Gaussian's precision. */
  double logDeterminant;

  private final WorkingModel working;
  private final double[] logMass;
  private final Workers workers;

  SiteSweep(WorkingModel working, SiteGaussian gaussian, Workers workers) {
    this.working = working;
    this.gaussian = gaussian;
    this.workers = workers;
    mu = new double[working.sites.count()];
    tau = new double[mu.length];
    lift = new double[mu.length];
    tauRatio = new double[mu.length];
    skew = new double[mu.length];
    logMass = new double[mu.length];
  }

  /**
   * Updates the arrays and the working model's scatter. The present lifts start at {@code
   * state[lifts]}, and the logs of the tau ratios at {@code state[tauRatios]}. Returns the sum of
   * the sites' terms of the log-likelihood, or NaN.
   */
  double run(
      SparseSymmetric precision, double[] expected, double[] state, int lifts, int tauRatios) {
    working.sites.sum(expected, mu);
    for (int j = 0; j < mu.length; j++) {
      mu[j] = Math.max(LEAST_EXPECTED, mu[j]);
      tau[j] = mu[j] * Math.exp(state[tauRatios + j]);
    }
    logDeterminant = gaussian.update(precision, tau);
    if (!Double.isFinite(logDeterminant)) {
      return Double.NaN;
    }
    workers.forEachRun(mu.length, SITE_WORK, (from, to) -> tilt(state, lifts, from, to));
    return Arrays.stream(logMass).sum();
  }

  private void tilt(double[] state, int lifts, int from, int to) {
    Tilted tilted = new Tilted();
    for (int j = from; j < to; j++) {
      double variance = Math.max(0, gaussian.variance[j]);
      double ownShare = tau[j] * variance;
      tilted.at(variance / (1 - ownShare), mu[j], state[lifts + j]);
      logMass[j] = tilted.logMass - Math.log1p(-ownShare) / 2;
      lift[j] = tilted.lift;
      tauRatio[j] = tilted.tauRatio;
      skew[j] = tilted.skew;
      working.scatter[j] = tilted.scatter;
    }
  }
}
