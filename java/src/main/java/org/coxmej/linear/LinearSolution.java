package org.coxmej.linear;

import java.util.Optional;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.search.SearchSummary;

/**
 * What the search of a linear mixed model found.
 *
 * @param fit the estimates. Its random effects may belong to centred covariates.
 * @param effects the random effects of the model as it was given
 * @param estimable the columns of X that are not aliased with earlier ones
 * @param search how the search ended, with theta for the model as it was given
 * @param gradients how many a first search took
 * @param curvature minus the Hessian in theta, as a square by columns
 * @param unbounded whether the likelihood still rises where the residual variance is negligible
 * @param probeErrors the Monte Carlo errors of an iterative fit
 */
@SuppressWarnings("ArrayRecordComponent") // Solutions are read, and never compared.
public record LinearSolution(
    LinearFit fit,
    double[] effects,
    int[] estimable,
    SearchSummary search,
    int gradients,
    double[] curvature,
    boolean unbounded,
    Optional<ProbeErrors> probeErrors) {
  /** One without probes. */
  public LinearSolution(
      LinearFit fit,
      double[] effects,
      int[] estimable,
      SearchSummary search,
      int gradients,
      double[] curvature,
      boolean unbounded) {
    this(fit, effects, estimable, search, gradients, curvature, unbounded, Optional.empty());
  }

  LinearSolution with(ProbeErrors errors) {
    return new LinearSolution(
        fit, effects, estimable, search, gradients, curvature, unbounded, Optional.of(errors));
  }
}
