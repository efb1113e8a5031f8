package org.coxmej.survival;

import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/** Follow-up of each row, in any order. Immutable; the arrays are shared, not copied. */
public final class SurvivalData {
  final double @Nullable [] start;
  final double[] stop;
  final int[] status;
  final int[] strata;
  final double[] weights;

  private SurvivalData(
      double @Nullable [] start, double[] stop, int[] status, int[] strata, double[] weights) {
    this.start = start;
    this.stop = stop;
    this.status = status;
    this.strata = strata;
    this.weights = weights;
  }

  /** Right-censored times. A status of 1 is an event, and 0 is censoring. */
  public static SurvivalData of(double[] time, int[] status) {
    Require.finite(time, status.length, "time");
    Require.indices(status, 2, "status");
    int n = time.length;
    return new SurvivalData(null, time, status, new int[n], Vectors.filled(n, 1));
  }

  /** Each row is at risk on {@code (start, time]}. */
  public SurvivalData withEntry(double[] start) {
    Require.finite(start, rowCount(), "start time");
    for (int i = 0; i < start.length; i++) {
      Require.that(start[i] < stop[i], "each start time must come before its stop time");
    }
    return new SurvivalData(start, stop, status, strata, weights);
  }

  /** Strata are numbered from 0, and below the number of rows. */
  public SurvivalData withStrata(int[] strata) {
    Require.length(strata.length, rowCount(), "strata");
    Require.indices(strata, rowCount(), "strata");
    return new SurvivalData(start, stop, status, strata, weights);
  }

  /** Case weights, all above 0. */
  public SurvivalData withWeights(double[] weights) {
    Require.positive(weights, rowCount(), "weights");
    return new SurvivalData(start, stop, status, strata, weights);
  }

  /** The number of rows. */
  public int rowCount() {
    return stop.length;
  }
}
