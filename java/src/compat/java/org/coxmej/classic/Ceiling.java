package org.coxmej.classic;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/**
 * A ceiling on the integrated log-likelihood, which release 0.1.0 offered.
 *
 * @deprecated No search uses it, since it saves under a fifth of the time.
 */
@Deprecated
public final class Ceiling {
  private Ceiling() {}

  /**
   * {@code beta} must maximise the likelihood at {@code b = 0}. That likelihood is concave, so with
   * its value l and score u there, no penalised value exceeds {@code l + u' Sigma u / 2}; and the
   * determinants only subtract. NaN where no ceiling is known, as under REML.
   */
  public static Objective of(
      CoxModel model, Covariance covariance, double[] beta, boolean restricted, Workers workers) {
    var likelihood = new PartialLikelihood(model.sets(), workers);
    double[] byRow = new double[model.rowCount()];
    model.linearPredictor(model.atZeroRandomEffects(beta), byRow, workers);
    double value = restricted ? Double.NaN : likelihood.update(byRow);
    likelihood.score(byRow);
    double[] score = new double[model.randomCount()];
    model.transposeProduct(byRow, score, 0, workers);
    var nodes = new Supernodes(covariance.pattern(), score.length, workers);
    return points ->
        Arrays.stream(points)
            .mapToDouble(
                point -> {
                  double[] entries = new double[covariance.pattern().entryCount()];
                  SparseLdl factor = new SparseLdl(nodes, workers);
                  if (!Double.isFinite(
                      covariance.precision(point, entries, workers) + factor.factor(entries))) {
                    return Double.NaN;
                  }
                  double[] solved = new double[score.length];
                  factor.newSolver().solveLeading(score, solved, score.length);
                  return value + Vectors.dot(score, solved) / 2;
                })
            .toArray();
  }
}
