package org.coxmej.covariance;

/**
 * Sigma as a sum of known matrices, each times a <i>weight</i>. The weights of correlated effects
 * are their variances and covariances. Unlike P, Sigma has derivatives at a variance of 0.
 */
public interface LinearForm {
  /** The weights at the covariance's parameters. */
  double[] weightsAt(double[] parameters);

  /** The sum with these weights, times v, as a new array. Threads may call this side by side. */
  double[] times(double[] weights, double[] v);
}
