package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The reduction {@code A^1/2 K A^1/2 = U T U'} of a matrix K with diagonal weights A, family by
 * family, where T is tridiagonal. Rotated vectors are in the order of the families. Immutable.
 */
public final class FamilyRotation {
  private final double[] weights;
  private final Buckets families;
  private final Tridiagonal[] rotations;
  private final double[] rootWeight;
  private final double[] diagonal;
  private final double[] subdiagonal;

  /** The weights must be above 0. */
  public FamilyRotation(SparseSymmetric matrix, double[] weights, Workers workers) {
    this.weights = weights;
    families = matrix.pattern().components();
    rotations = new Tridiagonal[families.count()];
    Memory.requireDoubles(families.sumOfSquaredSizes());
    rootWeight = Vectors.gather(weights, families.members());
    Arrays.setAll(rootWeight, k -> Math.sqrt(rootWeight[k]));
    diagonal = new double[matrix.size()];
    subdiagonal = new double[matrix.size()];
    int[] place = families.places();
    workers.forEach(
        families.count(),
        20.0 * matrix.pattern().entryCount(),
        (family, lane) -> reduceFamily(family, matrix, place, workers));
  }

  private void reduceFamily(int family, SparseSymmetric matrix, int[] place, Workers workers) {
    int first = families.start(family);
    int size = families.size(family);
    double[][] square = new double[size][size];
    matrix.addTo(square, 1, families.members(), first, place);
    for (int i = 0; i < size; i++) {
      for (int j = i; j < size; j++) {
        square[i][j] *= rootWeight[first + i] * rootWeight[first + j];
      }
    }
    Tridiagonal rotation = new Tridiagonal(square, workers);
    rotations[family] = rotation;
    for (int i = 0; i < size; i++) {
      diagonal[first + i] = rotation.diagonal(i);
      subdiagonal[first + i] = rotation.subdiagonal(i);
    }
  }

  /** Whether A is this. */
  public boolean hasWeights(double[] others) {
    return Arrays.equals(weights, others);
  }

  /** Of T. Not a copy. */
  public double[] diagonal() {
    return diagonal;
  }

  /** Entry (i + 1, i) of T for each i, which is 0 at the end of a family. Not a copy. */
  public double[] subdiagonal() {
    return subdiagonal;
  }

  /** {@code U' A^-1/2 x}. */
  public double[] forward(double[] x) {
    double[] rotated = Vectors.gather(x, families.members());
    for (int k = 0; k < rotated.length; k++) {
      rotated[k] /= rootWeight[k];
    }
    rotate(rotated, true);
    return rotated;
  }

  /** {@code A^-1/2 U x}. It overwrites x. */
  public double[] backward(double[] x) {
    rotate(x, false);
    double[] result = new double[x.length];
    for (int k = 0; k < x.length; k++) {
      result[families.members()[k]] = x[k] / rootWeight[k];
    }
    return result;
  }

  private void rotate(double[] x, boolean transposed) {
    for (int family = 0; family < families.count(); family++) {
      int first = families.start(family);
      double[] part = Arrays.copyOfRange(x, first, families.start(family + 1));
      rotations[family].rotate(part, transposed);
      System.arraycopy(part, 0, x, first, part.length);
    }
  }
}
