package org.coxmej.survival;

import java.util.Arrays;
import org.coxmej.linalg.LogProduct;
import org.coxmej.linalg.Workers;

/**
 * The log partial likelihood and its derivatives in the linear predictor, at one point at a time.
 *
 * <p>At a time with d events of mean weight w, total risk S and event risk D, let {@code S_m = S -
 * f D} for {@code m = 0..d-1}, with {@code f = m/d} (Efron) or 0 (Breslow). Summing over m:
 *
 * <pre>
 * h0 = w sum 1/S_m     h1 = w sum f/S_m
 * g0 = w sum 1/S_m^2   g1 = w sum f/S_m^2   g2 = w sum f^2/S_m^2
 * </pre>
 *
 * The information is {@code W = diag(expected) - M}, where M sums over the times {@code g0 aa' - g1
 * (ae' + ea') + g2 ee'}, with a the risks of the rows at risk and e those of the events.
 */
public final class PartialLikelihood {
  /** An exponential takes about as long as this many multiply-adds. */
  private static final double EXP_WORK = 12;

  final RiskSets sets;

  /** Weight times exp(eta), over the largest exp(eta) of the row's segment. */
  final double[] risk;

  /** The expected number of events of each row, times its weight. */
  final double[] expected;

  final double[] totalRisk;
  final double[] h0;
  final double[] h1;
  final double[] g0;
  final double[] g1;
  final double[] g2;

  /** The times at which Efron's rule differs from Breslow's. Elsewhere h1, g1 and g2 are 0. */
  final int[] tiedTimes;

  /** The largest eta of each segment. */
  final double[] largestEta;

  private final double[] observed;
  private final RangeSums sums;
  private final Workers workers;

  /** Allocates the work arrays; {@link #update} must come first. */
  public PartialLikelihood(RiskSets sets, Workers workers) {
    this.sets = sets;
    this.workers = workers;
    int times = sets.timeCount();
    risk = new double[sets.rowCount()];
    expected = new double[risk.length];
    observed = new double[risk.length];
    largestEta = new double[sets.segmentCount()];
    totalRisk = new double[times];
    h0 = new double[times];
    h1 = new double[times];
    g0 = new double[times];
    g1 = new double[times];
    g2 = new double[times];
    sums = RangeSums.of(sets);
    int[] tied = new int[times];
    int count = 0;
    for (int k = 0; k < times; k++) {
      System.arraycopy(
          sets.weight, sets.firstRow[k], observed, sets.firstRow[k], sets.eventCount[k]);
      if (isTied(k)) {
        tied[count++] = k;
      }
    }
    tiedTimes = Arrays.copyOf(tied, count);
  }

  boolean isTied(int time) {
    return sets.eventCount[time] > 1 && sets.ties == Ties.EFRON;
  }

  /**
   * Moves to {@code eta}, which has an element for each row in risk-set order. Returns the log
   * partial likelihood, or NaN if risks underflow.
   */
  public double update(double[] eta) {
    double logLikelihood = 0;
    for (int segment = 0; segment < sets.segmentCount(); segment++) {
      logLikelihood += findLargest(eta, segment);
    }
    workers.forEachRun(risk.length, EXP_WORK, (from, to) -> fillRisks(eta, from, to));
    sums.overRiskSets(risk, totalRisk);
    double sumOfG0 = 0;
    LogProduct unweighted = new LogProduct();
    for (int k = 0; k < totalRisk.length; k++) {
      logLikelihood -= isTied(k) ? updateTiedTime(k) : updatePlainTime(k, unweighted);
      sumOfG0 += g0[k];
    }
    logLikelihood -= unweighted.log();
    sums.overFollowUp(h0, expected);
    for (int k : tiedTimes) {
      for (int i = sets.firstRow[k], end = i + sets.eventCount[k]; i < end; i++) {
        expected[i] -= h1[k];
      }
    }
    for (int i = 0; i < risk.length; i++) {
      expected[i] *= risk[i];
    }
    return Double.isFinite(sumOfG0) ? logLikelihood : Double.NaN;
  }

  /** Finds the segment's largest eta, and returns its events' weighted sum of eta less that. */
  private double findLargest(double[] eta, int segment) {
    int from = sets.firstRow[sets.segmentStart[segment]];
    int to = sets.firstRow[sets.segmentStart[segment + 1]];
    double largest = eta[from];
    for (int i = from; i < to; i++) {
      if (eta[i] > largest) {
        largest = eta[i];
      }
    }
    largestEta[segment] = largest;
    double sum = 0;
    for (int i = from; i < to; i++) {
      sum += observed[i] * (eta[i] - largest);
    }
    return sum;
  }

  /** The rows {@code from} up to {@code to} may lie in several segments. */
  private void fillRisks(double[] eta, int from, int to) {
    int found = Arrays.binarySearch(sets.segmentStart, sets.exit[from]);
    for (int segment = found >= 0 ? found : -found - 2, i = from; i < to; segment++) {
      double largest = largestEta[segment];
      int end = Math.min(to, sets.firstRow[sets.segmentStart[segment + 1]]);
      for (; i < end; i++) {
        risk[i] = sets.weight[i] * Math.exp(eta[i] - largest);
      }
    }
  }

  /** Returns {@code w sum log S_m}, unless that can join the product. */
  private double updatePlainTime(int k, LogProduct unweighted) {
    double inverse = 1 / totalRisk[k];
    h0[k] = sets.eventWeight[k] * inverse;
    g0[k] = h0[k] * inverse;
    if (sets.eventWeight[k] == 1) {
      unweighted.multiply(totalRisk[k]);
      return 0;
    }
    return sets.eventWeight[k] * Math.log(totalRisk[k]);
  }

  private double updateTiedTime(int k) {
    int events = sets.eventCount[k];
    double eventRisk = 0;
    for (int i = sets.firstRow[k]; i < sets.firstRow[k] + events; i++) {
      eventRisk += risk[i];
    }
    double meanWeight = sets.eventWeight[k] / events;
    LogProduct product = new LogProduct();
    h0[k] = h1[k] = g0[k] = g1[k] = g2[k] = 0;
    for (int m = 0; m < events; m++) {
      double fraction = (double) m / events;
      double remaining = totalRisk[k] - fraction * eventRisk;
      double hazard = meanWeight / remaining;
      double variance = hazard / remaining;
      product.multiply(remaining);
      h0[k] += hazard;
      h1[k] += fraction * hazard;
      g0[k] += variance;
      g1[k] += fraction * variance;
      g2[k] += fraction * fraction * variance;
    }
    return meanWeight * product.log();
  }

  /** The first derivative: each row's martingale residual, times its weight. */
  public void score(double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = observed[i] - expected[i];
    }
  }

  /** Each row's status, times its weight. Not a copy. */
  public double[] observed() {
    return observed;
  }

  /** Each row's expected number of events, times its weight. Not a copy. */
  public double[] expected() {
    return expected;
  }
}
