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
  /** The work that an exact determinant may add to an evaluation, with one variance parameter. */
  private static final double EXACT_WORK = 1.2e7;

  /** The error in the integrated log-likelihood that pooled bins aim for, with one stratum. */
  private static final double TARGET_ERROR = 0.03;

  private static final double TYPICAL_VARIANCE = 0.5;
  private static final int LEAST_BINS = 16;

  /** Up to this many, the bins of one stratum cost little. */
  private static final int CHEAP_BINS = 200;

  /** From this variance of {@code Z b} on, bins planned at {@code b = 0} are too coarse. */
  private static final double WIDE_SPREAD = 0.8;

  /** The work of an evaluation apart from the factorisation. */
  private static final double WORK_PER_ROW = 300;

  private final SlotMatrix z;
  private final RiskSets sets;
  private final Covariance covariance;
  private final PartialLikelihood likelihood;
  private final Workers workers;

  private final double priorVariance;

  /** Plans for some coefficients if their effects spread widely. Moves {@code likelihood}. */
  BinChoice(
      CoxModel model,
      Covariance covariance,
      double[] coefficients,
      PartialLikelihood likelihood,
      Workers workers) {
    double spread = model.randomSpread(coefficients);
    boolean wide = spread > WIDE_SPREAD;
    priorVariance = wide ? spread : TYPICAL_VARIANCE;
    double[] eta = new double[model.rowCount()];
    model.linearPredictor(wide ? coefficients : new double[coefficients.length], eta, workers);
    likelihood.update(eta);
    z = model.z();
    sets = model.sets();
    this.covariance = covariance;
    this.likelihood = likelihood;
    this.workers = workers;
  }

  /** Whether these coefficients would change the plan. */
  static boolean needsFinerBins(CoxModel model, double[] coefficients) {
    return model.randomSpread(coefficients) > WIDE_SPREAD;
  }

  /** {@code binsPerStratum} is as in {@link FastSolver.Options}. */
  AugmentedInformation.Plan choose(int binsPerStratum) {
    double times = sets.timeCount();
    double q = z.columnCount();
    double segments = sets.segmentCount();
    double reach = Math.min(q, z.slotCount() * sets.rowCount() / segments);
    double timesFirst = times * reach * reach / 8 + Math.pow(Math.min(q, times), 3) / 72;
    double width = covariance.pattern().entryCount() / Math.max(1, q);
    double linked = Math.min(times, 2 * width * z.slotCount() * sets.rowCount() / Math.max(1, q));
    double timesLast = times * times * times / 72 + q * linked * (width + linked) / 12;
    double affordable = EXACT_WORK / Math.pow(Math.min(2, covariance.parameterCount()), 2);
    boolean automatic = binsPerStratum == FastSolver.Options.AUTOMATIC;
    if (automatic ? Math.min(timesFirst, timesLast) <= affordable : binsPerStratum >= times) {
      return plan(
          TimeBins.exact(sets),
          timesLast < timesFirst ? PooledInformation.Hubs.ALL : PooledInformation.Hubs.NONE);
    }
    TimeBins.Planner planner = new TimeBins.Planner(likelihood);
    return automatic
        ? pooled(planner, segments)
        : plan(planner.plan(binsPerStratum * segments), PooledInformation.Hubs.CROWDED);
  }

  /** Enough bins for the target error, and fewer for as long as that saves much of the work. */
  private AugmentedInformation.Plan pooled(TimeBins.Planner planner, double segments) {
    double loss = 2 * TARGET_ERROR * Math.sqrt(segments) / posteriorVariance();
    double least = LEAST_BINS + 2 * (segments - 1);
    double count = Math.max(least, planner.binsForLoss(loss));
    AugmentedInformation.Plan plan = plan(planner.plan(count), PooledInformation.Hubs.CROWDED);
    double budget = 10 * EXACT_WORK + 5 * WORK_PER_ROW * sets.rowCount();
    while ((segments > 1 || count > CHEAP_BINS) && count > least && plan.nodes.work() > budget) {
      count = Math.max(least, Math.min(count, sets.timeCount()) / 4);
      var coarser = plan(planner.plan(count), PooledInformation.Hubs.CROWDED);
      if (coarser.nodes.work() > plan.nodes.work() / 2) {
        break;
      }
      plan = coarser;
    }
    return plan;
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

  private AugmentedInformation.Plan plan(TimeBins bins, PooledInformation.Hubs hubs) {
    return new AugmentedInformation.Plan(
        z,
        covariance.pattern(),
        new PooledInformation(bins, hubs, likelihood),
        bins.count() == sets.timeCount(),
        workers);
  }
}
