package org.coxmej.inference;

import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/**
 * A guess at {@link Satterthwaite}'s df from what a fit has at hand, which spares most fits the
 * solves. It takes the effects as independent, with M diagonal.
 */
public final class FewGroups {
  /** A coefficient with a smaller z has a p-value above 0.05. */
  private static final double LEAST_Z = 1.95;

  /**
   * Twice the df below which R warns, since the guess is rough. Terms compete for the same
   * information, so the limit grows with the slots of Z.
   */
  private static final double DOUBTFUL_DF = 24;

  private FewGroups() {}

  /** Whether a significant coefficient, or with {@code isAnyDoubted} any, may have few df. */
  public static boolean areLikely(CoxFit fit, boolean isAnyDoubted, Workers workers) {
    CoxModel model = fit.model();
    int q = model.randomCount();
    double[] coefficients = fit.coefficients();
    BdsMatrix covariance = fit.variance();
    double[] diagonal = null;
    for (int j = q; j < coefficients.length; j++) {
      double variance = covariance.get(j, j);
      if (isAnyDoubted || Math.abs(coefficients[j]) > LEAST_Z * Math.sqrt(variance)) {
        diagonal = diagonal != null ? diagonal : diagonalOfM(fit, workers);
        double[] column = new double[q];
        for (int i = 0; i < q; i++) {
          column[i] = covariance.get(i, j);
        }
        if (guess(fit, column, variance, diagonal) < DOUBTFUL_DF * model.z().slotCount()) {
          return true;
        }
      }
    }
    return false;
  }

  private static double[] diagonalOfM(CoxFit fit, Workers workers) {
    CoxModel model = fit.model();
    double[] eta = new double[model.rowCount()];
    model.linearPredictor(fit.coefficients(), eta, workers);
    var likelihood = new PartialLikelihood(model.sets(), workers);
    likelihood.update(eta);
    double[] diagonal = Clusters.informationByEffect(model.z(), likelihood.expected());
    for (int i = 0; i < diagonal.length; i++) {
      diagonal[i] = 1 / (1 / diagonal[i] + 1 / fit.precision().diagonal(i));
    }
    return diagonal;
  }

  /** {@code column} is the covariance of the coefficient with b. */
  private static double guess(CoxFit fit, double[] column, double variance, double[] diagonal) {
    SparseSymmetric precision = fit.precision();
    double[] pull = new double[column.length];
    precision.addProduct(column, pull);
    SlotMatrix z = fit.model().z();
    double deviation = 0;
    for (int slot = 0; slot < z.slotCount(); slot++) {
      boolean[] isCounted = new boolean[pull.length];
      double slope = 0;
      double trace = 0;
      for (int effect : z.columns(slot)) {
        slope += isCounted[effect] ? 0 : pull[effect] * pull[effect];
        trace += isCounted[effect] ? 0 : diagonal[effect] * diagonal[effect];
        isCounted[effect] = true;
      }
      deviation += trace > 0 ? slope / Math.sqrt(trace) : 0;
    }
    double df = Math.pow(variance / deviation, 2);
    if (precision.pattern().entryCount() == pull.length) {
      return df;
    }
    // A few patterns of related effects may hold most of their variance. Along Sigma itself,
    // tr(M S M S) is at least the square of the effective df over the number of effects.
    double effective = fit.effectiveDf() - fit.model().fixedCount();
    double least = Math.pow(variance * effective / Vectors.dot(column, pull), 2) / pull.length;
    return least < df ? least : df;
  }
}
