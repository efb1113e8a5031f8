package org.coxmej.bridge;

import org.coxmej.covariance.Objective;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** A running job's line to R. Each question blocks until R has answered it. */
interface Dialogue {
  Workers workers();

  /**
   * Sends a message that R must answer. Until it does, R may evaluate the {@code offered}
   * objective.
   */
  Request ask(String question, Reply details, @Nullable Objective offered);

  /** Has R turn one array into another. */
  double[] convert(double[] point);

  /** Has a user's variance function, the one of this number, make its matrix's entries. */
  default double[] generate(int function, double[] theta) {
    double[] point = new double[1 + theta.length];
    point[0] = function;
    System.arraycopy(theta, 0, point, 1, theta.length);
    return convert(point);
  }
}
