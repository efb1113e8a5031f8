package org.coxmej.simulate;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

/** Shares of many draws against the survival function worked out by hand. */
class EventTimesTest {
  private static final int DRAWS = 100_000;

  /** Four standard errors of a share. */
  private static final double CHANCE = 4 * 0.5 / Math.sqrt(DRAWS);

  /** It rises by 0.4 over (0, 2], jumps by 0.3 at 3, and rises by 0.5 over (3, 5]. */
  private static final StepHazard BASELINE =
      new StepHazard(new double[] {0, 3, 3}, new double[] {2, 3, 5}, new double[] {0.4, 0.7, 1.2});

  /** The risk is 2 in the first step, and 0.5 after it. */
  private static final EventTimes.Cells CELLS =
      new EventTimes.Cells(new int[] {9, 1, 3}, 1, 2, new double[] {9, 9, 2, 0.5}, 2);

  private static double[] draws(double start, boolean whole) {
    EventTimes times = new EventTimes(1, whole);
    return DoubleStream.generate(() -> times.next(BASELINE, CELLS, start)).limit(DRAWS).toArray();
  }

  private static void assertHazard(double hazard, double[] draws, double time) {
    double share = Arrays.stream(draws).filter(one -> one > time).count() / (double) DRAWS;
    assertEquals(Math.exp(-hazard), share, CHANCE);
  }

  @Test
  void timesFollowTheHazard() {
    double[] draws = draws(Double.NEGATIVE_INFINITY, false);
    assertHazard(0.4, draws, 1);
    assertHazard(0.8, draws, 2.99);
    assertHazard(0.95, draws, 3);
    assertHazard(1.075, draws, 4);
    assertHazard(1.2, draws, 1e9);
  }

  @Test
  void aLateStartMissesWhatCameBeforeOrAtIt() {
    assertHazard(0.2, draws(1.5, false), 2);
    double[] afterJump = draws(3, false);
    assertTrue(Arrays.stream(afterJump).allMatch(time -> time > 3));
    assertHazard(0.25, afterJump, 5);
  }

  @Test
  void wholeTimesAreRoundedUp() {
    double[] draws = draws(0, true);
    assertTrue(Arrays.stream(draws).allMatch(time -> time == Math.rint(time)));
    assertHazard(0.4, draws, 1.9);
  }
}
