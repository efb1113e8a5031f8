package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;
import org.coxmej.survival.PooledInformation;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.TimeBins;

/**
 * Chooses the bins of the fast solver's determinant. At first it reads only the times, offsets and
 * random terms, so fits with other fixed effects get the same bins. Effects that spread widely need
 * finer bins, which are planned at their estimates.
 */
final class BinChoice {
  // Work counts indexed multiply-adds, as in Supernodes. A dense factorisation of order n has
  // n^3 / 6 multiply-adds, and the dense kernels take 12 of them in the time of one indexed.
  private static final double DENSE_SPEEDUP = 12;

  /** A rank-one update of a triangle runs about a third as fast as a blocked factorisation. */
  private static final double UPDATE_SPEEDUP = 4;

  /**
   * The work that an exact determinant may add to an evaluation with one variance parameter: that
   * of a dense matrix of order 950, or about a hundredth of a second.
   */
  private static final double EXACT_WORK = 1.2e7;

  /**
   * The error in the integrated log-likelihood that pooled bins aim for, with one stratum. It is
   * under 2% of the difference of 1.92 that a likelihood ratio test looks for.
   */
  private static final double TARGET_ERROR = 0.03;

  /** What the effects' variance is taken to be before there is a fit: a deviation of 0.7. */
  private static final double TYPICAL_VARIANCE = 0.5;

  /** A floor, since the formula for the error holds only where bins are short. */
  private static final int LEAST_BINS = 16;

  /** Up to this many, the bins of one stratum cost about a hundredth of {@link #EXACT_WORK}. */
  private static final int CHEAP_BINS = 200;

  /**
   * From this variance of {@code Z b} on, bins planned at {@code b = 0} are too coarse. At a
   * variance of 8 they were measured to lose up to 0.8 in the log-likelihood.
   */
  private static final double WIDE_SPREAD = 0.8;

  /** A rough count of the work of an evaluation, apart from the factorisation. */
  private static final double WORK_PER_ROW = 300;

  private final CoxModel model;
  private final SlotMatrix z;
  private final RiskSets sets;
  private final Covariance covariance;
  private final Workers workers;

  /** The coefficients to plan at, and the variance of their effects. */
  private final double[] planned;

  private final double priorVariance;

  /** Plans for some coefficients if their effects spread widely, and otherwise for 0. */
  BinChoice(CoxModel model, Covariance covariance, double[] coefficients, Workers workers) {
    double spread = model.randomSpread(coefficients);
    boolean wide = spread > WIDE_SPREAD;
    priorVariance = wide ? spread : TYPICAL_VARIANCE;
    planned = wide ? coefficients : new double[coefficients.length];
    z = model.zWithoutAuxiliaryEffects();
    sets = model.sets();
    this.model = model;
    this.covariance = covariance;
    this.workers = workers;
  }

  /** The linear predictor at which the likelihood must stand for {@link #choose}. */
  double[] planningPredictor() {
    double[] eta = new double[model.rowCount()];
    model.linearPredictor(planned, eta, workers);
    return eta;
  }

  /** Whether these coefficients would change the plan. */
  static boolean needsFinerBins(CoxModel model, double[] coefficients) {
    return model.randomSpread(coefficients) > WIDE_SPREAD;
  }

  /** {@code binsPerStratum} is as in {@link FastSolver.Options}. */
  AugmentedInformation.Plan choose(int binsPerStratum, PartialLikelihood at) {
    double timesFirst = workWithTimesFirst();
    double timesLast = workWithTimesLast();
    // A search over several parameters takes at least four times the evaluations.
    double affordable = EXACT_WORK / Math.pow(Math.min(2, covariance.parameterCount()), 2);
    boolean automatic = binsPerStratum == FastSolver.Options.AUTOMATIC;
    if (automatic
        ? Math.min(timesFirst, timesLast) <= affordable
        : binsPerStratum >= sets.timeCount()) {
      var hubs = timesLast < timesFirst ? PooledInformation.Hubs.ALL : PooledInformation.Hubs.NONE;
      AugmentedInformation.Plan exact = plan(TimeBins.exact(sets), hubs, at);
      // Auxiliary effects can join the times to each other, which the estimates do not foresee.
      boolean isForeseen = z.columnCount() == model.randomCount() || timesLast < timesFirst;
      if (!automatic || isForeseen || exact.nodes.work() <= slowWork()) {
        return exact;
      }
    }
    TimeBins.Planner planner = new TimeBins.Planner(at);
    double asked = (double) binsPerStratum * sets.segmentCount();
    return automatic
        ? pooled(planner, at)
        : plan(planner.plan(asked), PooledInformation.Hubs.CROWDED, at);
  }

  /** Eliminating a time updates a triangle of the effects in its reach, which end up dense. */
  private double workWithTimesFirst() {
    double times = sets.timeCount();
    double q = z.columnCount();
    double reach = Math.min(q, (double) z.slotCount() * sets.rowCount() / sets.segmentCount());
    return times * reach * reach / (2 * UPDATE_SPEEDUP) + denseWork(Math.min(q, times));
  }

  /** Eliminating an effect updates the times that its relatives link to, which end up dense. */
  private double workWithTimesLast() {
    double times = sets.timeCount();
    double q = z.columnCount();
    double width = covariance.pattern().columnStart()[z.columnCount()] / Math.max(1, q);
    double linked = Math.min(times, 2 * width * z.slotCount() * sets.rowCount() / Math.max(1, q));
    return denseWork(times) + q * linked * (width + linked) / DENSE_SPEEDUP;
  }

  private static double denseWork(double order) {
    return order * order * order / (6 * DENSE_SPEEDUP);
  }

  /**
   * Enough bins for the target error, and a quarter as many for as long as that halves the work.
   */
  private AugmentedInformation.Plan pooled(TimeBins.Planner planner, PartialLikelihood at) {
    double segments = sets.segmentCount();
    double loss = 2 * TARGET_ERROR * Math.sqrt(segments) / posteriorVariance();
    double least = LEAST_BINS + 2 * (segments - 1);
    double count = Math.max(least, planner.binsForLoss(loss));
    AugmentedInformation.Plan plan = plan(planner.plan(count), PooledInformation.Hubs.CROWDED, at);
    double budget = slowWork();
    while ((segments > 1 || count > CHEAP_BINS) && count > least && plan.nodes.work() > budget) {
      count = Math.max(least, Math.min(count, sets.timeCount()) / 4);
      var coarser = plan(planner.plan(count), PooledInformation.Hubs.CROWDED, at);
      if (coarser.nodes.work() > plan.nodes.work() / 2) {
        break;
      }
      plan = coarser;
    }
    return plan;
  }

  /** Accuracy gives way only once the factorisation is slow, and five times all the other work. */
  private double slowWork() {
    return 10 * EXACT_WORK + 5 * WORK_PER_ROW * sets.rowCount();
  }

  /** A guess at the variance of a row's random effects given the data. */
  private double posteriorVariance() {
    double events = sets.totalEventWeight();
    double sum = 0;
    for (int slot = 0; slot < z.slotCount(); slot++) {
      var range = Arrays.stream(z.columns(slot)).summaryStatistics();
      sum += 1 / (1 / priorVariance + events / (range.getMax() - range.getMin() + 1));
    }
    return sum;
  }

  private AugmentedInformation.Plan plan(
      TimeBins bins, PooledInformation.Hubs hubs, PartialLikelihood at) {
    return new AugmentedInformation.Plan(
        model.z(),
        covariance.pattern(),
        new PooledInformation(bins, hubs, at),
        bins.count() == sets.timeCount(),
        workers);
  }
}
