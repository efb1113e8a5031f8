package org.coxmej.covariance;

import org.coxmej.search.Maximizer;
import org.coxmej.search.ParameterSpace;

/** A log-likelihood as a function of the parameters of a {@link Covariance}. */
@FunctionalInterface
public interface Objective {
  /** The value at each point, or NaN where there is none. Points may be evaluated side by side. */
  double[] at(double[]... points);

  /** Differences below this may be noise. The default, 0, means that only rounding limits them. */
  default double precision() {
    return 0;
  }

  /** Searches this likelihood over a space, to its precision. */
  default Maximizer maximizerOver(ParameterSpace space) {
    return new Maximizer(space, this::at, precision());
  }
}
