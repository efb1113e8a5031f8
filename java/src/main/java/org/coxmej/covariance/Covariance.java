package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Workers;

/**
 * The covariance Sigma of the random effects as a function of its parameters, seen through its
 * inverse P. Implementations may be called from several threads at once.
 *
 * <p>A singular Sigma (identical twins, a correlation of 1) has its diagonal raised by one part in
 * 10^8, which moves the estimates by about as much. A variance of 0 is taken as {@link
 * #LEAST_VARIANCE}.
 */
public interface Covariance {
  /** Stands in for a variance of 0. */
  double LEAST_VARIANCE = 1e-100;

  /** The number of random effects. */
  default int size() {
    return pattern().size();
  }

  /** The length of a parameter vector. */
  int parameterCount();

  /** Where P may have entries, whatever the parameters. It includes the diagonal. */
  SparsePattern pattern();

  /**
   * Writes the entries of P, and returns {@code log det Sigma}. Returns NaN if the parameters give
   * no valid covariance.
   */
  double precision(double[] parameters, double[] entries, Workers workers);

  /** Sigma as terms that have {@link Tangents}, or none if it is not wholly of that form. */
  default List<SeparableTerm> separableTerms() {
    return List.of();
  }

  /** Sigma itself, for its derivatives. */
  default LinearForm linearForm(Workers workers) {
    return LinearForms.ofPrecision(this, workers);
  }
}
