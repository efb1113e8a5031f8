package org.coxmej.iterative;

import java.util.Arrays;
import java.util.function.Supplier;
import org.coxmej.linalg.Vectors;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;

/**
 * The end of a search of a probed likelihood, with as many probes as it needs.
 *
 * @param shifts as {@link Maximizer#shiftsOf} gives them
 * @param relativeError the largest error from the probes, in any direction of the variances, over
 *     the standard error in that direction
 * @param parameterErrors the error from the probes of each of the covariance's parameters
 */
@SuppressWarnings("ArrayRecordComponent") // Results are read, and never compared.
public record ProbedSearch(
    SearchSummary search, double[][] shifts, double relativeError, double[] parameterErrors) {
  /** The probes then widen an interval by 3%. */
  private static final double LARGEST_ERROR = 0.25;

  /** A guard. The error without a control is at most about 1 over the root of the probes. */
  private static final int MOST_PROBES = 256;

  /** Gains below this are a seventieth of a standard error, and are lost in the solves' errors. */
  public static final double PRECISION = 1e-4;

  /**
   * Doubles the probes, and searches on, while their error is too large. {@code estimates} gives
   * some values at the last point that was evaluated.
   */
  public static ProbedSearch from(
      SearchSummary end, Maximizer maximizer, ProbedSystem system, Supplier<double[]> estimates) {
    ProbedSearch found = at(end, maximizer, system, estimates);
    while (found.relativeError > LARGEST_ERROR && system.probes() < MOST_PROBES) {
      system.setProbes(2 * system.probes());
      SearchSummary again =
          maximizer.maximize(found.search.theta()).after(found.search.evaluations());
      found = at(again, maximizer, system, estimates);
    }
    return found;
  }

  /**
   * Over one standard error a probe's own log-likelihood changes by some amount, and the maximum
   * would move by as many standard errors if it alone were used.
   */
  private static ProbedSearch at(
      SearchSummary end, Maximizer maximizer, ProbedSystem system, Supplier<double[]> estimates) {
    double[][] shifts =
        maximizer.shiftsOf(
            () -> joined(system.logDeterminants(), system.parameters(), estimates.get()), end);
    int probes = system.probes();
    int count = system.parameters().length;
    double[][] moves = new double[count][probes];
    double largest = 0;
    for (int k = 0; k < shifts.length; k++) {
      double[] slopes = Arrays.copyOf(shifts[k], probes);
      Vectors.scale(slopes, 0.5, 0, probes);
      largest = Math.max(largest, Math.sqrt(Probes.varianceOfMean(slopes)));
      for (int j = 0; j < count; j++) {
        Vectors.addScaled(moves[j], shifts[k][probes + j], slopes);
      }
      shifts[k] = Arrays.copyOfRange(shifts[k], probes + count, shifts[k].length);
    }
    double[] errors =
        Arrays.stream(moves).mapToDouble(Probes::varianceOfMean).map(Math::sqrt).toArray();
    return new ProbedSearch(end, shifts, largest, errors);
  }

  private static double[] joined(double[]... parts) {
    return Arrays.stream(parts).flatMapToDouble(Arrays::stream).toArray();
  }
}
