package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.la4j.Matrix;

class IndexedLdlTest {
  @Property(tries = 60, seed = "8")
  void solvesDefiniteSystemsAndRefusesOthers(@ForAll long seed) {
    Random random = new Random(seed);
    int size = random.nextInt(1, 500);
    int families = random.nextInt(1, 12);
    double density = 8.0 * families * random.nextDouble() / size;
    Matrix dense =
        Matrices.positiveDefinite(
            size, random, (i, j) -> (j - i) % families == 0 && random.nextDouble() < density);
    SparseSymmetric sparse = Submatrix.of(dense.toColumnMajorSparseMatrix());
    double[] diagonal = random.doubles(size).toArray();
    dense.update((i, j, entry) -> i == j ? entry + diagonal[i] : entry);
    try (Workers workers = new Workers(2)) {
      var pattern = IndexedPattern.of(sparse.pattern(), (entries, updates) -> true, workers);
      var factor = new IndexedLdl(pattern, workers);
      assertTrue(factor.factor(sparse.values(), diagonal));
      double[] right = Matrices.normals(size, random);
      double[] solution = right.clone();
      factor.solve(solution, solution);
      Matrices.assertSolves(dense, solution, right);

      diagonal[random.nextInt(size)] = -1000;
      assertFalse(factor.factor(sparse.values(), diagonal));
    }
  }

  @Example
  void fillCountsAgainstTheBudget() {
    // Any order fills a ring of 10 with 7 entries, beside its own 20.
    Matrix ring = Matrices.positiveDefinite(10, new Random(1), (i, j) -> j - i == 1 || j - i == 9);
    SparsePattern pattern = Submatrix.of(ring.toColumnMajorSparseMatrix()).pattern();
    Workers workers = new Workers(1);
    assertNull(IndexedPattern.of(pattern, (entries, updates) -> entries <= 26, workers));
    assertNotNull(IndexedPattern.of(pattern, (entries, updates) -> entries <= 27, workers));
  }
}
