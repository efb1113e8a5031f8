package org.coxmej.linear;

import java.util.Optional;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.iterative.ProbedSystem;
import org.coxmej.iterative.Shrinkage;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;

/**
 * The {@link EffectSolver} of an iterative fit. The near S gives a first answer x, and with it the
 * pull {@code v - Z'WZx}. A {@link Shrinkage} corrects for how the true effects of that pull
 * differ.
 */
final class ProductEffectSolver implements EffectSolver {
  /** The relative error of a solution's predictor. */
  private static final double SOLVE_ERROR = 1e-5;

  private final LinearProblem problem;
  private final SplitCovariance covariance;
  private final double[] parameters;
  private final ProbedSystem system;
  private final Shrinkage shrinkage;

  ProductEffectSolver(LinearProblem problem, SplitCovariance covariance, double[] parameters) {
    this.problem = problem;
    this.covariance = covariance;
    this.parameters = parameters;
    system = new ProbedSystem(problem.random().z(), covariance, problem.workers());
    if (!Double.isFinite(system.moveTo(parameters, problem.weights()))) {
      throw new ArithmeticException("the likelihood cannot be computed at these variances");
    }
    shrinkage = system.shrinkage();
  }

  @Override
  public double[][] solve(double[][] vectors, int lane) {
    SlotMatrix z = problem.random().z();
    double[][] pulls = new double[vectors.length][z.columnCount()];
    double[][] gaps = new double[vectors.length][z.rowCount()];
    double[] targets = new double[vectors.length];
    for (int k = 0; k < vectors.length; k++) {
      system.standIn().factor.newSolver().solveLeading(vectors[k], pulls[k], z.columnCount());
      z.addProduct(pulls[k], gaps[k], 0, z.rowCount());
      targets[k] = SOLVE_ERROR * SOLVE_ERROR * Vectors.weightedSquares(problem.weights(), gaps[k]);
      z.transposeProduct(system.weighted(gaps[k]), pulls[k]);
      Vectors.subtractFrom(vectors[k], pulls[k]);
    }
    double[][] solutions = shrinkage.sigma().apply(pulls);
    for (int k = 0; k < vectors.length; k++) {
      Vectors.scale(gaps[k], -1, 0, z.rowCount());
      z.addProduct(solutions[k], gaps[k], 0, z.rowCount());
    }
    Shrinkage.Solution[] corrections = shrinkage.solve(gaps, Shrinkage.Goal.EFFECTS, targets);
    for (int k = 0; k < vectors.length; k++) {
      Vectors.addScaled(solutions[k], -1, corrections[k].effects);
    }
    return solutions;
  }

  /** For many rows, the entries are the stand-in's. */
  @Override
  public Optional<SparseSymmetric.Entries> inverseFor(int rows) {
    if (covariance.canSolveFor(rows)) {
      return Optional.empty();
    }
    system.probe(parameters, problem.weights(), new double[0][], 0);
    system.matchShare();
    return Optional.of(new SelectedInverse(system.standIn().factor, problem.workers())::get);
  }
}
