package org.coxmej.linear;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Tangent;

/** Any covariance, by a sparse factorisation of S at each point. */
final class SparseRandomPart implements RandomPart {
  private final LinearModel model;
  private final EffectSystem system;
  private final double[][] solved;
  private final SparseSolver solver;

  /** Analyses the pattern once, for all the instances that the supplier makes. */
  static Supplier<RandomPart> factory(LinearModel model, Covariance covariance, Workers workers) {
    Supplier<EffectSystem> systems =
        EffectSystem.factory(model.z, model.weights, covariance, workers);
    return () -> new SparseRandomPart(model, systems.get());
  }

  private SparseRandomPart(LinearModel model, EffectSystem system) {
    this.model = model;
    this.system = system;
    solved = new double[model.projected.length][model.z.columnCount()];
    solver = system.newSolver();
  }

  @Override
  public double reduce(double[] parameters, double[][] crossProduct) {
    double logDeterminant = system.factor(parameters);
    for (int j = 0; j < solved.length; j++) {
      solver.solveLeading(model.projected[j], solved[j], model.z.columnCount());
      for (int i = 0; i <= j; i++) {
        crossProduct[i][j] = (i == j ? 1 : 0) - Vectors.dot(model.projected[i], solved[j]);
      }
    }
    return logDeterminant;
  }

  @Override
  public double[] effects(double[] coordinates) {
    return Vectors.combine(solved, coordinates);
  }

  @Override
  public Optional<Tangent> tangent(
      double[] parameters, List<double[]> coordinates, double residualDf) {
    List<double[][]> products =
        coordinates.stream().map(this::effects).map(b -> new double[][] {b, b}).toList();
    return system.tangent(parameters, products, residualDf);
  }
}
