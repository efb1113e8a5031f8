package org.coxmej.simulate;

import java.util.function.IntPredicate;
import org.coxmej.linalg.Require;

/**
 * One stratum's cumulative hazard. Step k rises evenly from {@code begins[k]} to {@code ends[k]},
 * where it reaches {@code totals[k]}. It is a jump if those two times are the same.
 */
public final class StepHazard {
  private final double[] begins;
  private final double[] ends;
  private final double[] totals;

  /** The steps are in order, and do not overlap. */
  public StepHazard(double[] begins, double[] ends, double[] totals) {
    Require.finite(begins, ends.length, "the steps' beginnings");
    Require.finite(totals, ends.length, "the cumulative hazard");
    this.begins = begins;
    this.ends = ends;
    this.totals = totals;
  }

  /** The number of steps. */
  public int steps() {
    return ends.length;
  }

  /** The hazard of the first {@code count} steps. */
  double after(int count) {
    return count == 0 ? 0 : totals[count - 1];
  }

  /** The hazard up to a time, with any jump there. */
  double upTo(double time) {
    int step = firstStep(k -> ends[k] > time);
    if (step == steps() || time <= begins[step]) {
      return after(step);
    }
    double share = (time - begins[step]) / (ends[step] - begins[step]);
    return after(step) + share * (totals[step] - after(step));
  }

  /** The first time at which the hazard exceeds a value, or the last time if it never does. */
  double timeBeyond(double hazard) {
    int step = firstStep(k -> totals[k] > hazard);
    if (step == steps()) {
      return ends[step - 1];
    }
    double share = (hazard - after(step)) / (totals[step] - after(step));
    return Math.min(ends[step], begins[step] + share * (ends[step] - begins[step]));
  }

  private int firstStep(IntPredicate isBeyond) {
    int low = 0;
    int high = steps();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (isBeyond.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
