package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.coxmej.Matrices;
import org.la4j.Matrix;

class SparseLdlTest {
  @Property(tries = 60, seed = "4")
  void agreesWithDenseAlgebra(@ForAll long seed) {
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
}
