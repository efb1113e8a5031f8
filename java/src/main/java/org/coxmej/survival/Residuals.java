package org.coxmej.survival;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Residuals at a linear predictor, as in R's survival package. They are not weighted. Arguments and
 * results are in the order of the data.
 */
public final class Residuals {
  private final RiskSets sets;
  private final PartialLikelihood at;

  public Residuals(RiskSets sets, double[] eta) {
    Require.finite(eta, sets.dataRowCount(), "the linear predictor");
    this.sets = sets;
    at = new PartialLikelihood(sets, new Workers(1));
    if (Double.isNaN(at.update(Vectors.gather(eta, sets.rows())))) {
      throw new ArithmeticException("the fitted risks differ too much to be computed");
    }
  }

  /** The hazard that goes with this linear predictor. */
  public Baseline baseline() {
    return new Baseline(at);
  }

  /** Each row's expected number of events. */
  public double[] expected() {
    return inDataOrder(i -> at.expected[i] / sets.weight[i]);
  }

  /** For an event, the covariate less its mean over the risk set; 0 for other rows. */
  public double[] schoenfeld(double[] covariate) {
    double[] x = sorted(covariate);
    double[] weighted = new double[x.length];
    Arrays.setAll(weighted, i -> at.risk[i] * x[i]);
    double[] mean = new double[sets.timeCount()];
    RangeSums.of(sets).overRiskSets(weighted, mean);
    for (int k = 0; k < mean.length; k++) {
      mean[k] *= at.h0[k];
      for (int i = sets.firstRow[k]; i < sets.firstRow[k] + sets.eventCount[k]; i++) {
        mean[k] -= at.h1[k] * weighted[i];
      }
      mean[k] /= sets.eventWeight[k];
    }
    return inDataOrder(i -> sets.isEvent(i) ? x[i] - mean[sets.exit[i]] : 0);
  }

  /** Each row's part of the covariate's score: its Schoenfeld residual less {@code (W x) / w}. */
  public double[] score(double[] covariate) {
    double[] product = new double[sets.rowCount()];
    new InformationProduct(at).multiply(sorted(covariate), product);
    double[] score = schoenfeld(covariate);
    Vectors.addScaled(score, -1, inDataOrder(i -> product[i] / sets.weight[i]));
    return score;
  }

  private double[] sorted(double[] covariate) {
    Require.finite(covariate, sets.dataRowCount(), "a covariate");
    double[] x = Vectors.gather(covariate, sets.rows());
    sets.center(x);
    return x;
  }

  private double[] inDataOrder(IntToDoubleFunction ofSortedRow) {
    double[] result = new double[sets.dataRowCount()];
    for (int i = 0; i < sets.rowCount(); i++) {
      result[sets.rows()[i]] = ofSortedRow.applyAsDouble(i);
    }
    return result;
  }
}
