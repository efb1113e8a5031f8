package org.coxmej.simulate;

import java.util.SplittableRandom;

/**
 * Draws event times by inversion: an event comes when a row's own cumulative hazard has risen by a
 * standard exponential number.
 */
public final class EventTimes {
  /** Times that are closer than this share of their size could be taken for ties. */
  private static final double LEAST_GAP = 1e-10;

  private final SplittableRandom random;
  private final boolean wholeTimes;

  /**
   * A row's risk over time. Its cell c, of {@code count}, ends after {@code ends[first + c]} of the
   * stratum's steps, and has the risk {@code risks[firstRisk + c]}.
   */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  public record Cells(int[] ends, int first, int count, double[] risks, int firstRisk) {}

  /** With {@code wholeTimes}, each time is rounded up to a whole number. */
  public EventTimes(long seed, boolean wholeTimes) {
    random = new SplittableRandom(seed);
    this.wholeTimes = wholeTimes;
  }

  /** The time of the first event after {@code start}, or infinity if the hazard ends before it. */
  public double next(StepHazard baseline, Cells cells, double start) {
    double earliest = Double.isFinite(start) ? start + LEAST_GAP * Math.abs(start) : start;
    double reached = baseline.upTo(earliest);
    double left = -StrictMath.log1p(-random.nextDouble());
    for (int c = 0; c < cells.count; c++) {
      double top = baseline.after(cells.ends[cells.first + c]);
      if (top <= reached) {
        continue;
      }
      double risk = cells.risks[cells.firstRisk + c];
      if (left < risk * (top - reached)) {
        double time = Math.max(baseline.timeBeyond(reached + left / risk), Math.nextUp(earliest));
        return wholeTimes ? Math.ceil(time) : time;
      }
      left -= risk * (top - reached);
      reached = top;
    }
    return Double.POSITIVE_INFINITY;
  }
}
