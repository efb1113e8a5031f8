package org.coxmej.cox;

import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.Workers;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.inference.Posterior}.
 */
@Deprecated
public final class Posterior {
  public record Rows(SparseRows z, SparseRows related, SparseRows x) {
    public Rows {
      var unused = new org.coxmej.inference.Posterior.Rows(z, related, x);
    }

    org.coxmej.inference.Posterior.Rows moved() {
      return new org.coxmej.inference.Posterior.Rows(z, related, x);
    }
  }

  final org.coxmej.inference.Posterior target;

  public Posterior(
      CoxModel model,
      Covariance covariance,
      double[] parameters,
      double[] coefficients,
      Workers workers) {
    target =
        new org.coxmej.inference.Posterior(model, covariance, parameters, coefficients, workers);
  }

  public double[] variances(Rows rows) {
    return target.variances(rows.moved());
  }
}
