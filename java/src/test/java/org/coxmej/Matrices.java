package org.coxmej;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import java.util.Random;
import java.util.stream.DoubleStream;
import org.la4j.LinearAlgebra;
import org.la4j.Matrix;
import org.la4j.Vector;
import org.la4j.matrix.DenseMatrix;
import org.la4j.vector.DenseVector;

/** Random matrices, and answers about them from la4j. */
public final class Matrices {
  /** Which entries above the diagonal may be other than 0. */
  public interface Shape {
    boolean has(int row, int column);
  }

  private Matrices() {}

  /** Diagonally dominant, and so positive definite. */
  public static Matrix positiveDefinite(int size, Random random, Shape shape) {
    double[][] a = new double[size][size];
    for (int i = 0; i < size; i++) {
      a[i][i] += 0.1 + random.nextDouble();
      for (int j = i + 1; j < size; j++) {
        a[i][j] = shape.has(i, j) ? random.nextGaussian() : 0;
        a[j][i] = a[i][j];
        a[i][i] += Math.abs(a[i][j]);
        a[j][j] += Math.abs(a[i][j]);
      }
    }
    return Matrix.from2DArray(a);
  }

  public static double[] normals(int count, Random random) {
    return DoubleStream.generate(random::nextGaussian).limit(count).toArray();
  }

  public static double[] times(Matrix matrix, double[] x) {
    return array(matrix.multiply(DenseVector.fromArray(x)));
  }

  public static double[] array(Vector vector) {
    return vector.toDenseVector().toArray();
  }

  public static Matrix inverse(Matrix matrix) {
    Matrix[] factors = matrix.withDecompositor(LinearAlgebra.LU).decompose();
    double[][] lower = factors[0].toDenseMatrix().toArray();
    double[][] upper = factors[1].toDenseMatrix().toArray();
    int n = lower.length;
    Matrix inverse = DenseMatrix.zero(n, n);
    for (int column = 0; column < n; column++) {
      double[] x = array(factors[2].getColumn(column));
      for (int i = 0; i < n; i++) {
        for (int j = 0; j < i; j++) {
          x[i] -= lower[i][j] * x[j];
        }
      }
      for (int i = n - 1; i >= 0; i--) {
        for (int j = i + 1; j < n; j++) {
          x[i] -= upper[i][j] * x[j];
        }
        x[i] /= upper[i][i];
      }
      inverse.setColumn(column, DenseVector.fromArray(x));
    }
    return inverse;
  }

  public static double logDeterminant(Matrix matrix) {
    Matrix upper = matrix.withDecompositor(LinearAlgebra.LU).decompose()[1];
    double sum = 0;
    for (int i = 0; i < upper.rows(); i++) {
      sum += Math.log(Math.abs(upper.get(i, i)));
    }
    return sum;
  }

  public static void assertSolves(Matrix matrix, double[] solution, double[] right) {
    assertArrayEquals(right, times(matrix, solution), 1e-9);
  }
}
