package org.coxmej.linalg;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.coxmej.Matrices;
import org.la4j.LinearAlgebra;
import org.la4j.Matrix;

class SymmetricEigenTest {
  private static double[][] crossProduct(int size, int rank, long seed) {
    Matrix factor = Matrix.from1DArray(size, rank, Matrices.normals(size * rank, new Random(seed)));
    return factor.multiplyByItsTranspose().toDenseMatrix().toArray();
  }

  @Property(tries = 30, seed = "22")
  void theReciprocalsOfTheValuesGiveTheInverse(
      @ForAll @IntRange(min = 1, max = 9) int size, @ForAll long seed) {
    double[][] square = crossProduct(size, size + 5, seed);
    Matrix inverse = Matrix.from2DArray(square).withInverter(LinearAlgebra.GAUSS_JORDAN).inverse();
    assertArrayEquals(
        Squares.flat(inverse.toDenseMatrix().toArray()),
        Squares.flat(new SymmetricEigen(square).map(value -> 1 / value)),
        1e-9);
  }

  @Property(tries = 30, seed = "22")
  void anInverseRootWhitensAllThatASingularMatrixHas(
      @ForAll @IntRange(min = 1, max = 4) int rank, @ForAll long seed) {
    double[][] square = crossProduct(8, rank, seed);
    double[][] root = SymmetricEigen.inverseRoot(square, 1e-10);
    assertEquals(rank, root.length);
    assertArrayEquals(
        Squares.flat(Matrix.identity(rank).toDenseMatrix().toArray()),
        Squares.flat(Squares.around(root, square)),
        1e-9);
  }
}
