package org.coxmej.covariance;

import java.util.Arrays;
import java.util.Objects;
import org.coxmej.linalg.FamilyRotation;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * A relatedness matrix with what fits have derived from it. That depends on nothing else, so any
 * number of fits can share it, at once or in turn.
 */
public final class PreparedMatrix {
  final int size;
  private final boolean staysWhole;
  private @Nullable SparseSymmetric matrix;
  private @Nullable Covariance inverted;
  private @Nullable FamilyRotation rotation;

  /** Unless it {@code staysWhole}, it lets the matrix go once it has the inverse. */
  public PreparedMatrix(SparseSymmetric matrix, boolean staysWhole) {
    size = matrix.size();
    this.matrix = matrix;
    this.staysWhole = staysWhole;
  }

  /** Whether it still has its matrix, and that is the same as another. */
  public synchronized boolean holds(SparseSymmetric other) {
    return matrix != null
        && Arrays.equals(matrix.values(), other.values())
        && Arrays.equals(matrix.pattern().rows(), other.pattern().rows())
        && Arrays.equals(matrix.pattern().columnStart(), other.pattern().columnStart());
  }

  synchronized @Nullable SparseSymmetric matrix() {
    return matrix;
  }

  synchronized Covariance inverted(Workers workers) {
    if (inverted == null) {
      inverted = new ScaledCovariance(Objects.requireNonNull(matrix), workers);
      matrix = staysWhole ? matrix : null;
    }
    return inverted;
  }

  synchronized FamilyRotation rotation(double[] weights, Workers workers) {
    if (rotation == null || !rotation.hasWeights(weights)) {
      rotation = new FamilyRotation(Objects.requireNonNull(matrix), weights, workers);
    }
    return rotation;
  }
}
