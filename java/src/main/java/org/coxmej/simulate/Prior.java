package org.coxmej.simulate;

import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Workers;

/**
 * The distribution N(0, Sigma) of the random effects. It is reached through a sparse factor of P,
 * the inverse of Sigma, so a pedigree's matrix is never formed. For one thread at a time.
 */
public final class Prior {
  private final SparseSymmetric precision;
  private final SparseSolver solver;

  /** Factors P at these parameters. */
  public Prior(Covariance covariance, double[] parameters, Workers workers) {
    precision = new SparseSymmetric(covariance.pattern());
    double logDeterminant = covariance.precision(parameters, precision.values(), workers);
    var factor = new SparseLdl(new Supernodes(precision.pattern(), size(), workers), workers);
    if (Double.isNaN(logDeterminant) || Double.isNaN(factor.factor(precision.values()))) {
      throw new ArithmeticException("the covariance of the random effects is not definite");
    }
    solver = factor.newSolver();
  }

  /** The number of effects. */
  public int size() {
    return precision.size();
  }

  /** The effects that these standard normal numbers give. */
  public double[] draw(double[] normals) {
    Require.length(normals.length, size(), "the list of normal numbers");
    double[] effects = new double[size()];
    solver.sampleInverse(normals, effects, size());
    return effects;
  }

  /** P times a vector. For a new effect's covariances, this gives its regression on the others. */
  public double[] pull(double[] vector) {
    Require.length(vector.length, size(), "the vector");
    double[] product = new double[size()];
    precision.addProduct(vector, product);
    return product;
  }
}
