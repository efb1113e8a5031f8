package org.coxmej.inference;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.coxmej.linalg.Workers;
import org.junit.jupiter.api.Test;

/** The sums and their derivatives, against a plain loop over rows, event times and effects. */
class AverageRiskTest {
  /** Two strata of 40 event times, with one that has none between them. */
  private static final int[] FIRST_TIME = {0, 40, 40, 80};

  private static final double[] TIMES = {0.1, 3, 3.5, 3.7, 31, 50};

  private static final class Study {
    final int[] periodEnds;
    final double[] events = IntStream.range(0, 80).mapToDouble(k -> 1 + k % 40).toArray();
    final double[] jumps;
    final AverageRisk.Rows rows;

    Study(int count, int[] periodEnds, double leastDeviation, double mostDeviation) {
      this.periodEnds = periodEnds;
      Random random = new Random(1);
      jumps = random.doubles(80, 0.01, 0.05).toArray();
      int cells = Math.max(1, periodEnds.length);
      rows =
          new AverageRisk.Rows(
              IntStream.range(0, count).map(i -> i % 50 < 2 ? i % 50 + 1 : 0).toArray(),
              random.doubles(count, 0, 2.0 / count).toArray(),
              random
                  .doubles(count)
                  .map(u -> leastDeviation + u * (mostDeviation - leastDeviation))
                  .toArray(),
              IntStream.range(0, count).map(i -> i * cells).toArray(),
              random.doubles((long) count * cells, -1.4, 1.4).toArray());
    }

    AverageRisk start(boolean isArea) {
      double[] cumulative = jumps.clone();
      for (int k = 1; k < 80; k++) {
        cumulative[k] += k == 40 ? 0 : cumulative[k - 1];
      }
      return new AverageRisk(
          new AverageRisk.Curve(events, cumulative, FIRST_TIME, periodEnds), TIMES, isArea);
    }

    /** The sums with each log risk and each jump moved by a step in its direction. */
    double[] plainSums(boolean isArea, double ofCells, double ofJumps) {
      double[] sums = new double[TIMES.length];
      for (int i = 0; i < rows.stratum().length; i++) {
        int cell = rows.firstCell()[i];
        double hazard = 0;
        for (int k = FIRST_TIME[rows.stratum()[i]]; k < FIRST_TIME[rows.stratum()[i] + 1]; k++) {
          hazard +=
              Math.exp(rows.logRisk()[cell] + ofCells * direction(cell))
                  * (jumps[k] + ofJumps * direction(k));
          double risk = rows.weight()[i] * plainRisk(hazard, rows.deviation()[i]);
          double next = k % 40 == 39 ? Double.POSITIVE_INFINITY : events[k + 1];
          for (int j = 0; j < TIMES.length; j++) {
            if (events[k] <= TIMES[j]) {
              sums[j] +=
                  risk * (isArea ? Math.min(next, TIMES[j]) - events[k] : TIMES[j] < next ? 1 : 0);
            }
          }
          cell += Arrays.binarySearch(periodEnds, k + 1) >= 0 ? 1 : 0;
        }
      }
      return sums;
    }
  }

  private static double direction(int place) {
    return 0.3 + Math.sin(place * 1.7);
  }

  private static double plainRisk(double hazard, double deviation) {
    double step = Math.min(0.5, 0.2 / deviation);
    double sum = 0;
    for (int k = (int) (-8 / step); k * step < 8 + deviation; k++) {
      double node = k * step;
      sum -= Math.exp(-node * node / 2) * Math.expm1(-hazard * Math.exp(deviation * node));
    }
    return sum * step / Math.sqrt(2 * Math.PI);
  }

  private static void check(Study study) {
    for (boolean isArea : new boolean[] {false, true}) {
      AverageRisk average = study.start(isArea);
      double[] increments = new double[TIMES.length];
      try (Workers workers = new Workers(1)) {
        average.add(
            study.rows,
            (cell, weight, derivatives) ->
                Arrays.setAll(
                    increments, j -> increments[j] + weight * derivatives[j] * direction(cell)),
            workers);
      }
      double[] ofJumps = new double[TIMES.length];
      average.addJumps(
          (time, from, to, derivative) ->
              ofJumps[time] +=
                  derivative * IntStream.range(from, to).mapToDouble(k -> direction(k)).sum());
      double[] plain = study.plainSums(isArea, 0, 0);
      assertArrayEquals(plain, average.sums(), 1e-7);
      assertSlopes(plain, study.plainSums(isArea, 1e-6, 0), 1e-6, average.totals(increments));
      assertSlopes(plain, study.plainSums(isArea, 0, 1e-7), 1e-7, ofJumps);
    }
  }

  private static void assertSlopes(double[] plain, double[] moved, double step, double[] found) {
    for (int j = 0; j < plain.length; j++) {
      assertEquals((moved[j] - plain[j]) / step, found[j], 1e-5 * Math.abs(found[j]) + 1e-9);
    }
  }

  @Test
  void fewRowsAreTakenOneByOne() {
    check(new Study(10, new int[0], 0, 3));
  }

  @Test
  void nodesStandInForManyRows() {
    check(new Study(200, new int[0], 0, 0));
    check(new Study(100, new int[0], 1.5, 1.5));
  }

  @Test
  void nodesCoverUnequalDeviations() {
    check(new Study(480, new int[0], 0, 0.49));
  }

  @Test
  void risksMayChangeFromPeriodToPeriod() {
    check(new Study(10, new int[] {1, 3, 25, 40, 42, 70, 80}, 0, 1));
  }

  @Test
  void aSmallRiskKeepsItsDigits() {
    var mixture = new NormalMixture();
    mixture.spread(2);
    assertEquals(Math.exp(2), mixture.risk(1e-14) / 1e-14, 1e-8);
  }

  @Test
  void timesMustRise() {
    var curve = new AverageRisk.Curve(new double[0], new double[0], new int[] {0, 0}, new int[0]);
    assertThrows(
        IllegalArgumentException.class, () -> new AverageRisk(curve, new double[] {2, 1}, false));
  }
}
