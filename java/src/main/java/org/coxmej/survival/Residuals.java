package org.coxmej.survival;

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
    double[] weighted = new double[sets.rowCount()];
    new ScoreResiduals(at).schoenfeld(sorted(covariate), weighted);
    return inDataOrder(i -> weighted[i] / sets.weight[i]);
  }

  /** Each row's part of the covariate's score: its Schoenfeld residual less {@code (W x) / w}. */
  public double[] score(double[] covariate) {
    double[] weighted = new double[sets.rowCount()];
    new ScoreResiduals(at).of(sorted(covariate), weighted);
    return inDataOrder(i -> weighted[i] / sets.weight[i]);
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
