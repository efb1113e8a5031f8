package org.coxmej.iterative;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The Monte Carlo standard errors of an iterative fit, and what is needed to take it up again.
 *
 * @param share that of the near covariance
 * @param parameters one for each of the covariance's
 * @param relative as in {@link ProbedSearch}
 */
@SuppressWarnings("ArrayRecordComponent") // Results are read, and never compared.
public record ProbeErrors(
    int probes, double share, double logLikelihood, double[] parameters, double relative) {
  /** With the system at the fit. {@code search} is null if the variances were held. */
  public static ProbeErrors of(ProbedSystem system, double share, @Nullable ProbedSearch search) {
    return new ProbeErrors(
        system.probes(),
        share,
        Math.sqrt(Probes.varianceOfMean(system.logDeterminants())) / 2,
        Arrays.copyOf(
            search == null ? new double[0] : search.parameterErrors(), system.parameters().length),
        search == null ? 0 : search.relativeError());
  }
}
