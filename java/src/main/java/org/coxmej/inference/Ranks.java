package org.coxmej.inference;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The distribution of the ranks of normal quantities, from draws of all of them together. The
 * lowest has rank 1. Each draw has a fixed seed, so the same input always gives the same ranks.
 */
public final class Ranks {
  /** The share beyond a limit of a 95% interval then has a standard error of 0.25%. */
  private static final int MOST_DRAWS = 4000;

  private static final int LEAST_DRAWS = 400;

  /** The ranks that are kept, over all draws: 80 MB. */
  private static final int MOST_RANKS = 20_000_000;

  /** A covariance from iterative solves has about seven digits. */
  private static final double SINGULARITY = 1e-6;

  /** For each quantity, its ranks in all the draws, sorted. */
  private final int[][] ranks;

  private Ranks(double[] means, UnaryOperator<double[]> toErrors, double work, Workers workers) {
    int count = means.length;
    Require.that(count > 0, "there is nothing to rank");
    Require.finite(means, count, "the estimates");
    int draws = Math.max(LEAST_DRAWS, Math.min(MOST_DRAWS, MOST_RANKS / count));
    Memory.requireDoubles(count * (draws / 2.0));
    ranks = new int[count][draws];
    long[] seeds = new SplittableRandom(0).longs(draws).toArray();
    workers.forEach(
        draws,
        draws * (work + 100.0 * count),
        (draw, lane) -> {
          var random = new SplittableRandom(seeds[draw]);
          double[] normals = new double[count];
          Arrays.setAll(normals, i -> random.nextGaussian());
          double[] values = toErrors.apply(normals);
          Vectors.addScaled(values, 1, means);
          double[] sorted = values.clone();
          Arrays.sort(sorted);
          for (int i = 0; i < count; i++) {
            ranks[i][draw] = Arrays.binarySearch(sorted, values[i]) + 1;
          }
        });
    workers.forEach(count, 50.0 * count * draws, (i, lane) -> Arrays.sort(ranks[i]));
  }

  /** For a covariance that is given as a square by columns. It may be singular. */
  public static Ranks ofCorrelated(double[] means, double[] covariance, Workers workers) {
    int count = means.length;
    Require.length(covariance.length, (long) count * count, "the covariance");
    Require.that(Vectors.allFinite(covariance), "the covariance is not finite");
    Memory.requireDoubles(covariance.length);
    double[][] factor = new double[count][];
    Arrays.setAll(factor, i -> Arrays.copyOfRange(covariance, i * count, (i + 1) * count));
    DenseLdl.factor(factor, SINGULARITY, workers);
    return new Ranks(means, normals -> timesRoot(factor, normals), covariance.length, workers);
  }

  /** For quantities whose errors are independent. */
  public static Ranks ofIndependent(double[] means, double[] variances, Workers workers) {
    Require.finite(variances, means.length, "the variances");
    UnaryOperator<double[]> scaled =
        normals -> {
          Arrays.setAll(normals, i -> normals[i] * Math.sqrt(Math.max(0, variances[i])));
          return normals;
        };
    return new Ranks(means, scaled, 0, workers);
  }

  /** {@code L sqrt(D) normals}. */
  private static double[] timesRoot(double[][] factor, double[] normals) {
    double[] product = new double[normals.length];
    for (int i = 0; i < normals.length; i++) {
      double own = normals[i] * Math.sqrt(Math.max(0, factor[i][i]));
      product[i] += own;
      Vectors.addScaled(product, own, factor[i], i + 1, normals.length);
    }
    return product;
  }

  /** For each quantity, the least rank that at least this share of the draws do not exceed. */
  public int[] quantiles(double share) {
    Require.that(share > 0 && share < 1, "a share must be between 0 and 1");
    return Arrays.stream(ranks)
        .mapToInt(own -> own[(int) Math.ceil(share * own.length) - 1])
        .toArray();
  }
}
