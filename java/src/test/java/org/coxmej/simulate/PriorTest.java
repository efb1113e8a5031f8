package org.coxmej.simulate;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.linalg.Workers;
import org.junit.jupiter.api.Test;

/** Three groups with an intercept and a slope, against their covariance written out. */
class PriorTest {
  private static final int SIZE = 6;

  private static Prior prior(double correlation) {
    return new Prior(
        new GroupedCovariance(3, 2), new double[] {0.64, correlation, 0.25}, new Workers(1));
  }

  private static double sigma(int i, int j) {
    return i == j ? (i < 3 ? 0.64 : 0.25) : Math.abs(i - j) == 3 ? 0.2 : 0;
  }

  /** A draw is linear in its normal numbers, so those of the unit vectors are a root of Sigma. */
  @Test
  void drawsHaveTheCovariance() {
    double[][] root = new double[SIZE][];
    for (int k = 0; k < SIZE; k++) {
      double[] unit = new double[SIZE];
      unit[k] = 1;
      root[k] = prior(0.5).draw(unit);
    }
    for (int i = 0; i < SIZE; i++) {
      for (int j = 0; j < SIZE; j++) {
        double sum = 0;
        for (double[] column : root) {
          sum += column[i] * column[j];
        }
        assertEquals(sigma(i, j), sum, 1e-12);
      }
    }
  }

  @Test
  void anEffectsCovariancesPullOnItAlone() {
    double[] pull = prior(0.5).pull(new double[] {0, 0.64, 0, 0, 0.2, 0});
    for (int j = 0; j < SIZE; j++) {
      assertEquals(j == 1 ? 1 : 0, pull[j], 1e-12);
    }
  }

  @Test
  void anImpossibleCovarianceIsRefused() {
    assertThrows(ArithmeticException.class, () -> prior(2));
  }
}
