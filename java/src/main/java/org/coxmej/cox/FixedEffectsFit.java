package org.coxmej.cox;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The ordinary Cox fit that starts every mixed one. Its steps and their count are those of
 * survival's {@code coxph}, because the classic solver's default effort depends on that count.
 */
public final class FixedEffectsFit {
  private static final double INFINITE_STEP_FRACTION = 1e-4;

  private final CoxModel model;
  private final Derivatives derivatives;
  private final Workers workers;
  private final double[] floor;
  private final double initialLogLikelihood;
  private final int[] estimable;
  private double[] beta;
  private double[] step;
  private double logLikelihood;
  private int iterations;
  private boolean converged;

  /** Fits the fixed columns of {@code mixed} from {@code initial}. */
  public FixedEffectsFit(CoxModel mixed, double[] initial, NewtonControl control, Workers workers) {
    this.model = mixed.withoutRandomEffects();
    this.workers = workers;
    int p = model.fixedCount();
    derivatives = new Derivatives(model, new BlockLayout(new int[0], p), workers);
    floor = new double[p];
    Arrays.setAll(floor, j -> control.singularity() * model.informationScale(j));
    beta = model.atZeroRandomEffects(initial);
    initialLogLikelihood = derivatives.moveTo(beta);
    if (!Double.isFinite(initialLogLikelihood)) {
      throw new ArithmeticException(
          "the risks overflow at the starting values; check init and any offset");
    }
    logLikelihood = initialLogLikelihood;
    step = newtonStep();
    double[][] factor = derivatives.information.tail();
    estimable = IntStream.range(0, p).filter(j -> factor[j][j] > 0).toArray();
    converged = p == 0;
    if (p > 0 && control.maxIterations() > 0) {
      iterate(control);
    }
  }

  private double[] newtonStep() {
    derivatives.fillScoreAndBorder();
    double[][] information = derivatives.information.tail();
    DenseLdl.factor(information, floor, 0, workers);
    double[] solution = derivatives.score.clone();
    DenseLdl.solve(information, solution);
    return solution;
  }

  private void iterate(NewtonControl control) {
    int halvings = 0;
    for (iterations = 1; iterations <= control.maxIterations(); iterations++) {
      double[] trial = beta.clone();
      Vectors.addScaled(trial, 1, step);
      double value = derivatives.moveTo(trial);
      converged = Math.abs(1 - logLikelihood / value) <= control.tolerance();
      if (converged || value >= logLikelihood) {
        halvings = 0;
        beta = trial;
        logLikelihood = value;
        step = newtonStep();
        if (converged) {
          return;
        }
      } else {
        Vectors.scale(step, 1.0 / (++halvings + 1), 0, step.length);
      }
    }
  }

  /** The columns that are not constant or aliased with earlier ones. */
  public int[] estimableColumns() {
    return estimable.clone();
  }

  /** The estimates of the estimable columns. */
  public double[] coefficients() {
    return Vectors.gather(beta, estimable);
  }

  /** The columns whose estimate still moves though the likelihood no longer does. */
  public int[] divergingColumns() {
    return Arrays.stream(estimable)
        .filter(j -> iterations > 1)
        .filter(j -> Math.abs(step[j]) > INFINITE_STEP_FRACTION * (Math.abs(beta[j]) + unit(j)))
        .toArray();
  }

  /** The coefficient that moves eta by 1 for a typical value of the column. */
  private double unit(int j) {
    double[] column = model.fixedColumn(j);
    return Math.sqrt(column.length / Vectors.dot(column, column));
  }

  /** At the starting values. */
  public double initialLogLikelihood() {
    return initialLogLikelihood;
  }

  /** At the estimates. */
  public double logLikelihood() {
    return logLikelihood;
  }

  /** The iteration that converged, or one more than were allowed. */
  public int iterations() {
    return iterations;
  }

  /** Whether the likelihood stopped changing within the allowed iterations. */
  public boolean converged() {
    return converged;
  }
}
