package org.coxmej.inference;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.junit.jupiter.api.Test;

class RanksTest {
  private static final Workers ONE = new Workers(1);

  /** The difference has a variance of 1 and a mean of 1, so the order flips in 15.9%. */
  @Test
  void twoQuantitiesChangePlacesAsOftenAsTheirDifferenceChangesSign() {
    double[] means = {0, 1};
    for (Ranks ranks :
        new Ranks[] {
          Ranks.ofCorrelated(means, new double[] {4, 2.5, 2.5, 2}, ONE),
          Ranks.ofIndependent(means, new double[] {0.3, 0.7}, ONE)
        }) {
      assertEquals(1, ranks.quantiles(0.14)[1]);
      assertEquals(2, ranks.quantiles(0.18)[1]);
    }
  }

  @Test
  void anErrorThatAllShareMovesNoRank() {
    Ranks ranks = Ranks.ofCorrelated(new double[] {0.3, 0.1, 0.2}, Vectors.filled(9, 100), ONE);
    assertArrayEquals(new int[] {3, 1, 2}, ranks.quantiles(0.001));
    assertArrayEquals(new int[] {3, 1, 2}, ranks.quantiles(0.999));
  }

  @Test
  void theThreadsChangeNothing() {
    double[] means = new double[300];
    Arrays.setAll(means, Math::sin);
    double[] variances = Vectors.filled(300, 0.2);
    try (Workers three = new Workers(3)) {
      assertArrayEquals(
          Ranks.ofIndependent(means, variances, ONE).quantiles(0.1),
          Ranks.ofIndependent(means, variances, three).quantiles(0.1));
    }
  }
}
