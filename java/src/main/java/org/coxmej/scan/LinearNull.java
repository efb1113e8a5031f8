package org.coxmej.scan;

import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linear.EffectSolver;
import org.coxmej.linear.LinearProblem;

/**
 * A linear mixed model as a null. With V the covariance of y, and R its inverse less the part that
 * X explains, the score of g is {@code g'R y} and its variance {@code g'R g}.
 */
public final class LinearNull implements NullModel {
  /** As the fit's own test for an aliased column, squared. */
  private static final double ALIAS_TOLERANCE = 1e-14;

  private final SlotMatrix z;
  private final double[][] x;
  private final double[] caseWeights;
  private final double residualVariance;
  private final EffectSolver solver;

  /** {@code inverse(V) X} by columns, and the factor of X' times that. */
  private final double[][] whitened;

  private final double[][] information;
  private final double[] residuals;
  private final double[] weights;

  /** At the fitted variance ratios and residual variance. */
  public LinearNull(LinearProblem problem, double[] parameters, double variance) {
    z = problem.random().z();
    caseWeights = problem.weights();
    Require.positive(caseWeights, z.rowCount(), "weights");
    Require.that(variance > 0, "the residual variance must be above 0");
    residualVariance = variance;
    weights = Arrays.stream(caseWeights).map(weight -> weight / residualVariance).toArray();
    solver = EffectSolver.at(problem, parameters);
    x = problem.x();
    whitened = whiten(x, 0);
    information = new double[x.length][];
    Arrays.setAll(information, j -> crossProducts(x[j]));
    DenseLdl.factor(information, ALIAS_TOLERANCE, problem.workers());
    residuals = project(problem.y(), 0);
  }

  /** For each vector, {@code inverse(V) v = W (v - Z inverse(S) Z'W v) / sigma^2}. */
  private double[][] whiten(double[][] vectors, int lane) {
    double[][] products = new double[vectors.length][weights.length];
    double[][] projected = new double[vectors.length][z.columnCount()];
    for (int k = 0; k < vectors.length; k++) {
      for (int i = 0; i < weights.length; i++) {
        products[k][i] = -caseWeights[i] * vectors[k][i];
      }
      z.transposeProduct(products[k], projected[k]);
    }
    double[][] effects = solver.solve(projected, lane);
    for (int k = 0; k < vectors.length; k++) {
      System.arraycopy(vectors[k], 0, products[k], 0, weights.length);
      z.addProduct(effects[k], products[k], 0, weights.length);
      for (int i = 0; i < weights.length; i++) {
        products[k][i] *= weights[i];
      }
    }
    return products;
  }

  /** {@code R v}. */
  private double[] project(double[] v, int lane) {
    double[] beta = crossProducts(v);
    DenseLdl.solve(information, beta);
    double[] product = whiten(new double[][] {v}, lane)[0];
    Vectors.subtractRows(product, whitened, 0, x.length, beta, 0, 0, product.length);
    return product;
  }

  @Override
  public VarianceForm varianceForm() {
    return new VarianceForm() {
      @Override
      public double[] times(double[] g, int lane) {
        return project(g, lane);
      }

      @Override
      public List<double[]> covariates() {
        return List.of(x);
      }

      @Override
      public double normalReach() {
        return Double.POSITIVE_INFINITY;
      }
    };
  }

  private double[] crossProducts(double[] v) {
    return Arrays.stream(whitened).mapToDouble(column -> Vectors.dot(column, v)).toArray();
  }

  @Override
  public int[] rows() {
    int[] rows = new int[weights.length];
    Arrays.setAll(rows, i -> i);
    return rows;
  }

  @Override
  public int dataRowCount() {
    return weights.length;
  }

  @Override
  public double[] residuals() {
    return residuals;
  }

  @Override
  public double[] weights() {
    return weights;
  }

  @Override
  public Test[] test(double[][] g, int count, int lane) {
    Test[] tests = new Test[count];
    double[][] products = whiten(Arrays.copyOf(g, count), lane);
    for (int k = 0; k < count; k++) {
      tests[k] = testOne(g[k], Vectors.dot(g[k], products[k]));
    }
    return tests;
  }

  private Test testOne(double[] g, double raw) {
    double[] cross = crossProducts(g);
    double[] solved = cross.clone();
    DenseLdl.solve(information, solved);
    double variance = raw - Vectors.dot(cross, solved);
    return variance > LEAST_VARIANCE_SHARE * raw
        ? Test.normal(Vectors.dot(g, residuals), variance)
        : Test.NONE;
  }
}
