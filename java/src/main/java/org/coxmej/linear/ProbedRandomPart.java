package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.iterative.ProbedSystem;
import org.coxmej.iterative.Shrinkage;
import org.coxmej.linalg.Vectors;

/** A covariance that gives only products: by solves, and with a probed determinant. */
final class ProbedRandomPart implements RandomPart {
  /** The error of a column's form, which is at most 1. The log-likelihood has n / 2 times that. */
  private static final double FORM_ERROR = 1e-10;

  private final ProbedSystem system;
  private final double[] weights;

  /** The columns of Q, on the scale of the response. */
  private final double[][] columns;

  private double[][] solved = {};

  ProbedRandomPart(LinearModel model, ProbedSystem system) {
    this.system = system;
    weights = model.weights;
    columns = new double[model.basis.length][weights.length];
    for (int j = 0; j < columns.length; j++) {
      double[] own = model.basis[j];
      Arrays.setAll(columns[j], i -> own[i] / Math.sqrt(weights[i]));
    }
  }

  @Override
  public double reduce(double[] parameters, double[][] crossProduct) {
    Shrinkage.Solution[] solutions;
    try {
      solutions = system.probe(parameters, weights, columns, FORM_ERROR);
    } catch (ArithmeticException invalid) {
      return Double.NaN;
    }
    solved = Arrays.stream(solutions).map(solution -> solution.effects).toArray(double[][]::new);
    for (int j = 0; j < columns.length; j++) {
      for (int i = 0; i <= j; i++) {
        // With a for W y, this errs only by the product of the two solves' errors.
        double ofRows = 0;
        for (int row = 0; row < weights.length; row++) {
          ofRows += solutions[i].weighted[row] * solutions[j].weighted[row] / weights[row];
        }
        crossProduct[i][j] =
            Vectors.dot(columns[i], solutions[j].weighted)
                + Vectors.dot(columns[j], solutions[i].weighted)
                - ofRows
                - Vectors.dot(solutions[i].pull, solutions[j].effects);
      }
    }
    return system.logDeterminant();
  }

  @Override
  public double[] effects(double[] coordinates) {
    return Vectors.combine(solved, coordinates);
  }
}
