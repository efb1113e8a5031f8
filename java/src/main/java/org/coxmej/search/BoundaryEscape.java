package org.coxmej.search;

import java.util.Arrays;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;
import org.la4j.Matrix;
import org.la4j.decomposition.EigenDecompositor;

/**
 * Leaves a false maximum at a singular covariance.
 *
 * <p>At a variance of 0 or a correlation of 1 some parameters have no effect, so a climb can stop
 * where adding some {@code v v'} to the covariance would still gain. The gain is {@code v'Gv} for
 * small v, where G is the gradient in the covariance matrix. A few probes give G, and its leading
 * eigenvector is the direction to try. All lengths are standard deviations of standardised effects.
 */
final class BoundaryEscape {
  /** A direction with less variance than this, a deviation of 0.03, counts as singular. */
  private static final double LEAST_VARIANCE = 1e-3;

  /** A tenth of that deviation, so that the gain is still linear in {@code v v'}. */
  private static final double PROBE_LENGTH = 0.003;

  /** One above and one below that deviation. */
  private static final double[] TRIAL_LENGTHS = {0.1, 0.02};

  /** Fifty times what a climb may leave ungained, so that no climb restarts for noise. */
  private static final double LEAST_GAIN = 1e-4;

  private final SearchSummary end;
  private final EffectCovariance covariance;
  private final Maximizer maximizer;
  private final double[][] matrix;

  private BoundaryEscape(SearchSummary end, EffectCovariance covariance, Maximizer maximizer) {
    this.end = end;
    this.covariance = covariance;
    this.maximizer = maximizer;
    matrix = covariance.matrixAt(end.theta());
  }

  /** A better theta than the end of a climb, or null. */
  static double @Nullable [] from(SearchSummary end, ParameterSpace space, Maximizer maximizer) {
    for (EffectCovariance covariance : space.covariances()) {
      BoundaryEscape escape = new BoundaryEscape(end, covariance, maximizer);
      double[] better = escape.isSingular() ? escape.tryBestDirection() : null;
      if (better != null) {
        return better;
      }
    }
    return null;
  }

  /** Whether a climb has ended at a singular covariance of several effects. */
  static boolean isAtBoundary(SearchSummary end, ParameterSpace space, Maximizer maximizer) {
    return space.covariances().stream()
        .anyMatch(covariance -> new BoundaryEscape(end, covariance, maximizer).isSingular());
  }

  private boolean isSingular() {
    double[][] lowered = covariance.standardised(matrix);
    for (int j = 0; j < lowered.length; j++) {
      lowered[j][j] -= LEAST_VARIANCE;
    }
    DenseLdl.factor(lowered, 0, new Workers(1));
    return !Double.isFinite(DenseLdl.logDeterminant(lowered));
  }

  private double @Nullable [] tryBestDirection() {
    double[] direction = steepestDirection();
    if (direction == null) {
      return null;
    }
    double[][] trials = new double[TRIAL_LENGTHS.length][];
    for (int k = 0; k < trials.length; k++) {
      double[] v = direction.clone();
      Vectors.scale(v, TRIAL_LENGTHS[k], 0, v.length);
      trials[k] = thetaAlong(v);
    }
    double[] values = maximizer.valuesAt(trials);
    int best = Maximizer.placeOfLargest(values);
    return values[best] > end.value() + LEAST_GAIN ? trials[best] : null;
  }

  /** A direction of length 1, or null if a probe has no likelihood or none changes it. */
  private double @Nullable [] steepestDirection() {
    int size = covariance.size;
    double[] gains = probeGains();
    double largest = Arrays.stream(gains).map(Math::abs).max().orElseThrow();
    if (largest == 0 || Double.isInfinite(largest)) {
      return null;
    }
    double[][] gradient = new double[size][size];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        double both = gains[Correlations.place(size, i, j)];
        double apart =
            gains[Correlations.place(size, i, i)] + gains[Correlations.place(size, j, j)];
        // la4j's tolerances are absolute, so the largest gain is scaled to 1.
        gradient[i][j] = gradient[j][i] = (i == j ? both : (both - apart) / 2) / largest;
      }
    }
    Matrix[] vectorsAndValues = new EigenDecompositor(Matrix.from2DArray(gradient)).decompose();
    double[] values = new double[size];
    Arrays.setAll(values, j -> vectorsAndValues[1].get(j, j));
    return vectorsAndValues[0]
        .getColumn(Maximizer.placeOfLargest(values))
        .toDenseVector()
        .toArray();
  }

  /** The gain along each axis and along the sum of each pair, as a lower triangle by columns. */
  private double[] probeGains() {
    int size = covariance.size;
    double[][] probes = new double[size * (size + 1) / 2][];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        double[] v = new double[size];
        v[i] = v[j] = PROBE_LENGTH;
        probes[Correlations.place(size, i, j)] = thetaAlong(v);
      }
    }
    return Arrays.stream(maximizer.valuesAt(probes)).map(value -> value - end.value()).toArray();
  }

  private double[] thetaAlong(double[] v) {
    return covariance.thetaWith(end.theta(), covariance.plusDirection(matrix, v));
  }
}
