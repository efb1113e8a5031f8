package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.junit.jupiter.api.Test;
import org.la4j.Matrix;

class DenseLdlTest {
  @Property(tries = 25, seed = "2")
  void factorsAndInvertsAcrossPanels(@ForAll long seed) {
    Random random = new Random(seed);
    int size = random.nextInt(1, 220);
    Matrix dense = Matrices.positiveDefinite(size, random, (i, j) -> true);
    double[][] factor = factored(dense, 2);
    assertEquals(Matrices.logDeterminant(dense), DenseLdl.logDeterminant(factor), 1e-9);
    DenseInverse.invert(factor, new Workers(1));
    Matrices.inverse(dense)
        .each((i, j, value) -> assertEquals(value, factor[Math.min(i, j)][Math.max(i, j)], 1e-12));
  }

  @Test
  void solvesAcrossTilesWithTheSameBitsOnAnyThreads() {
    Random random = new Random(3);
    Matrix dense = Matrices.positiveDefinite(1003, random, (i, j) -> true);
    double[][] factor = factored(dense, 3);
    assertArrayEquals(factored(dense, 1), factor);
    double[] right = Matrices.normals(1003, random);
    double[] solution = right.clone();
    DenseLdl.solve(factor, solution);
    Matrices.assertSolves(dense, solution, right);
  }

  private static double[][] factored(Matrix dense, int threads) {
    double[][] rows = dense.toDenseMatrix().toArray();
    try (Workers workers = new Workers(threads)) {
      DenseLdl.factor(rows, 1e-12, workers);
    }
    return rows;
  }
}
