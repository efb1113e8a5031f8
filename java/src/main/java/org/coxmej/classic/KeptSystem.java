package org.coxmej.classic;

import java.util.Arrays;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** The penalised likelihood at a point, and its Newton equations with the kept entries of H. */
final class KeptSystem {
  /** The derivatives at a first point, which do not depend on the variance parameters. */
  static final class Start {
    final double logLikelihood;
    final double[] score;
    final BdsMatrix information;

    Start(double[] coefficients, Derivatives derivatives) {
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

  final Derivatives derivatives;
  final BdsFactor factor;
  final SparseSymmetric precision;

  private final BlockLayout layout;
  private final @Nullable SparseStep sparseStep;
  private final double singularity;

  /** The work of filling all blocks. */
  private final double fillWork;

  /** {@code P b}. */
  private final double[] pull;

  private @Nullable Start known;
  private boolean factored;

  /** Once the series of a sparse step has failed, the rest of the run takes dense steps. */
  private boolean triesSparse;

  /** The caller owns the entries of {@code precision}, and sets them before each run of points. */
  KeptSystem(
      CoxModel model,
      BlockLayout layout,
      SparseSymmetric precision,
      SparseStep.@Nullable Plan plan,
      double singularity,
      Workers workers) {
    this.layout = layout;
    this.precision = precision;
    this.singularity = singularity;
    derivatives = new Derivatives(model, layout, workers);
    factor = new BdsFactor(derivatives.information, workers);
    sparseStep = plan == null ? null : new SparseStep(plan, derivatives, workers);
    fillWork = 4.0 * model.rowCount();
    pull = new double[model.randomCount()];
  }

  /** Starts a run of points under new parameters. */
  void beginRun() {
    triesSparse = true;
  }

  /** Whether the factor is that of the current point. */
  boolean isFactored() {
    return factored;
  }

  /**
   * Returns the penalised log-likelihood. {@code known}, if given, must be of these coefficients.
   */
  double moveTo(double[] coefficients, @Nullable Start known) {
    this.known = known;
    factored = false;
    double logLikelihood = known != null ? known.logLikelihood : derivatives.moveTo(coefficients);
    Arrays.fill(pull, 0);
    precision.addProduct(coefficients, pull);
    return logLikelihood - Vectors.dot(pull, coefficients) / 2;
  }

  /** Fills the penalised score, and factors all of H. */
  void factorWhole() {
    fillScoreAndBorder();
    factor.factor(singularity, known != null ? 0 : fillWork, this::fillBlock);
    factored = true;
  }

  /** Factors enough of H for the determinant of its first {@code count} rows and columns. */
  void factorLeading(int count) {
    if (count > layout.cornerSize()) {
      factorWhole();
    } else {
      derivatives.prepareBlocks();
      factor.factorBlocks(singularity, fillWork, this::fillBlock);
    }
  }

  /**
   * Fills Newton's step, and returns its decrement. {@code laterSteps} may still mend its error.
   */
  double findStep(int laterSteps, double[] step) {
    triesSparse = triesSparse && findSparseStep(laterSteps, step);
    if (!triesSparse) {
      factorWhole();
      System.arraycopy(derivatives.score, 0, step, 0, step.length);
      factor.solve(step);
    }
    return Vectors.dot(step, derivatives.score);
  }

  /** The step by a {@link SparseStep}, which leaves no factor. False if there is none. */
  boolean findSparseStep(int laterSteps, double[] step) {
    if (sparseStep == null) {
      return false;
    }
    fillScoreAndBorder();
    return sparseStep.solve(precision, singularity, laterSteps, step);
  }

  private void fillScoreAndBorder() {
    if (known != null) {
      System.arraycopy(known.score, 0, derivatives.score, 0, known.score.length);
      derivatives.information.copyBorderFrom(known.information);
    } else {
      derivatives.fillScoreAndBorder();
    }
    Vectors.addScaled(derivatives.score, -1, pull, 0, pull.length);
    derivatives.information.addToTail(precision);
  }

  private void fillBlock(int block, int lane) {
    if (known != null) {
      derivatives.information.copyBlockFrom(known.information, block);
    } else {
      derivatives.fillBlock(block, lane);
    }
    derivatives.information.addToBlock(precision, block);
  }
}
