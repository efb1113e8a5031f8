package org.coxmej.survival;

/**
 * The entries of the information, one by one.
 *
 * <p>Without delayed entry, rows {@code i < j} of one segment have {@code M[i][j] = lead[i] risk[j]
 * + tie[i] risk[j]}, where the second term counts only if both are events at the same time.
 */
public final class PairTerms {
  final PartialLikelihood at;
  final RiskSets sets;

  /**
   * The sum of g0 over a row's times, less g1 for an event; {@code lead} is this times the risk.
   */
  final double[] reach;

  final double[] lead;
  final double[] tie;

  /** {@code W[i][i]}. */
  final double[] diagonal;

  /** Ranges of g0. */
  final IntervalSums ranges;

  private final RangeSums sums;

  /** Follows {@code likelihood}; call {@link #update} after each move. */
  public PairTerms(PartialLikelihood likelihood) {
    at = likelihood;
    sets = likelihood.sets;
    lead = new double[sets.rowCount()];
    reach = new double[lead.length];
    tie = new double[lead.length];
    diagonal = new double[lead.length];
    ranges = new IntervalSums(sets);
    sums = sets.delayedEntry ? ranges : new RunningSums(sets);
  }

  /** Catches up with the likelihood. */
  public void update() {
    double[] risk = at.risk;
    sums.overFollowUp(at.g0, reach);
    for (int k : at.tiedTimes) {
      for (int i = sets.firstRow[k], end = i + sets.eventCount[k]; i < end; i++) {
        reach[i] -= at.g1[k];
        tie[i] = risk[i] * (at.g2[k] - at.g1[k]);
      }
    }
    for (int i = 0; i < lead.length; i++) {
      lead[i] = reach[i] * risk[i];
      diagonal[i] = at.expected[i] - (lead[i] + tie[i]) * risk[i];
    }
  }

  /** {@code M[i][j]} for rows {@code i < j}, under delayed entry. */
  double shared(int i, int j) {
    int last = sets.exit[i];
    if (sets.entry[j] > last) {
      return 0;
    }
    double sum = ranges.sum(Math.max(sets.entry[i], sets.entry[j]), last);
    if (tie[i] != 0) {
      sum -= at.g1[last];
      if (sets.exit[j] == last && sets.isEvent(j)) {
        sum += at.g2[last] - at.g1[last];
      }
    }
    return at.risk[i] * at.risk[j] * sum;
  }
}
