package org.coxmej.covariance;

import java.util.Objects;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ScaledCovariance} that puts off its inversion, since a linear model can work with the
 * matrix itself. Once inverted, it lets the matrix go.
 */
public final class Relatedness implements Covariance {
  private final int size;
  private final Workers workers;
  private @Nullable SparseSymmetric matrix;
  private @Nullable Covariance inverted;

  /** The matrix must be non-negative definite. */
  public Relatedness(SparseSymmetric matrix, Workers workers) {
    size = matrix.size();
    this.matrix = matrix;
    this.workers = workers;
  }

  /** The matrix, or null if it has been inverted. */
  public synchronized @Nullable SparseSymmetric matrix() {
    return matrix;
  }

  private synchronized Covariance inverted() {
    if (inverted == null) {
      inverted = new ScaledCovariance(Objects.requireNonNull(matrix), workers);
      matrix = null;
    }
    return inverted;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public int parameterCount() {
    return 1;
  }

  @Override
  public SparsePattern pattern() {
    return inverted().pattern();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    return inverted().precision(parameters, entries, workers);
  }
}
