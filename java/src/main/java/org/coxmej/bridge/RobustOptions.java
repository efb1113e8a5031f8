package org.coxmej.bridge;

import org.coxmej.inference.Posterior;
import org.coxmej.linalg.Require;
import org.jspecify.annotations.Nullable;

/**
 * What a request says of a robust variance: its {@code clusters} and {@code population}, and
 * whether it is {@code corrected} for few clusters.
 */
final class RobustOptions {
  private final int @Nullable [] clusters;
  private final int[] population;
  private final boolean isCorrected;

  /** For a model of so many random effects. {@code otherwise} serves without a population. */
  RobustOptions(Request request, int effects, int[] otherwise) {
    clusters = request.has("clusters") ? request.ints("clusters") : null;
    population = request.has("population") ? request.ints("population") : otherwise;
    isCorrected = request.has("corrected") && request.flag("corrected");
    Require.indices(population, effects, "the population effects");
  }

  int[] population() {
    return population;
  }

  boolean isRobust() {
    return clusters != null;
  }

  /** The covariance that the request asks for. */
  Posterior applyTo(Posterior byModel) {
    return clusters == null ? byModel : byModel.robust(clusters, population, isCorrected);
  }
}
