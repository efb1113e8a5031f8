package org.coxmej.iterative;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SymmetricEigen;
import org.coxmej.linalg.Vectors;

/**
 * Solves {@code (I + C W) y = r} for several r at once, by conjugate gradients in the inner product
 * that W gives. W may be singular. Each step takes one product of Sigma with a block of vectors.
 *
 * @param sigma multiplies a block by Sigma
 * @param weigh multiplies by W
 * @param shrink solves the same system with the near covariance, which preconditions it
 */
public record Shrinkage(
    SlotMatrix z,
    UnaryOperator<double[][]> sigma,
    UnaryOperator<double[]> weigh,
    UnaryOperator<double[]> shrink) {
  /** A guard. A solve takes about ten, and a few more for each axis of ancestry. */
  private static final int MOST_STEPS = 500;

  /** When a solve may end. */
  public enum Goal {
    /** When the error of {@code r'Wy} is at most the target. */
    FORM,
    /** When the residual's square, in W, is. This is stricter, and makes the effects right too. */
    EFFECTS
  }

  /** The solution for one r. */
  public final class Solution {
    /** {@code W y}. */
    public final double[] weighted;

    /** {@code Z'Wy}, and Sigma times that. */
    public final double[] pull = new double[z.columnCount()];

    public final double[] effects = new double[z.columnCount()];

    private final double[] residual;
    private final double[] direction;
    private final double[] weightedDirection;
    private final List<Double> steps = new ArrayList<>();
    private final List<Double> sizes = new ArrayList<>();

    private Solution(double[] r) {
      residual = r.clone();
      direction = shrink.apply(r);
      weightedDirection = weigh.apply(direction);
      weighted = new double[r.length];
      sizes.add(Vectors.dot(r, weightedDirection));
    }

    private double size() {
      return sizes.get(steps.size());
    }

    private boolean reaches(Goal goal, double target) {
      return size() <= 0
          || (goal == Goal.FORM ? size() : Vectors.dot(residual, weigh.apply(residual))) <= target;
    }

    /** Returns false where the system is not positive definite. */
    private boolean advance(double[] ownPull, double[] ownEffects) {
      double[] image = direction.clone();
      z.addProduct(ownEffects, image, 0, image.length);
      double size = size();
      double step = size / Vectors.dot(weightedDirection, image);
      Vectors.addScaled(weighted, step, weightedDirection);
      Vectors.addScaled(pull, step, ownPull);
      Vectors.addScaled(effects, step, ownEffects);
      Vectors.addScaled(residual, -step, image);
      double[] shrunk = shrink.apply(residual);
      double[] weightedShrunk = weigh.apply(shrunk);
      steps.add(step);
      sizes.add(Vectors.dot(residual, weightedShrunk));
      Vectors.scale(direction, size() / size, 0, direction.length);
      Vectors.addScaled(direction, 1, shrunk);
      Vectors.scale(weightedDirection, size() / size, 0, direction.length);
      Vectors.addScaled(weightedDirection, 1, weightedShrunk);
      return step > 0 && Double.isFinite(step + size());
    }

    /**
     * The quadratic form of r in the log of the preconditioned system, by Gauss's quadrature. The
     * steps give Lanczos's tridiagonal matrix.
     */
    double logForm() {
      int order = steps.size();
      double[][] matrix = new double[order][order];
      for (int k = 0; k < order; k++) {
        matrix[k][k] += 1 / steps.get(k);
        if (k + 1 < order) {
          double ratio = sizes.get(k + 1) / sizes.get(k);
          matrix[k + 1][k + 1] = ratio / steps.get(k);
          matrix[k][k + 1] = matrix[k + 1][k] = Math.sqrt(ratio) / steps.get(k);
        }
      }
      return order == 0 ? 0 : sizes.get(0) * new SymmetricEigen(matrix).map(Math::log)[0][0];
    }
  }

  /**
   * With a target for each of the vectors.
   *
   * @throws ArithmeticException if the system is not positive definite, or the steps do not end
   */
  public Solution[] solve(double[][] vectors, Goal goal, double[] targets) {
    Solution[] solutions = Arrays.stream(vectors).map(Solution::new).toArray(Solution[]::new);
    for (int step = 0; step < MOST_STEPS; step++) {
      List<Solution> open = new ArrayList<>();
      for (int k = 0; k < solutions.length; k++) {
        if (solutions[k].steps.size() == step && !solutions[k].reaches(goal, targets[k])) {
          open.add(solutions[k]);
        }
      }
      if (open.isEmpty()) {
        return solutions;
      }
      double[][] pulls = new double[open.size()][z.columnCount()];
      for (int k = 0; k < pulls.length; k++) {
        z.transposeProduct(open.get(k).weightedDirection, pulls[k]);
      }
      double[][] effects = sigma.apply(pulls);
      for (int k = 0; k < pulls.length; k++) {
        if (!open.get(k).advance(pulls[k], effects[k])) {
          throw new ArithmeticException(
              "the covariance is not positive definite at these variances");
        }
      }
    }
    throw new ArithmeticException(
        "the iterative solver's steps do not converge at these variances");
  }
}
