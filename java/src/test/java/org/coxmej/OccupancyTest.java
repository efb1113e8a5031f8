package org.coxmej;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.linalg.Workers;
import org.coxmej.states.Chain;
import org.coxmej.states.Occupancy;

/** Well, ill and dead, where the ill have an event that recurs. */
class OccupancyTest {
  private static final Chain CHAIN = new Chain(3, new int[] {0, 0, 1, 1}, new int[] {1, 2, 2, 1});
  private static final int STEPS = 5;

  private static Occupancy of(double[][] baseline, double[] risks, int filterAfter) {
    double[][] byTransition =
        Arrays.stream(risks).mapToObj(risk -> new double[] {risk}).toArray(double[][]::new);
    var paths = new Occupancy.Paths(byTransition, new double[] {1}, new int[1]);
    var start = new Occupancy.Start(new double[] {1, 0, 0}, filterAfter, 1);
    return new Occupancy(CHAIN, baseline, paths, start, new Workers(1));
  }

  @Property(tries = 30, seed = "5")
  void constantHazardsGiveTheClosedForms(@ForAll long seed) {
    double[] rates = new Random(seed).doubles(4, -4, 4).map(Math::exp).toArray();
    double[][] baseline = new double[4][STEPS];
    Arrays.stream(baseline).forEach(own -> Arrays.fill(own, 1.0 / STEPS));
    double[] values = of(baseline, rates, -1).values();
    double leaving = rates[0] + rates[1];
    double well = Math.exp(-leaving);
    double ill = rates[0] * (well - Math.exp(-rates[2])) / (rates[2] - leaving);
    double onsets = rates[0] / leaving * (1 - well);
    double timeIll = (onsets - ill) / rates[2];
    double[] found = new double[5];
    Arrays.setAll(found, k -> values[STEPS * (k < 4 ? k : 6) + STEPS - 1]);
    assertArrayEquals(
        new double[] {well, ill, 1 - well - ill, onsets, rates[3] * timeIll}, found, 1e-9);
  }

  @Property(tries = 10, seed = "6")
  void gradientsAreThoseOfTheValues(@ForAll long seed) {
    Random random = new Random(seed);
    double[][] baseline = new double[4][];
    Arrays.setAll(baseline, k -> random.doubles(STEPS).toArray());
    double[] risks = random.doubles(4).toArray();
    int filterAfter = random.nextInt(-1, 3);
    double[] before = of(baseline, risks, filterAfter).values();
    double[] slopes = of(baseline, risks, filterAfter).gradients(1);
    int transition = random.nextInt(4);
    int step = random.nextInt(STEPS);
    baseline[transition][step] *= 1 + 1e-5;
    double[] after = of(baseline, risks, filterAfter).values();
    for (int value = 0; value < CHAIN.width() * STEPS; value++) {
      double slope = slopes[value * 4 * (STEPS + 1) + transition * STEPS + step];
      assertEquals((after[value] - before[value]) / 1e-5, slope, 1e-5);
    }
  }
}
