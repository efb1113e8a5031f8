package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.junit.jupiter.api.Test;
import org.la4j.Matrix;

class BdsFactorTest {
  private final Workers workers = new Workers(1);

  @Property(tries = 60, seed = "1")
  void agreesWithDenseAlgebra(@ForAll long seed) {
    Random random = new Random(seed);
    int[] sizes = random.ints(random.nextInt(6), 1, 14).toArray();
    int size = Arrays.stream(sizes).sum() + random.nextInt(sizes.length == 0 ? 1 : 0, 9);
    BlockLayout layout = new BlockLayout(sizes, size);
    Matrices.Shape kept =
        (i, j) -> j >= layout.cornerSize() || layout.blockOf(i) == layout.blockOf(j);
    Matrix dense = Matrices.positiveDefinite(size, random, kept);
    BdsMatrix matrix = stored(dense, layout);
    double[] x = Matrices.normals(size, random);
    assertArrayEquals(Matrices.times(dense, x), matrix.multiply(x), 1e-10);

    BdsFactor factor = new BdsFactor(matrix, workers);
    factor.factor(1e-12);
    assertEquals(size, factor.rank());
    assertEquals(Matrices.logDeterminant(dense), factor.logDeterminant(size), 1e-9);
    double[] solution = x.clone();
    factor.solve(solution);
    Matrices.assertSolves(dense, solution, x);
    BdsMatrix inverse = factor.inverse();
    Matrices.inverse(dense)
        .each(
            (i, j, value) ->
                assertEquals(
                    kept.has(Math.min(i, j), Math.max(i, j)) ? value : 0,
                    inverse.get(i, j),
                    1e-10));
  }

  @Test
  void findsRedundantColumnsAndStillSolves() {
    Matrix dense =
        Matrix.from2DArray(new double[][] {{2, 2, 0, 2}, {2, 2, 0, 2}, {0, 0, 3, 3}, {2, 2, 3, 5}});
    BdsFactor factor = new BdsFactor(stored(dense, new BlockLayout(new int[] {2, 1}, 4)), workers);
    factor.factor(1e-12);
    assertEquals(2, factor.rank());
    double[] x = {4, 4, 3, 7};
    factor.solve(x);
    assertArrayEquals(new double[] {2, 0, 1, 0}, x, 1e-12);
  }

  private static BdsMatrix stored(Matrix dense, BlockLayout layout) {
    BdsMatrix matrix = new BdsMatrix(layout);
    matrix.add(Submatrix.of(dense));
    return matrix;
  }
}
