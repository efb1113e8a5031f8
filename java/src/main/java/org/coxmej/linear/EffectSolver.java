package org.coxmej.linear;

import java.util.Arrays;
import java.util.Optional;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.SparseSymmetric;

/** {@code S = Z'WZ + P} of a fitted linear model, by a factor or by products. */
public interface EffectSolver {
  /** {@code S^-1} times each vector, as new arrays. Lanes may call this side by side. */
  double[][] solve(double[][] vectors, int lane);

  /**
   * Entries of {@code S^-1}, with NaN for those that are not at hand. It is empty where a solve for
   * each of so many rows serves better.
   */
  Optional<SparseSymmetric.Entries> inverseFor(int rows);

  /** At the fitted variance ratios. */
  static EffectSolver at(LinearProblem problem, double[] parameters) {
    var covariance = problem.random().covariance();
    if (covariance instanceof SplitCovariance split) {
      return new ProductEffectSolver(problem, split, parameters);
    }
    EffectSystem system =
        EffectSystem.factory(problem.random().z(), problem.weights(), covariance, problem.workers())
            .get();
    if (!Double.isFinite(system.factor(parameters))) {
      throw new ArithmeticException("the likelihood cannot be computed at these variances");
    }
    PerLane<SparseSolver> solvers = new PerLane<>(problem.workers(), system::newSolver);
    return new EffectSolver() {
      @Override
      public double[][] solve(double[][] vectors, int lane) {
        double[][] solutions = Arrays.stream(vectors).map(double[]::clone).toArray(double[][]::new);
        for (double[] solution : solutions) {
          solvers.get(lane).solveLeading(solution, solution, solution.length);
        }
        return solutions;
      }

      @Override
      public Optional<SparseSymmetric.Entries> inverseFor(int rows) {
        return Optional.of(system.selectedInverse()::get);
      }
    };
  }
}
