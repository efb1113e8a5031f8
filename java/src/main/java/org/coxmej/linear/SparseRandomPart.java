package org.coxmej.linear;

import java.util.function.Supplier;
import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.SparseAssembly;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.WeightedCrossProduct;
import org.coxmej.linalg.Workers;

/** Any covariance, by a sparse factorisation of S at each point. */
final class SparseRandomPart implements RandomPart {
  private final LinearModel model;
  private final Covariance covariance;
  private final Workers workers;
  private final double[] dataEntries;
  private final int[] precisionPlace;
  private final SparseLdl factor;
  private final double[] precision;
  private final double[] entries;
  private final double[][] solved;
  private final SparseSolver solver;

  /** Analyses the pattern once, for all the instances that the supplier makes. */
  static Supplier<RandomPart> factory(LinearModel model, Covariance covariance, Workers workers) {
    SparseAssembly assembly = new SparseAssembly(covariance.size());
    WeightedCrossProduct crossProduct = new WeightedCrossProduct(model.z, assembly);
    int[] precisionPlace = new int[covariance.pattern().entryCount()];
    SparsePattern pattern = assembly.finish(covariance.pattern(), precisionPlace);
    double[] dataEntries = new double[pattern.entryCount()];
    crossProduct.addTo(dataEntries, model.weights);
    Supernodes nodes = new Supernodes(pattern, pattern.size(), workers);
    return () ->
        new SparseRandomPart(model, covariance, dataEntries, precisionPlace, nodes, workers);
  }

  private SparseRandomPart(
      LinearModel model,
      Covariance covariance,
      double[] dataEntries,
      int[] precisionPlace,
      Supernodes nodes,
      Workers workers) {
    this.model = model;
    this.covariance = covariance;
    this.dataEntries = dataEntries;
    this.precisionPlace = precisionPlace;
    this.workers = workers;
    factor = new SparseLdl(nodes, workers);
    precision = new double[precisionPlace.length];
    entries = new double[dataEntries.length];
    solved = new double[model.projected.length][covariance.size()];
    solver = factor.newSolver();
  }

  @Override
  public double reduce(double[] parameters, double[][] crossProduct) {
    double logDetCovariance = covariance.precision(parameters, precision, workers);
    System.arraycopy(dataEntries, 0, entries, 0, entries.length);
    Vectors.scatterAdd(precision, precisionPlace, entries);
    double logDeterminant = factor.factor(entries);
    for (int j = 0; j < solved.length; j++) {
      solver.solveLeading(model.projected[j], solved[j], covariance.size());
      for (int i = 0; i <= j; i++) {
        crossProduct[i][j] = (i == j ? 1 : 0) - Vectors.dot(model.projected[i], solved[j]);
      }
    }
    return logDeterminant + logDetCovariance;
  }

  @Override
  public double[] effects(double[] coordinates) {
    return Vectors.combine(solved, coordinates);
  }
}
