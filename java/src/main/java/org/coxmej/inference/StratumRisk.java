package org.coxmej.inference;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.linalg.Vectors;

/**
 * One stratum's share in an {@link AverageRisk}, and its derivatives in the baseline's jumps.
 *
 * <p>A <i>slot</i> is one of the requested times. Its risk is the height of one step of the curve.
 * The area that it adds to the slot before is a weighted sum of many steps, and those of one period
 * are replaced by the nodes of an interpolation in the log of the baseline hazard.
 */
final class StratumRisk {
  /** The steps of one slot in one period. They are those of the event times from {@code first}. */
  private static final class Run {
    final int period;
    final int first;
    final double[] widths;
    final Interpolation steps;

    /** At each node: the baseline hazard since the period began, and its share of the widths. */
    final double[] hazards;

    final double[] shares;

    /** At each node, the rows' summed derivative of their risk in that hazard. */
    final double[] slopes;

    Run(int period, int first, double[] widths, double[] logHazards) {
      this.period = period;
      this.first = first;
      this.widths = widths;
      steps = new Interpolation(logHazards, 1);
      hazards = new double[steps.nodeCount()];
      Arrays.setAll(hazards, node -> Math.exp(steps.node(node)));
      shares = new double[hazards.length];
      slopes = new double[hazards.length];
      double[] weights = new double[Interpolation.ORDER];
      for (int k = 0; k < widths.length; k++) {
        int count = steps.weights(k, weights);
        for (int j = 0, node = steps.firstNode(k); j < count; j++) {
          shares[node + j] += widths[k] * weights[j];
        }
      }
    }

    /** Adds each step's derivative in its own hazard to {@code byTime}. */
    void addSlopes(double[] byTime) {
      double[] weights = new double[Interpolation.ORDER];
      for (int k = 0; k < widths.length; k++) {
        int count = steps.weights(k, weights);
        for (int j = 0, node = steps.firstNode(k); j < count; j++) {
          byTime[first + k] += widths[k] * weights[j] * slopes[node + j];
        }
      }
    }
  }

  private final double[] cumulative;
  private final boolean isArea;

  /** Each period's first event time, and last the number of those that are needed. */
  private final int[] periodStart;

  private final List<List<Run>> runs = new ArrayList<>();

  /** For each slot and period, the derivative in its jumps that comes from later periods' steps. */
  private final double[][] ofWholePeriod;

  /** One row's hazard before each period, and its derivatives in that and in the period's risk. */
  private final double[] before;

  private final double[] ofBefore;
  private final double[] ofRisk;

  /** The stratum has the event times from {@code first} up to {@code end} of the baseline. */
  StratumRisk(AverageRisk.Curve baseline, int first, int end, double[] times, boolean isArea) {
    this.isArea = isArea;
    double[] events = Arrays.copyOfRange(baseline.time(), first, end);
    cumulative = Arrays.copyOfRange(baseline.cumulative(), first, end);
    periodStart = periodStarts(baseline.periodEnds(), first, upTo(events, times[times.length - 1]));
    for (int slot = 0; slot < times.length; slot++) {
      int count = upTo(events, times[slot]);
      double since = slot > 0 ? times[slot - 1] : Double.NEGATIVE_INFINITY;
      int from = Math.max(0, (isArea ? upTo(events, since) : count) - 1);
      double[] widths = Vectors.filled(count - from, 1);
      for (int k = from; isArea && k < count; k++) {
        double until = k + 1 < count ? events[k + 1] : times[slot];
        widths[k - from] = until - Math.max(since, events[k]);
      }
      runs.add(runsOf(from, widths));
    }
    ofWholePeriod = new double[times.length][periodCount()];
    before = new double[periodCount() + 1];
    ofBefore = new double[periodCount()];
    ofRisk = new double[periodCount()];
  }

  /** How many of some distinct, sorted times come up to one. */
  private static int upTo(double[] sorted, double time) {
    int found = Arrays.binarySearch(sorted, time);
    return found >= 0 ? found + 1 : -found - 1;
  }

