package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;

import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.la4j.Matrix;

/** One suite for both sparse factorisations, and then what only one of them does. */
class SparseLdlTest {
  /** Each gives the solution, or null if it finds that the matrix is not positive definite. */
  enum Factorisation {
    SUPERNODAL {
      @Override
      double[] solve(SparseSymmetric matrix, double[] right, Workers workers) {
        var factor =
            new SparseLdl(new Supernodes(matrix.pattern(), right.length, workers), workers);
        if (!Double.isFinite(factor.factor(matrix.values()))) {
          return null;
        }
        double[] solution = new double[right.length];
        factor.newSolver().solveLeading(right, solution, right.length);
        return solution;
      }
    },
    INDEXED {
      @Override
      double[] solve(SparseSymmetric matrix, double[] right, Workers workers) {
        var pattern = IndexedPattern.of(matrix.pattern(), (entries, updates) -> true, workers);
        var factor = new IndexedLdl(pattern, workers);
        // This one takes a diagonal apart, so it gets 1 of each pivot that way.
        double[] entries = matrix.values().clone();
        for (int j = 0; j < right.length; j++) {
          entries[matrix.pattern().columnStart()[j]] -= 1;
        }
        if (!factor.factor(entries, Vectors.filled(right.length, 1))) {
          return null;
        }
        double[] solution = right.clone();
        factor.solve(solution, solution);
        return solution;
      }
    };

    abstract double[] solve(SparseSymmetric matrix, double[] right, Workers workers);
  }

  @Property(tries = 120, seed = "8")
  void solvesDefiniteSystemsAndRefusesOthers(@ForAll long seed, @ForAll Factorisation kind) {
    Random random = new Random(seed);
    int size = random.nextInt(1, 500);
    int families = random.nextInt(1, 12);
    double density = 8.0 * families * random.nextDouble() / size;
    Matrix dense =
        Matrices.positiveDefinite(
            size, random, (i, j) -> (j - i) % families == 0 && random.nextDouble() < density);
    double[] right = Matrices.normals(size, random);
    try (Workers workers = new Workers(2)) {
      Matrices.assertSolves(dense, kind.solve(Submatrix.of(dense), right, workers), right);
      int spoiled = random.nextInt(size);
      dense.set(spoiled, spoiled, -1000);
      assertNull(kind.solve(Submatrix.of(dense), right, workers));
    }
  }

  @Property(tries = 60, seed = "4")
  void supernodesGiveTheDeterminantDrawsAndInverse(@ForAll long seed) {
    Random random = new Random(seed);
    int size = random.nextInt(1, 200);
    int firstHub = size - random.nextInt(Math.min(size, 6));
    double density = 8 * random.nextDouble() / size;
    Matrix dense =
        Matrices.positiveDefinite(
            size, random, (i, j) -> random.nextDouble() < (j < firstHub ? density : 0.7));
    SparseSymmetric sparse = Submatrix.of(dense.toColumnMajorSparseMatrix());
    try (Workers workers = new Workers(2)) {
      SparseLdl factor =
          new SparseLdl(new Supernodes(sparse.pattern(), firstHub, workers), workers);
      assertEquals(Matrices.logDeterminant(dense), factor.factor(sparse.values()), 1e-9);
      double[] right = Matrices.normals(size, random);
      double[] solution = new double[size];
      factor.newSolver().solveLeading(right, solution, size);
      Matrices.assertSolves(dense, solution, right);

      // A draw's squared length in the metric of the matrix is that of its normals.
      factor.newSolver().sampleInverse(right, solution, size);
      assertEquals(Vectors.dot(right, right), sparse.quadraticForm(solution), 1e-8);

      SelectedInverse selected = new SelectedInverse(factor, workers);
      Matrix inverse = Matrices.inverse(dense);
      dense
          .toColumnMajorSparseMatrix()
          .eachNonZero((i, j, entry) -> assertEquals(inverse.get(i, j), selected.get(i, j), 1e-10));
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
