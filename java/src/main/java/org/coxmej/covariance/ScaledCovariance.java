package org.coxmej.covariance;

import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** {@code Sigma = theta K}, for one relatedness matrix K, which is inverted once. */
public final class ScaledCovariance implements Covariance {
  /**
   * A partial correlation below this is rounding error. Dropping it keeps a pedigree's P sparse.
   */
  private static final double NEGLIGIBLE = 1e-14;

  private final SparseSymmetric inverse;
  private final double logDeterminant;

  /** The matrix must be non-negative definite. */
  public ScaledCovariance(SparseSymmetric matrix, Workers workers) {
    ComponentInverter inverter = new ComponentInverter(matrix.pattern());
    SparseSymmetric full = new SparseSymmetric(inverter.inversePattern());
    logDeterminant = inverter.invert(List.of(matrix), new double[] {1}, full.values(), workers);
    Require.that(!Double.isNaN(logDeterminant), "a variance matrix is not non-negative definite");
    inverse = dropNegligible(full);
  }

  private ScaledCovariance(SparseSymmetric inverse, double logDeterminant) {
    this.inverse = inverse;
    this.logDeterminant = logDeterminant;
  }

  /** From the inverse of K, and the log determinant of K. */
  static ScaledCovariance ofInverse(SparseSymmetric inverse, double logDeterminant) {
    return new ScaledCovariance(inverse, logDeterminant);
  }

  /** Overwrites the arrays of {@code full}. */
  private static SparseSymmetric dropNegligible(SparseSymmetric full) {
    int[] fullStart = full.pattern().columnStart();
    int[] rows = full.pattern().rows();
    double[] values = full.values();
    double[] root = new double[full.size()];
    Arrays.setAll(root, j -> Math.sqrt(values[fullStart[j]]));
    int[] start = new int[fullStart.length];
    int count = 0;
    for (int j = 0; j < root.length; j++) {
      for (int at = fullStart[j]; at < fullStart[j + 1]; at++) {
        if (Math.abs(values[at]) > NEGLIGIBLE * root[j] * root[rows[at]]) {
          rows[count] = rows[at];
          values[count++] = values[at];
        }
      }
      start[j + 1] = count;
    }
    if (count == rows.length) {
      return full;
    }
    return new SparseSymmetric(
        new SparsePattern(start, Arrays.copyOf(rows, count)), Arrays.copyOf(values, count));
  }

  @Override
  public int parameterCount() {
    return 1;
  }

  @Override
  public SparsePattern pattern() {
    return inverse.pattern();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    Require.length(parameters.length, 1, "the parameter vector");
    double variance = parameters[0] == 0 ? LEAST_VARIANCE : parameters[0];
    double reciprocal = 1 / variance;
    double[] values = inverse.values();
    for (int at = 0; at < values.length; at++) {
      entries[at] = reciprocal * values[at];
    }
    return logDeterminant + size() * Math.log(variance);
  }

  @Override
  public List<SeparableTerm> separableTerms() {
    return SeparableTerm.wholeOf(this, 1);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    return LinearForms.ofInverse(inverse, workers);
  }
}
