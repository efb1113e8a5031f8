package org.coxmej.inference;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.Baseline;

/**
 * The variance of the log of a row's cumulative hazard, over spans of one stratum's event times.
 *
 * <p>With A the baseline hazard over the span, -a its gradient in the coefficients and c the row,
 * that is {@code (sum of g0 + (a - A c)' H^-1 (a - A c)) / A^2}. Each a takes a solve. So a long
 * stratum gets them at some knots only, between which a is linear in A.
 */
public final class HazardVariance {
  /** A floor for the largest models. The R tests hold the interpolation within 1%. */
  private static final int LEAST_KNOTS = 32;

  /** The products between so many knots take 16 MB. */
  private static final int MOST_KNOTS = 2000;

  /**
   * The operations for the solves of all strata, about a second's worth, and the doubles to store
   * for those of one, which come to 240 MB in the three arrays.
   */
  private static final double SOLVE_BUDGET = 5e8;

  private static final double STORAGE_BUDGET = 1e7;

  private final int firstTime;
  private final Inheritance inheritance;

  /** Sums over the first 0, 1, 2, ... times of the stratum. */
  private final double[] hazard;

  private final double[] variance;

  /** How many times each knot covers, from 0. */
  private final int[] knots;

  private final double[][] gradients;

  /** {@code H^-1 a} at each knot: its part for b, that for beta, and P times the first. */
  private final double[][] solved;

  private final double[][] solvedFixed;
  private final Pulls pulled;

  /** {@code a' H^-1 a} between knots, filled on demand. */
  private final double[][] products;

  /** The stratum has the event times {@code firstTime} up to {@code endTime}. */
  public HazardVariance(Posterior posterior, int firstTime, int endTime) {
    CoxModel model = posterior.information().model();
    int allTimes = model.sets().timeCount();
    Require.that(
        0 <= firstTime && firstTime < endTime && endTime <= allTimes,
        "a stratum lies outside the event times");
    this.firstTime = firstTime;
    inheritance = posterior.inheritance();
    Baseline baseline = new Baseline(posterior.information().likelihood());
    int times = endTime - firstTime;
    hazard = new double[times + 1];
    variance = new double[times + 1];
    for (int k = 0; k < times; k++) {
      hazard[k + 1] = hazard[k] + baseline.hazard(firstTime + k);
      variance[k + 1] = variance[k] + baseline.variance(firstTime + k);
    }
    double work = posterior.information().productWork();
    int size = model.coefficientCount();
    double affordable = Math.min(SOLVE_BUDGET / work * times / allTimes, STORAGE_BUDGET / size);
    knots = placeKnots(hazard, (int) Math.max(LEAST_KNOTS, Math.min(MOST_KNOTS, affordable)));
    Memory.requireDoubles(knots.length * (3.0 * size + knots.length));
    gradients = new double[knots.length][size];
    solved = new double[knots.length][];
    solvedFixed = new double[knots.length][];
    pulled = new Pulls(posterior.information(), solved);
    products = new double[knots.length][];
    posterior
        .information()
        .workers()
        .forEach(
            knots.length,
            knots.length * work,
            (j, lane) -> {
              double[] sensitivity = baseline.sensitivity(firstTime, firstTime + knots[j]);
              model.transposeProduct(
                  sensitivity, gradients[j], model.fixedCount(), posterior.information().workers());
              solved[j] = posterior.solve(gradients[j], lane);
              solvedFixed[j] = Arrays.copyOfRange(solved[j], model.randomCount(), size);
              products[j] = Vectors.filled(j + 1, Double.NaN);
            });
  }

  /**
   * Spans of event times. Span k belongs to {@code row[k]}, and has the times {@code from[k]} up to
   * {@code to[k]} of {@code stratum[k]}.
   *
   * @param firstTime each stratum's first event time, and last the number of times
   */
  @SuppressWarnings("ArrayRecordComponent") // Spans are read, and never compared.
  public record Spans(int[] row, int[] from, int[] to, int[] stratum, int[] firstTime) {
    /** Checks that the lists agree. */
    public Spans {
      Require.that(
          firstTime.length > 0
              && from.length == row.length
              && to.length == row.length
              && stratum.length == row.length,
          "the lists of spans differ in length");
    }
  }

