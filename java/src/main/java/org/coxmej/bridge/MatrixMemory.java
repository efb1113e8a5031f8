package org.coxmej.bridge;

import org.coxmej.covariance.PreparedMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.jspecify.annotations.Nullable;

/** Keeps the last relatedness matrix, so that a loop of fits inverts or reduces it once. */
final class MatrixMemory {
  /** For each cell of a family's square: half the matrix, half its inverse, and a rotation. */
  private static final double BYTES_PER_CELL = 6 + 6 + 8;

  private static final double MOST_BYTES = 256e6;
  private static final double MOST_HEAP_SHARE = 0.03;

  private @Nullable PreparedMatrix last;

  synchronized PreparedMatrix prepare(SparseSymmetric matrix) {
    if (last != null && last.holds(matrix)) {
      return last;
    }
    double room = Math.min(MOST_BYTES, MOST_HEAP_SHARE * Runtime.getRuntime().maxMemory());
    boolean fits =
        BYTES_PER_CELL * matrix.pattern().entryCount() < room
            && BYTES_PER_CELL * matrix.pattern().components().sumOfSquaredSizes() < room;
    PreparedMatrix prepared = new PreparedMatrix(matrix, fits);
    last = fits ? prepared : null;
    return prepared;
  }
}
