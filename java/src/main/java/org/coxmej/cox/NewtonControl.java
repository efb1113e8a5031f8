package org.coxmej.cox;

import org.coxmej.linalg.Require;

/**
 * When Newton's method stops.
 *
 * @param tolerance the relative change in the log-likelihood that counts as converged
 * @param singularity the relative size of a pivot that marks a redundant column
 * @param maxIterations the most steps to take
 */
public record NewtonControl(double tolerance, double singularity, int maxIterations) {
  /** The defaults of R's {@code coxme.control}. */
  public static final NewtonControl DEFAULT =
      new NewtonControl(1e-8, Math.pow(Math.ulp(1.0), 0.75), 20);

  /** Checks the ranges. */
  public NewtonControl {
    Require.that(tolerance > 0, "the convergence tolerance must be above 0");
    Require.that(singularity > 0, "the singularity tolerance must be above 0");
    Require.that(maxIterations >= 0, "the number of iterations must not be negative");
  }
}
