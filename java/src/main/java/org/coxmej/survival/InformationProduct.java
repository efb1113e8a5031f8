package org.coxmej.survival;

import org.coxmej.linalg.Vectors;

/** Products {@code W v} with the information, in linear time. An instance serves one thread. */
public final class InformationProduct {
  private final PartialLikelihood at;
  private final RangeSums sums;
  private final double[] byTime;
  private final double[] eventTerm;

  /** Only a quadratic form needs it, and the first makes it. */
  private double[] weighted = {};

  /** Follows {@code likelihood} as it moves from point to point. */
  public InformationProduct(PartialLikelihood likelihood) {
    at = likelihood;
    sums = RangeSums.of(at.sets);
    byTime = new double[at.sets.timeCount()];
    eventTerm = new double[at.tiedTimes.length];
  }

  /** {@code v'Wv}, in half the work of a product. */
  public double quadraticForm(double[] v) {
    if (weighted.length == 0) {
      weighted = new double[v.length];
    }
    double[] risk = at.risk;
    double[] byRow = weighted;
    for (int i = 0; i < byRow.length; i++) {
      byRow[i] = risk[i] * v[i];
    }
    sums.overRiskSets(byRow, byTime);
    double shared = Vectors.weightedSquares(at.g0, byTime);
    for (int k : at.tiedTimes) {
      double overEvents = 0;
      for (int i = at.sets.firstRow[k], end = i + at.sets.eventCount[k]; i < end; i++) {
        overEvents += byRow[i];
      }
      shared += overEvents * (at.g2[k] * overEvents - 2 * at.g1[k] * byTime[k]);
    }
    return Vectors.weightedSquares(at.expected, v) - shared;
  }

  /** Sets {@code out}, which is another array than v, to {@code W v}. */
  public void multiply(double[] v, double[] out) {
    RiskSets sets = at.sets;
    double[] risk = at.risk;
    for (int i = 0; i < out.length; i++) {
      out[i] = risk[i] * v[i];
    }
    sums.overRiskSets(out, byTime);
    for (int tie = 0; tie < eventTerm.length; tie++) {
      int k = at.tiedTimes[tie];
      double overEvents = 0;
      for (int i = sets.firstRow[k], end = i + sets.eventCount[k]; i < end; i++) {
        overEvents += out[i];
      }
      eventTerm[tie] = at.g1[k] * byTime[k] - at.g2[k] * overEvents;
      byTime[k] -= at.g1[k] / at.g0[k] * overEvents;
    }
    double[] g0 = at.g0;
    for (int k = 0; k < byTime.length; k++) {
      byTime[k] *= g0[k];
    }
    sums.overFollowUp(byTime, out);
    for (int tie = 0; tie < eventTerm.length; tie++) {
      int k = at.tiedTimes[tie];
      for (int i = sets.firstRow[k], end = i + sets.eventCount[k]; i < end; i++) {
        out[i] -= eventTerm[tie];
      }
    }
    double[] expected = at.expected;
    for (int i = 0; i < out.length; i++) {
      out[i] = expected[i] * v[i] - risk[i] * out[i];
    }
  }
}
