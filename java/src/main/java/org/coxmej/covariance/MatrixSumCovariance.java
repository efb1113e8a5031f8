package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** {@code Sigma = sum of theta[j] V[j]}. Only the sum has to be non-negative definite. */
public final class MatrixSumCovariance implements Covariance {
  private final List<SparseSymmetric> matrices;
  private final ComponentInverter inverter;

  /** One or more matrices of the same order. */
  public MatrixSumCovariance(List<SparseSymmetric> matrices) {
    Require.that(!matrices.isEmpty(), "a sum of matrices needs a matrix");
    this.matrices = List.copyOf(matrices);
    inverter =
        new ComponentInverter(
            SparsePattern.union(matrices.stream().map(SparseSymmetric::pattern).toList()));
  }

  /** Throws unless each matrix is non-negative definite on its own. */
  public void checkEachMatrix(Workers workers) {
    double[] entries = new double[pattern().entryCount()];
    for (SparseSymmetric matrix : matrices) {
      Require.that(
          !Double.isNaN(inverter.invert(List.of(matrix), new double[] {1}, entries, workers)),
          "a variance matrix is not non-negative definite");
    }
  }

  @Override
  public int parameterCount() {
    return matrices.size();
  }

  @Override
  public SparsePattern pattern() {
    return inverter.inversePattern();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    Require.length(parameters.length, parameterCount(), "the parameter vector");
    return inverter.invert(matrices, parameters, entries, workers);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    return new LinearForms.OfMatrices(matrices);
  }
}
