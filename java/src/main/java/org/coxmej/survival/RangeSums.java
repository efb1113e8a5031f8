package org.coxmej.survival;

/**
 * Sums over the times at which a row is at risk, and their transpose. An instance holds work
 * arrays, and serves one thread.
 */
interface RangeSums {
  /** The implementation that suits the data. */
  static RangeSums of(RiskSets sets) {
    return sets.delayedEntry ? new IntervalSums(sets) : new RunningSums(sets);
  }

  /** {@code byTime[k]} becomes the sum of {@code byRow} over the rows at risk at k. */
  void overRiskSets(double[] byRow, double[] byTime);

  /** {@code byRow[i]} becomes the sum of {@code byTime} over the times at which i is at risk. */
  void overFollowUp(double[] byTime, double[] byRow);
}
