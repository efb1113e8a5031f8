package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.covariance.SiteGaussian;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.PerLane;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.Workers;

/**
 * The correction for skewed sites that are correlated: the sum over the pairs {@code j != l} of
 * {@code skew[j] skew[l] (z_j'V z_l)^3 / 12}.
 *
 * <p>Sites are correlated only within a <i>cluster</i>, which is a connected part of the precision.
 * So one solve, a <i>round</i>, gives all the pairs of one site in every cluster. A cluster with
 * more sites than there are rounds is represented by a fixed, evenly spread sample of them.
 */
final class PairTerm {
  /** However costly a round is. */
  private static final int LEAST_ROUNDS = 24;

  /** The operations that it may take at each point of a search, and at most in the last fit. */
  private static final double SEARCH_WORK = 3e6;

  private static final double FINAL_WORK = 1e9;

  /** The sampling error that the last fit aims for: a fifth of the whole method's error. */
  private static final double TARGET_ERROR = 0.02;

  /** The fractional parts of the multiples of these fill the unit square evenly. */
  private static final double ROUND_STRIDE = 0.7548776662466927;

  private static final double CLUSTER_STRIDE = 0.5698402909980532;

  private final SlotMatrix z;
  private final int[] clusterOfSite;
  private final Buckets clusters;
  private final int largest;
  private final double roundWork;
  private final Workers workers;
  private final PerLane<Round> lanes;

  PairTerm(Sites sites, SiteGaussian gaussian, Workers workers) {
    this.workers = workers;
    z = sites.z;
    Buckets families = gaussian.pattern.components();
    int[] familyOfEffect = new int[z.columnCount()];
    for (int family = 0; family < families.count(); family++) {
      for (int at = families.start(family); at < families.start(family + 1); at++) {
        familyOfEffect[families.members()[at]] = family;
      }
    }
    clusterOfSite = new int[sites.count()];
    if (z.slotCount() > 0) {
      Arrays.setAll(clusterOfSite, j -> familyOfEffect[z.columns(0)[j]]);
    }
    clusters = new Buckets(clusterOfSite, Math.max(1, families.count()));
    int most = 0;
    for (int cluster = 0; cluster < clusters.count(); cluster++) {
      most = Math.max(most, clusters.size(cluster));
    }
    largest = most;
    roundWork = 2 * gaussian.nodes.storage() + (z.slotCount() + 4.0) * sites.count();
    lanes = new PerLane<>(workers, () -> new Round(gaussian.factor.newSolver()));
  }

  /** The term under the Gaussian's last factor, from the same sample at every point. */
  double smoothly(double[] skew) {
    return Arrays.stream(sums(skew, roundsWithin(SEARCH_WORK))).sum();
  }

  /** The same from as large a sample as its error needs. */
  double precisely(double[] skew) {
    double[] sums = sums(skew, roundsWithin(SEARCH_WORK));
    double total = Arrays.stream(sums).sum();
    double variance = Arrays.stream(sums).map(sum -> Math.pow(sum - total / sums.length, 2)).sum();
    double needed = sums.length * variance / (TARGET_ERROR * TARGET_ERROR);
    int rounds = (int) Math.min(roundsWithin(FINAL_WORK), needed);
    return rounds > sums.length ? Arrays.stream(sums(skew, rounds)).sum() : total;
  }

  private int roundsWithin(double work) {
    return largest < 2 ? 0 : (int) Math.min(largest, Math.max(LEAST_ROUNDS, work / roundWork));
  }

  /** Each round's part of the term. */
  private double[] sums(double[] skew, int rounds) {
    double[] sums = new double[rounds];
    workers.forEach(
        rounds,
        rounds * roundWork,
        (round, lane) -> sums[round] = lanes.get(lane).sum(round, rounds, skew) / 12);
    return sums;
  }

  /** The work arrays of one thread. */
  private final class Round {
    private final SparseSolver solver;
    private final double[] effects = new double[z.columnCount()];
    private final double[] covariance = new double[z.rowCount()];
    private final int[] chosen = new int[clusters.count()];
    private final double[] weight = new double[clusters.count()];

    Round(SparseSolver solver) {
      this.solver = solver;
    }

    double sum(int round, int rounds, double[] skew) {
      Arrays.fill(effects, 0);
      for (int cluster = 0; cluster < chosen.length; cluster++) {
        int size = clusters.size(cluster);
        weight[cluster] = 0;
        if (round < size) {
          int site = clusters.members()[clusters.start(cluster) + place(round, rounds, cluster)];
          chosen[cluster] = site;
          weight[cluster] = skew[site] * Math.max(1, (double) size / rounds);
          for (int slot = 0; slot < z.slotCount(); slot++) {
            effects[z.columns(slot)[site]] += z.values(slot)[site];
          }
        }
      }
      solver.solveLeading(effects, effects, effects.length);
      Arrays.fill(covariance, 0);
      z.addProduct(effects, covariance, 0, covariance.length);
      double sum = 0;
      for (int l = 0; l < covariance.length; l++) {
        int cluster = clusterOfSite[l];
        double shared = l == chosen[cluster] ? 0 : covariance[l];
        sum += weight[cluster] * skew[l] * shared * shared * shared;
      }
      return sum;
    }

    private int place(int round, int rounds, int cluster) {
      int size = clusters.size(cluster);
      if (size <= rounds) {
        return round;
      }
      double within = (0.5 + round * ROUND_STRIDE + cluster * CLUSTER_STRIDE) % 1;
      return Math.min(size - 1, (int) ((round + within) * size / rounds));
    }
  }
}