  private static int[] periodStarts(int[] ends, int first, int count) {
    int found = Arrays.binarySearch(ends, first);
    int from = found >= 0 ? found + 1 : -found - 1;
    int to = from;
    while (to < ends.length && ends[to] < first + count) {
      to++;
    }
    int[] starts = new int[count == 0 ? 1 : to - from + 2];
    for (int k = from; k < to; k++) {
      starts[k - from + 1] = ends[k] - first;
    }
    starts[starts.length - 1] = count;
    return starts;
  }

  private List<Run> runsOf(int from, double[] widths) {
    List<Run> own = new ArrayList<>();
    for (int period = 0; period < periodCount(); period++) {
      int first = Math.max(from, periodStart[period]);
      int end = Math.min(from + widths.length, periodStart[period + 1]);
      if (first < end) {
        double origin = hazardBefore(period);
        double[] logs = new double[end - first];
        Arrays.setAll(
            logs, k -> Math.log(Math.max(Double.MIN_NORMAL, cumulative[first + k] - origin)));
        own.add(new Run(period, first, Arrays.copyOfRange(widths, first - from, end - from), logs));
      }
    }
    return own;
  }

  private double hazardBefore(int period) {
    return periodStart[period] == 0 ? 0 : cumulative[periodStart[period] - 1];
  }

  /** The periods up to the last slot. */
  int periodCount() {
    return periodStart.length - 1;
  }

  /**
   * Counts a row with a relative risk in each period, and adds its weighted part to each slot's
   * {@code sums}. {@code derivatives} gets that of its own part, by period and slot, in the log of
   * that period's risk.
   */
  void add(
      double[] risks, NormalMixture mixture, double weight, double[] sums, double[][] derivatives) {
    for (int period = 0; period < periodCount(); period++) {
      before[period + 1] =
          before[period] + risks[period] * (hazardBefore(period + 1) - hazardBefore(period));
    }
    for (int slot = 0; slot < runs.size(); slot++) {
      Arrays.fill(ofBefore, 0);
      Arrays.fill(ofRisk, 0);
      for (Run run : runs.get(slot)) {
        double risk = risks[run.period];
        for (int node = 0; node < run.hazards.length; node++) {
          double own = risk * run.hazards[node];
          sums[slot] += weight * run.shares[node] * mixture.risk(before[run.period] + own);
          ofBefore[run.period] += run.shares[node] * mixture.slope();
          ofRisk[run.period] += run.shares[node] * mixture.slope() * own;
          run.slopes[node] += weight * risk * mixture.slope();
        }
      }
      double later = 0;
      for (int period = periodCount() - 1; period >= 0; period--) {
        derivatives[period][slot] = ofRisk[period] + later * (before[period + 1] - before[period]);
        ofWholePeriod[slot][period] += weight * later * risks[period];
        later += ofBefore[period];
      }
    }
  }

  /**
   * Adds each slot's derivatives in the jumps, whose places in the baseline start at {@code at}.
   */
  void addJumps(AverageRisk.Jumps jumps, int at) {
    double[] ofStep = new double[periodStart[periodCount()]];
    double[] ofPeriod = new double[periodCount()];
    for (int slot = 0; slot < runs.size(); slot++) {
      if (!isArea) {
        Arrays.fill(ofStep, 0);
        Arrays.fill(ofPeriod, 0);
      }
      for (Run run : runs.get(slot)) {
        run.addSlopes(ofStep);
      }
      Vectors.addScaled(ofPeriod, 1, ofWholePeriod[slot]);
      for (int period = 0; period < periodCount(); period++) {
        // A jump raises its own step and all later ones.
        double sum = ofPeriod[period];
        int end = periodStart[period + 1];
        for (int k = end - 1; k >= periodStart[period]; k--) {
          sum += ofStep[k];
          if (k == periodStart[period] || ofStep[k - 1] != 0) {
            jumps.add(slot, at + k, at + end, sum);
            end = k;
          }
        }
      }
    }
  }
}
