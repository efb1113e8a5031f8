package org.coxmej.search;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.linalg.Vectors;
import org.junit.jupiter.api.Test;

class ClimbTest {
  /** A normal likelihood with variance 1 + sd^2 has its maximum at max(0, mean square - 1). */
  @Property(tries = 200, seed = "7")
  void findsVariancesAndExactZeros(@ForAll long seed) {
    Random random = new Random(seed);
    int count = random.nextInt(1, 5);
    double[] squares = random.doubles(count, -1, 3).map(Math::exp).toArray();
    ToDoubleFunction<double[]> logLikelihood =
        point ->
            IntStream.range(0, count)
                .mapToDouble(k -> Math.log(total(point[k])) + squares[k] / total(point[k]))
                .map(deviance -> -200 * deviance)
                .sum();
    var search =
        Climb.from(Vectors.filled(count, 0.4), IntStream.range(0, count).toArray(), logLikelihood);
    assertTrue(search.converged());
    for (int k = 0; k < count; k++) {
      assertEquals(
          1, total(search.point()[k]) / Math.max(1, squares[k]), squares[k] < 0.9 ? 0 : 1e-3);
    }
  }

  private static double total(double coordinate) {
    return 1 + Math.pow(Math.sinh(coordinate), 2);
  }

  @Test
  void stepsBackFromInvalidPoints() {
    var search =
        Climb.from(
            new double[1], new int[0], point -> 50 * Math.log(1 - point[0]) + 1000 * point[0]);
    assertEquals(0.95, search.point()[0], 1e-4);
    assertThrows(
        ArithmeticException.class,
        () -> Climb.from(new double[1], new int[0], point -> Double.NaN));
  }
}
