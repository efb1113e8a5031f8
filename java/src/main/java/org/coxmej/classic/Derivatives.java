package org.coxmej.classic;

import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PairTerms;
import org.coxmej.survival.PartialLikelihood;

/** The log partial likelihood, its score and its kept information, in the coefficients. */
final class Derivatives {
  final double[] score;
  final BdsMatrix information;

  private final CoxModel model;
  private final Workers workers;
  private final PartialLikelihood likelihood;
  private final KeptInformation kept;
  private final double[] byRow;

  Derivatives(CoxModel model, BlockLayout layout, Workers workers) {
    this.model = model;
    this.workers = workers;
    score = new double[model.coefficientCount()];
    information = new BdsMatrix(layout);
    likelihood = new PartialLikelihood(model.sets(), workers);
    kept = new KeptInformation(model, layout, likelihood, workers);
    byRow = new double[model.rowCount()];
  }

  /** Moves to a point and returns its log partial likelihood. */
  double moveTo(double[] coefficients) {
    model.linearPredictor(coefficients, byRow, workers);
    return likelihood.update(byRow);
  }

  /** Fills the score, at the current point. */
  void fillScore() {
    likelihood.score(byRow);
    model.transposeProduct(byRow, score, model.fixedCount(), workers);
  }

  /** Fills the score and the border of the information, and prepares the blocks. */
  void fillScoreAndBorder() {
    fillScore();
    kept.fillBorder(information);
  }

  /** The terms of the prepared blocks. */
  PairTerms pairTerms() {
    return kept.terms;
  }

  /** Prepares the blocks alone. */
  void prepareBlocks() {
    kept.prepareBlocks(information);
  }

  /** Then fills one block. Blocks may be filled side by side, each on its lane. */
  void fillBlock(int block, int lane) {
    kept.fillBlock(information, block, lane);
  }
}
