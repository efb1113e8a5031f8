package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The classic inner loop: Newton's method on the penalised likelihood, with the kept entries of H.
 */
final class ClassicNewton {
  /** A first point and its derivatives, which do not depend on the variance parameters. */
  static final class Start {
    final double[] coefficients;
    final double logLikelihood;
    final double[] score;
    final BdsMatrix information;

    Start(double[] coefficients, Derivatives derivatives) {
      this.coefficients = coefficients;
      logLikelihood = derivatives.moveTo(coefficients);
      derivatives.fillScoreAndBorder();
      for (int block = 0; block < derivatives.information.layout().blockCount(); block++) {
        derivatives.fillBlock(block, 0);
      }
      score = derivatives.score.clone();
      information = new BdsMatrix(derivatives.information.layout());
      information.copyFrom(derivatives.information);
    }
  }

  private static final double NEGLIGIBLE_DECREMENT = 1e-22;

  final Derivatives derivatives;
  final BdsFactor factor;
  final SparseSymmetric precision;
  final double[] coefficients;
  double logDetCovariance;
  double penalty;
  double penalized;
  int passes;
  boolean converged;

  private final Covariance covariance;
  private final NewtonControl control;
  private final Workers workers;
  private final Recentering recentering;
  private final double[] accepted;
  private final double[] pull;
  private final double[] step;
  private final int rowCount;

  /** The leading coefficients that the Laplace approximation integrates out. */
  private final int integratedCount;

  ClassicNewton(
      CoxModel model,
      Covariance covariance,
      ClassicSolver.Structure structure,
      NewtonControl control,
      Workers workers) {
    this.covariance = covariance;
    this.control = control;
    this.workers = workers;
    rowCount = model.rowCount();
    integratedCount = structure.restricted() ? model.coefficientCount() : model.randomCount();
    derivatives = new Derivatives(model, structure.layout(), workers);
    factor = new BdsFactor(derivatives.information, workers);
    precision = new SparseSymmetric(covariance.pattern());
    recentering = new Recentering(structure.factors(), model.randomCount());
    coefficients = new double[model.coefficientCount()];
    accepted = new double[coefficients.length];
    step = new double[coefficients.length];
    pull = new double[model.randomCount()];
  }

  /**
   * Runs passes 0 to {@code most}, and may stop from pass {@code least} on. Returns the integrated
   * log-likelihood of the last point, or NaN if there is none.
   */
  double run(double[] parameters, Start start, int least, int most) {
    logDetCovariance = covariance.precision(parameters, precision.values(), workers);
    if (!Double.isFinite(logDetCovariance)) {
      return Double.NaN;
    }
    recentering.setPrecision(precision);
    System.arraycopy(start.coefficients, 0, coefficients, 0, coefficients.length);
    double best = Double.NaN;
    for (passes = 0; passes <= most; passes++) {
      workers.checkCancelled();
      penalize(passes == 0 ? start.logLikelihood : derivatives.moveTo(coefficients));
      boolean settled = Math.abs(1 - best / penalized) <= control.tolerance();
      boolean fell = passes > 0 && !settled && !(penalized >= best);
      if (!fell || passes == most) {
        factorInformation(start);
      }
      if (fell) {
        Arrays.setAll(coefficients, j -> (coefficients[j] + accepted[j]) / 2);
        continue;
      }
      if (settled && passes >= least) {
        break;
      }
      best = penalized;
      if (passes < most && !takeStep(least > 0)) {
        break;
      }
    }
    converged = passes <= most;
    double integrated = penalized - (logDetCovariance + factor.logDeterminant(integratedCount)) / 2;
    return Double.isFinite(integrated) ? integrated : Double.NaN;
  }

  private void penalize(double logLikelihood) {
    Arrays.fill(pull, 0);
    precision.addProduct(coefficients, pull);
    penalty = Vectors.dot(pull, coefficients) / 2;
    penalized = logLikelihood - penalty;
  }

  private void factorInformation(Start start) {
    BdsMatrix information = derivatives.information;
    boolean atStart = passes == 0;
    if (atStart) {
      System.arraycopy(start.score, 0, derivatives.score, 0, start.score.length);
      information.copyBorderFrom(start.information);
    } else {
      derivatives.fillScoreAndBorder();
    }
    Vectors.addScaled(derivatives.score, -1, pull, 0, pull.length);
    information.addToTail(precision);
    factor.factor(
        control.singularity(),
        atStart ? 0 : 4.0 * rowCount,
        (block, lane) -> {
          if (atStart) {
            information.copyBlockFrom(start.information, block);
          } else {
            derivatives.fillBlock(block, lane);
          }
          information.addToBlock(precision, block);
        });
  }

  /** Returns false, and stays, if it may stop and no later pass could change a digit. */
  private boolean takeStep(boolean mayStop) {
    System.arraycopy(coefficients, 0, accepted, 0, accepted.length);
    System.arraycopy(derivatives.score, 0, step, 0, step.length);
    factor.solve(step);
    if (mayStop && Vectors.dot(step, derivatives.score) < NEGLIGIBLE_DECREMENT) {
      return false;
    }
    Vectors.addScaled(coefficients, 1, step);
    recentering.apply(coefficients);
    return true;
  }
}
