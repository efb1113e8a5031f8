package org.coxmej.inference;

import org.coxmej.cox.Information;
import org.coxmej.linalg.SparseRows;
import org.jspecify.annotations.Nullable;

/** P times some vectors. Only related rows need that, and without P it is costly, so it waits. */
final class Pulls {
  private final Information information;
  private final double[][] vectors;
  private final double[] @Nullable [] pulls;

  /** The vectors are read when they are first needed. */
  Pulls(Information information, double[][] vectors) {
    this.information = information;
    this.vectors = vectors;
    pulls = new double[vectors.length][];
  }

  /** One row of {@code related} times the pull of vector k. */
  double dot(SparseRows related, int row, int k) {
    return related.isEmpty(row) ? 0 : related.dot(row, pull(k));
  }

  private synchronized double[] pull(int k) {
    double[] known = pulls[k];
    double[] pull = known != null ? known : information.pull(vectors[k]);
    pulls[k] = pull;
    return pull;
  }
}
