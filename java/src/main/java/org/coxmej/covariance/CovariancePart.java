package org.coxmej.covariance;

import org.coxmej.linalg.Require;
import org.coxmej.search.ParameterBlock;

/**
 * Some random effects that are independent of all the others.
 *
 * @param coefficients the place in b of each of the covariance's effects, ascending
 */
@SuppressWarnings("ArrayRecordComponent") // Parts are read, and never compared.
public record CovariancePart(int[] coefficients, Covariance covariance, ParameterBlock parameters) {
  /** Checks that the sizes agree. */
  public CovariancePart {
    Require.length(coefficients.length, covariance.size(), "a term's list of coefficients");
    Require.that(
        coefficients.length % parameters.effects() == 0, "the groups differ in their effects");
  }

  /** The number of groups, each with the block's correlated effects. */
  public int groups() {
    return coefficients.length / parameters.effects();
  }

  /** The same effects with other parameters. */
  public CovariancePart with(ParameterBlock others) {
    return new CovariancePart(coefficients, covariance, others);
  }
}
