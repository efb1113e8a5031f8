package org.coxmej.classic;

import java.util.Arrays;
import org.coxmej.linalg.Require;

/** The points among which coxme's search picks its start: every combination of some values. */
public final class StartGrid {
  /** Nine variances have 262,144 points. With more, the search starts from the middle one. */
  private static final double MOST_POINTS = 3e5;

  /** A user's variance function makes a whole matrix for each point of a batch. */
  private static final int BATCH = 64;

  private final double[][] values;
  private final int count;

  /** For each element of theta, its values. */
  public StartGrid(double[][] values) {
    double points = 1;
    for (double[] own : values) {
      Require.that(own.length > 0, "a parameter needs a starting value");
      points *= own.length;
    }
    this.values = values.clone();
    count = points > MOST_POINTS ? 1 : (int) points;
    for (int k = 0; points > MOST_POINTS && k < values.length; k++) {
      double[] sorted = values[k].clone();
      Arrays.sort(sorted);
      this.values[k] = new double[] {sorted[sorted.length / 2]};
    }
  }

  /** The first point with the least loss, where the first parameter varies fastest. */
  double[] best(Loss loss) {
    double[] best = {};
    double least = Double.POSITIVE_INFINITY;
    for (int first = 0; first < count; first += BATCH) {
      double[][] points = new double[Math.min(BATCH, count - first)][];
      for (int k = 0; k < points.length; k++) {
        points[k] = point(first + k);
      }
      double[] losses = loss.at(points);
      for (int k = 0; k < points.length; k++) {
        if (losses[k] < least) {
          least = losses[k];
          best = points[k];
        }
      }
    }
    if (Double.isInfinite(least)) {
      throw new ArithmeticException(
          "the likelihood cannot be computed at any starting value of the variances: try `vinit`");
    }
    return best;
  }

  private double[] point(int number) {
    double[] point = new double[values.length];
    for (int k = 0, rest = number; k < point.length; rest /= values[k++].length) {
      point[k] = values[k][rest % values[k].length];
    }
    return point;
  }
}
