package org.coxmej.linear;

import java.util.List;
import java.util.Optional;
import org.coxmej.search.Tangent;

/**
 * The random effects, eliminated at one point at a time. With {@code S = Z' diag(w) Z + P}, the
 * weighted response has covariance proportional to V, and {@code V^-1 = I - sqrt(w) Z S^-1 Z'
 * sqrt(w)}. An instance serves one thread.
 */
interface RandomPart {
  /**
   * Moves to a point and fills the upper triangle of {@code Q' V^-1 Q}. Returns {@code log det V},
   * or NaN if the point is not valid.
   */
  double reduce(double[] parameters, double[][] crossProduct);

  /** At the current point, the estimate of b given the weighted residual {@code Q coordinates}. */
  double[] effects(double[] coordinates);

  /**
   * At the current point, whose {@code parameters} these are. {@code coordinates} give the residual
   * over its deviation, and then under REML a root of the covariance of beta.
   */
  default Optional<Tangent> tangent(
      double[] parameters, List<double[]> coordinates, double residualDf) {
    return Optional.empty();
  }
}
