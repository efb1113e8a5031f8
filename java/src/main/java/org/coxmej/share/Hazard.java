package org.coxmej.share;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A row's cumulative hazard is its stratum's baseline times exp(predictor - centre + lift).
 *
 * @param centre the linear predictor at which the baselines hold
 * @param reference the linear predictor of the row that stands in where none is given
 * @param baselines one for each stratum
 * @param lifts present after the accurate integral
 */
@SuppressWarnings("ArrayRecordComponent")
public record Hazard(
    double centre, double reference, List<Baseline> baselines, @MayBeAbsent @Nullable Lifts lifts) {

  /** Checks the numbers. */
  public Hazard {
    Checks.finite("centre and reference", centre, reference);
  }

  /**
   * One stratum's cumulative hazard.
   *
   * @param through its value at each of the stratum's times
   * @param before on a grid, its value just before each
   */
  public record Baseline(double[] through, @MayBeAbsent double @Nullable [] before) {
    /** Checks that it never falls. */
    public Baseline {
      Checks.notNegative(through, through.length, "a cumulative hazard");
      Checks.ascending(through, through.length, "a cumulative hazard");
      if (before != null) {
        Checks.notNegative(before, through.length, "before");
      }
    }
  }

  /**
   * A lift is log E exp(u) - E u for the sum u of a row's uncertain effects. The fit worked it out
   * for the sums that its groups have. For any other it is half the variance of u.
   *
   * @param sums the values of E u for which it is known, in ascending order
   * @param values the lift at each
   * @param covariance that of the effects, given the coefficients and the baseline hazard
   */
  public record Lifts(double[] sums, double[] values, double[][] covariance) {
    /** Checks the sizes. */
    public Lifts {
      Checks.ascending(sums, sums.length, "sums");
      Checks.numbers(values, sums.length, "the lifts");
      Checks.covariance(covariance, covariance.length, "the effects' covariance");
    }

    /** NaN if no sum equals this one but for rounding. */
    double known(double sum) {
      double tolerance = 1e-12 * Math.abs(sum) + 1e-15;
      int found = Arrays.binarySearch(sums, sum - tolerance);
      int next = found < 0 ? -found - 1 : found;
      return next < sums.length && sums[next] <= sum + tolerance ? values[next] : Double.NaN;
    }
  }
}
