package org.coxmej.linear;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.SeparableTerm;
import org.coxmej.covariance.Tangents;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseAssembly;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.WeightedCrossProduct;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Tangent;

/** The sparse factor of {@code S = Z'WZ + P}, at one point at a time. */
public final class EffectSystem {
  private final Covariance covariance;
  private final Workers workers;
  private final double[] dataEntries;
  private final int[] precisionPlace;
  private final SparseLdl factor;
  private final double[] precision;
  private final double[] entries;

  /** Analyses the pattern once, for all the instances that the supplier makes. */
  public static Supplier<EffectSystem> factory(
      SlotMatrix z, double[] weights, Covariance covariance, Workers workers) {
    SparseAssembly assembly = new SparseAssembly(covariance.size());
    WeightedCrossProduct crossProduct = new WeightedCrossProduct(z, assembly);
    int[] precisionPlace = new int[covariance.pattern().entryCount()];
    SparsePattern pattern = assembly.finish(covariance.pattern(), precisionPlace);
    double[] dataEntries = new double[pattern.entryCount()];
    crossProduct.addTo(dataEntries, weights);
    Supernodes nodes = new Supernodes(pattern, pattern.size(), workers);
    return () -> new EffectSystem(covariance, dataEntries, precisionPlace, nodes, workers);
  }

  private EffectSystem(
      Covariance covariance,
      double[] dataEntries,
      int[] precisionPlace,
      Supernodes nodes,
      Workers workers) {
    this.covariance = covariance;
    this.dataEntries = dataEntries;
    this.precisionPlace = precisionPlace;
    this.workers = workers;
    factor = new SparseLdl(nodes, workers);
    precision = new double[precisionPlace.length];
    entries = new double[dataEntries.length];
  }

  /** Returns {@code log det S + log det Sigma}, or NaN. */
  public double factor(double[] parameters) {
    double logDetCovariance = covariance.precision(parameters, precision, workers);
    System.arraycopy(dataEntries, 0, entries, 0, entries.length);
    Vectors.scatterAdd(precision, precisionPlace, entries);
    return factor.factor(entries) + logDetCovariance;
  }

  /** The entries of the inverse of S on the pattern of the last factor. */
  SelectedInverse selectedInverse() {
    return new SelectedInverse(factor, workers);
  }

  /**
   * At the parameters of the last factor. The first of the {@code products} is that of the mean.
   */
  Optional<Tangent> tangent(double[] parameters, List<double[][]> products, double residualDf) {
    List<SeparableTerm> terms = covariance.separableTerms();
    if (terms.isEmpty()) {
      return Optional.empty();
    }
    var moments =
        new Tangents.Moments(
            products.get(0)[0], selectedInverse()::get, products, newSolver(), residualDf);
    var matrix = new SparseSymmetric(covariance.pattern(), precision);
    return Tangents.at(terms, parameters, matrix, moments, workers);
  }

  /** Solves with the last factor, on one thread at a time. */
  public SparseSolver newSolver() {
    return factor.newSolver();
  }
}
