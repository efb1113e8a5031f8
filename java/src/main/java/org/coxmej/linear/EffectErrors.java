package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.Workers;

/**
 * The errors of weighted sums {@code z'b} of a linear model's random effects. By Henderson's
 * equations, {@code z'b + x'beta} has the error variance {@code sigma^2 z' S^-1 z + (x - G'z)' V (x
 * - G'z)}, where {@code G = S^-1 Z'WX} and V is the covariance of beta.
 */
public final class EffectErrors {
  private final LinearProblem problem;
  private final SparseRows sums;
  private final Workers workers;
  private final EffectSolver solver;

  /** At the fitted variance ratios. Each row of {@code sums} is one z. */
  public EffectErrors(LinearProblem problem, double[] parameters, SparseRows sums) {
    this.problem = problem;
    this.sums = sums;
    workers = problem.workers();
    SlotMatrix z = problem.random().z();
    Require.length(sums.columnCount(), z.columnCount(), "a row of random effects");
    solver = EffectSolver.at(problem, parameters);
  }

  /** {@code z'G}, with a row for each sum, by columns. */
  public double[] withFixed() {
    int count = sums.rowCount();
    double[][] x = problem.x();
    double[] products = new double[count * x.length];
    double[] weighted = new double[problem.weights().length];
    double[] column = new double[sums.columnCount()];
    for (int j = 0; j < x.length; j++) {
      double[] own = x[j];
      Arrays.setAll(weighted, i -> problem.weights()[i] * own[i]);
      problem.random().z().transposeProduct(weighted, column);
      double[] solved = solver.solve(new double[][] {column}, 0)[0];
      for (int i = 0; i < count; i++) {
        products[i + count * j] = sums.dot(i, solved);
      }
    }
    return products;
  }

  /** {@code z' S^-1 z} for each sum. */
  public double[] variances() {
    var inverse = solver.inverseFor(sums.rowCount());
    double[] variances = new double[sums.rowCount()];
    workers.forEach(
        variances.length,
        50.0 * variances.length,
        (i, lane) -> {
          double known = inverse.isEmpty() ? Double.NaN : sums.quadraticForm(i, inverse.get());
          variances[i] = Double.isNaN(known) ? sums.dot(i, solved(i, lane)) : known;
        });
    return variances;
  }

  /** The same for each pair of sums, as a square. */
  public double[] covariance() {
    int count = sums.rowCount();
    Require.that((long) count * count < Integer.MAX_VALUE, "too many rows for a joint covariance");
    Memory.requireDoubles((double) count * count);
    double[] covariance = new double[count * count];
    workers.forEach(
        count,
        10.0 * count * (count + sums.columnCount()),
        (j, lane) -> {
          double[] column = solved(j, lane);
          for (int i = j; i < count; i++) {
            covariance[i + count * j] = covariance[j + count * i] = sums.dot(i, column);
          }
        });
    return covariance;
  }

  private double[] solved(int sum, int lane) {
    double[] column = new double[sums.columnCount()];
    sums.addRow(sum, column);
    return solver.solve(new double[][] {column}, lane)[0];
  }
}