  /** The variance for each span, of rows whose own {@code variances} are given. */
  public static double[] ofSpans(
      Posterior posterior, Posterior.Rows rows, double[] variances, Spans spans) {
    Require.indices(spans.row, variances.length, "the rows of the spans");
    double[] result = new double[spans.row.length];
    Buckets byStratum = new Buckets(spans.stratum, spans.firstTime.length - 1);
    for (int s = 0; s < byStratum.count(); s++) {
      if (byStratum.size(s) > 0 && spans.firstTime[s] < spans.firstTime[s + 1]) {
        var hazard = new HazardVariance(posterior, spans.firstTime[s], spans.firstTime[s + 1]);
        for (int at = byStratum.start(s); at < byStratum.start(s + 1); at++) {
          int k = byStratum.members()[at];
          int row = spans.row[k];
          result[k] = hazard.of(rows, row, variances[row], spans.from[k], spans.to[k]);
        }
      }
    }
    return result;
  }

  /** Knots lie evenly in a blend of the count of times, A and log A, so both ends get a share. */
  private static int[] placeKnots(double[] hazard, int most) {
    int times = hazard.length - 1;
    double logRange = Math.log(hazard[times] / hazard[1]);
    IntStream.Builder knots = IntStream.builder().add(0);
    double last = Double.NEGATIVE_INFINITY;
    for (int k = 1; k <= times; k++) {
      double blend =
          (double) k / times
              + hazard[k] / hazard[times]
              + Math.log(hazard[k] / hazard[1]) / logRange;
      if (times <= most || k == times || blend - last >= 3.0 / most) {
        knots.add(k);
        last = blend;
      }
    }
    return knots.build().toArray();
  }

  /**
   * The variance for one row, whose {@link Posterior#variances own} is given, over the times {@code
   * from} up to {@code to}. An empty span gives 0.
   */
  public double of(Posterior.Rows rows, int row, double rowVariance, int from, int to) {
    int first = from - firstTime;
    int end = to - firstTime;
    Require.that(
        0 <= first && first <= end && end < hazard.length, "a span lies outside its stratum");
    if (first == end) {
      return 0;
    }
    int[] knot = new int[4];
    double[] weight = new double[4];
    interpolate(end, 1, knot, weight, 0);
    interpolate(first, -1, knot, weight, 2);
    double span = hazard[end] - hazard[first];
    double sum = variance[end] - variance[first];
    for (int k = 0; k < 4; k++) {
      int j = knot[k];
      if (j == 0 || weight[k] == 0) {
        continue;
      }
      double cross =
          rows.z().dot(row, solved[j])
              + pulled.dot(rows.related(), row, j)
              + rows.x().dot(row, solvedFixed[j]);
      sum -= 2 * span * weight[k] * cross;
      for (int l = 0; l < 4; l++) {
        sum += weight[l] == 0 ? 0 : weight[k] * weight[l] * product(j, knot[l]);
      }
    }
    double ofBaseline = inheritance.variance(rows, row, 1) - inheritance.variance(rows, row, 0);
    return sum / (span * span) + rowVariance + ofBaseline;
  }

  private void interpolate(int count, double sign, int[] knot, double[] weight, int at) {
    int found = Arrays.binarySearch(knots, count);
    int above = found >= 0 ? found : -found - 1;
    int below = found >= 0 ? found : above - 1;
    double part =
        found >= 0
            ? 1
            : (hazard[count] - hazard[knots[below]])
                / (hazard[knots[above]] - hazard[knots[below]]);
    knot[at] = above;
    weight[at] = sign * part;
    knot[at + 1] = below;
    weight[at + 1] = sign * (1 - part);
  }

  private double product(int first, int second) {
    int i = Math.max(first, second);
    int j = Math.min(first, second);
    if (Double.isNaN(products[i][j])) {
      products[i][j] = Vectors.dot(gradients[i], solved[j]);
    }
    return products[i][j];
  }
}
