package org.coxmej.survival;

import java.util.Arrays;

/**
 * Each row's part in the score of a covariate, times its weight. Vectors are in risk-set order. An
 * instance serves one thread.
 */
public final class ScoreResiduals {
  private final PartialLikelihood at;
  private final RiskSets sets;
  private final RangeSums sums;
  private final InformationProduct information;
  private final double[] mean;
  private final double[] work;

  /** Follows {@code likelihood} as it moves from point to point. */
  public ScoreResiduals(PartialLikelihood likelihood) {
    at = likelihood;
    sets = at.sets;
    sums = RangeSums.of(sets);
    information = new InformationProduct(at);
    mean = new double[sets.timeCount()];
    work = new double[sets.rowCount()];
  }

  /** For an event, x less its mean over the risk set; 0 for other rows. */
  void schoenfeld(double[] x, double[] out) {
    for (int i = 0; i < x.length; i++) {
      work[i] = at.risk[i] * x[i];
    }
    sums.overRiskSets(work, mean);
    Arrays.fill(out, 0);
    for (int k = 0; k < mean.length; k++) {
      int end = sets.firstRow[k] + sets.eventCount[k];
      double sum = mean[k] * at.h0[k];
      for (int i = sets.firstRow[k]; i < end; i++) {
        sum -= at.h1[k] * work[i];
      }
      for (int i = sets.firstRow[k]; i < end; i++) {
        out[i] = sets.weight[i] * (x[i] - sum / sets.eventWeight[k]);
      }
    }
  }

  /** Schoenfeld's residuals less {@code W x}. */
  public void of(double[] x, double[] out) {
    schoenfeld(x, out);
    information.multiply(x, work);
    for (int i = 0; i < out.length; i++) {
      out[i] -= work[i];
    }
  }
}
