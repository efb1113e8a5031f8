package org.coxmej.survival;

import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.survival.PooledInformation.Part;

/**
 * The derivative in the linear predictor of {@code log det H_bb}, with the event times pooled. It
 * runs the chain rule backwards through {@link PooledInformation} and {@link PartialLikelihood}.
 * Each array holds the derivative in the quantity whose name it has.
 */
public final class PooledSlopes {
  private final PooledInformation pooled;
  private final PartialLikelihood at;
  private final RiskSets sets;
  private final double[] eta;
  private final double[] parts;
  private final double[] h0;
  private final double[] h1;
  private final double[] g0;
  private final double[] g1;
  private final double[] g2;

  private PooledSlopes(PooledInformation pooled, PartialLikelihood at) {
    this.pooled = pooled;
    this.at = at;
    sets = at.sets;
    eta = new double[sets.rowCount()];
    parts = new double[pooled.parts.length];
    h0 = new double[sets.timeCount()];
    h1 = new double[h0.length];
    g0 = new double[h0.length];
    g1 = new double[h0.length];
    g2 = new double[h0.length];
  }

  /**
   * At the point of the last update, from the derivatives in each row's expected events and in each
   * link's weight, and from the nodes' block of the inverse of the augmented matrix.
   */
  public static double[] of(
      PooledInformation pooled,
      PartialLikelihood at,
      double[] ofExpected,
      double[] ofLinks,
      SparseSymmetric.Entries nodeInverse) {
    PooledSlopes slopes = new PooledSlopes(pooled, at);
    RangeSums sums = RangeSums.of(at.sets);
    slopes.throughExpected(ofExpected, sums);
    slopes.throughLinks(ofLinks);
    for (int bin = 0; bin < pooled.bins.count(); bin++) {
      // This is the derivative in the log of the bin's variance.
      double ofLog = 1 - pooled.stepSquare(bin, nodeInverse) / pooled.variance[bin];
      if (pooled.bins.isSingle(bin)) {
        slopes.throughSingleTime(pooled.bins.start[bin], ofLog);
      } else {
        slopes.throughBin(bin, ofLog);
      }
    }
    slopes.throughRiskSets(sums);
    return slopes.eta;
  }

  private void throughExpected(double[] ofExpected, RangeSums sums) {
    double[] weighted = new double[eta.length];
    for (int i = 0; i < eta.length; i++) {
      eta[i] = ofExpected[i] * at.expected[i];
      weighted[i] = ofExpected[i] * at.risk[i];
    }
    sums.overRiskSets(weighted, h0);
    for (int k : at.tiedTimes) {
      for (int i = sets.firstRow[k], end = i + sets.eventCount[k]; i < end; i++) {
        h1[k] -= weighted[i];
      }
    }
  }

  private void throughLinks(double[] ofLinks) {
    int[] rows = pooled.linkRows();
    double[] weights = pooled.linkWeights();
    for (int link = 0; link < rows.length; link++) {
      eta[rows[link]] += ofLinks[link] * weights[link];
      parts[pooled.linkParts[link]] += ofLinks[link] * pooled.linkSigns[link] * at.risk[rows[link]];
    }
  }

  private double ofShare(int time) {
    return parts[Part.SHARE.at(time)] - parts[Part.REST.at(time)];
  }

  private double ofEventShare(int time) {
    return parts[Part.EVENT_SHARE.at(time)] - parts[Part.EVENT_REST.at(time)];
  }

  private void throughSingleTime(int k, double ofLog) {
    g0[k] += ofLog / at.g0[k];
    if (at.isTied(k)) {
      double ratio = at.g1[k] / at.g0[k];
      double ofRatio = -ofEventShare(k) / at.g0[k];
      double ofSquare = parts[Part.TIE.at(k)] / (2 * pooled.parts[Part.TIE.at(k)]);
      g0[k] += ratio * (ofSquare * ratio - ofRatio);
      g1[k] += ofRatio - 2 * ofSquare * ratio;
      g2[k] += ofSquare;
    }
  }

  private void throughBin(int bin, double ofLog) {
    int first = pooled.bins.start[bin];
    int end = pooled.bins.start[bin + 1];
    double hazard = 0;
    double later = 2 * ofLog;
    for (int k = first; k < end; k++) {
      hazard += at.h0[k];
      later -= ofShare(k) * pooled.parts[Part.SHARE.at(k)];
      later -= ofEventShare(k) * pooled.parts[Part.EVENT_SHARE.at(k)];
    }
    for (int k = end - 1; k >= first; k--) {
      later += ofShare(k) + ofEventShare(k);
      h0[k] += later / hazard;
      h1[k] -= ofEventShare(k) / hazard;
    }
  }

  private void throughRiskSets(RangeSums sums) {
    double[] totalRisk = new double[h0.length];
    for (int k = 0; k < h0.length; k++) {
      int steps = at.isTied(k) ? sets.eventCount[k] : 1;
      int first = sets.firstRow[k];
      double eventRisk = 0;
      for (int i = first; i < first + steps; i++) {
        eventRisk += at.risk[i];
      }
      double ofEventRisk = 0;
      for (int m = 0; m < steps; m++) {
        double f = (double) m / steps;
        double remaining = at.totalRisk[k] - f * eventRisk;
        double variance = sets.eventWeight[k] / steps / remaining / remaining;
        double slope =
            -variance * (h0[k] + f * h1[k] + 2 * (g0[k] + f * (g1[k] + f * g2[k])) / remaining);
        totalRisk[k] += slope;
        ofEventRisk -= f * slope;
      }
      for (int i = first; i < first + steps; i++) {
        eta[i] += ofEventRisk * at.risk[i];
      }
    }
    double[] ofRisk = new double[eta.length];
    sums.overFollowUp(totalRisk, ofRisk);
    for (int i = 0; i < eta.length; i++) {
      eta[i] += ofRisk[i] * at.risk[i];
    }
  }
}
