package org.coxmej.covariance;

import java.util.Optional;
import org.coxmej.search.Maximizer;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.Tangent;

/** A log-likelihood as a function of the parameters of a {@link Covariance}. */
@FunctionalInterface
public interface Objective {
  /** The value at each point, or NaN where there is none. Points may be evaluated side by side. */
  double[] at(double[]... points);

  /** Differences below this may be noise. The default, 0, means that only rounding limits them. */
  default double precision() {
    return 0;
  }

  /**
   * The tangent at a point, if there is one. It is cheapest at the point that was evaluated last.
   */
  default Optional<Tangent> tangentAt(double[] parameters) {
    return Optional.empty();
  }

  /** Searches this likelihood over a space, to its precision. */
  default Maximizer maximizerOver(ParameterSpace space) {
    return new Maximizer(space, this::at, precision(), this::tangentAt);
  }
}
