package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.SymmetricProducts;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * {@code Sigma = sum of theta[j] V[j]}, for matrices that give only products. It has no inverse, so
 * only the iterative solver can take it.
 */
public final class ProductCovariance implements Covariance {
  final List<SymmetricProducts> matrices;

  /** Each matrix within the families of close relatives, and the covariance of those. */
  private final List<SparseSymmetric> blocks;

  final Covariance near;
  final int probes;

  /** {@code probes} is the number of random vectors with which a solver starts. */
  public ProductCovariance(List<SymmetricProducts> matrices, int probes, Workers workers) {
    Require.that(!matrices.isEmpty(), "a sum of matrices needs a matrix");
    Require.that(probes >= 4, "the iterative solver needs at least 4 probes");
    this.matrices = List.copyOf(matrices);
    this.probes = probes;
    CloseFamilies families = new CloseFamilies(matrices);
    blocks = matrices.stream().map(families::blocksOf).toList();
    near =
        blocks.size() == 1
            ? new ScaledCovariance(blocks.get(0), workers)
            : new MatrixSumCovariance(blocks);
  }

  double[][] times(double[] parameters, double[][] vectors, Workers workers) {
    double[][] sums = new double[vectors.length][size()];
    for (int j = 0; j < parameters.length; j++) {
      double[][] products =
          parameters[j] == 0 ? new double[0][] : matrices.get(j).times(vectors, workers);
      for (int k = 0; k < products.length; k++) {
        Vectors.addScaled(sums[k], parameters[j], products[k]);
      }
    }
    return sums;
  }

  /** {@code v'Nv}, where N is Sigma within the families. */
  double nearForm(double[] parameters, double[] v) {
    double sum = 0;
    for (int j = 0; j < parameters.length; j++) {
      sum += parameters[j] * blocks.get(j).quadraticForm(v);
    }
    return sum;
  }

  @Override
  public int size() {
    return near.size();
  }

  @Override
  public int parameterCount() {
    return matrices.size();
  }

  @Override
  public SparsePattern pattern() {
    throw SplitCovariance.noInverse();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    throw SplitCovariance.noInverse();
  }
}
