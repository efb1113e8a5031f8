package org.coxmej.linear;

import java.util.Arrays;
import java.util.function.Supplier;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Tridiagonal;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * One intercept for each level, with {@code Sigma = theta K}, in linear time at each point.
 *
 * <p>With A the levels' total weights, {@code A^1/2 K A^1/2 = U T U'} is reduced once, family by
 * family. Then {@code det V = det(I + theta T)} and {@code S^-1 = A^-1/2 U (I - (I + theta T)^-1)
 * U' A^-1/2}. K may be singular.
 */
final class RotatedRandomPart implements RandomPart {
  /** A negative eigenvalue within this share of the largest diagonal entry is rounding error. */
  private static final double NEGATIVE_TOLERANCE = 1e-5;

  private static final class Reduction {
    final Buckets families;
    final Tridiagonal[] rotations;
    final double[] rootWeight;
    final double[] diagonal;
    final double[] subdiagonal;

    /** {@code U' A^-1/2} times the model's projected columns. */
    final double[][] rotated;

    Reduction(LinearModel model, SparseSymmetric matrix, Workers workers) {
      int size = matrix.size();
      families = matrix.pattern().components();
      rotations = new Tridiagonal[families.count()];
      double squares = 0;
      for (int family = 0; family < families.count(); family++) {
        squares += Math.pow(families.size(family), 2);
      }
      Memory.requireDoubles(squares);
      double[] levelWeight = new double[size];
      model.z.transposeProduct(model.weights, levelWeight);
      Require.positive(levelWeight, size, "the number of rows of each level");
      rootWeight = Vectors.gather(levelWeight, families.members());
      Arrays.setAll(rootWeight, k -> Math.sqrt(rootWeight[k]));
      diagonal = new double[size];
      subdiagonal = new double[size];
      rotated = new double[model.projected.length][];
      Arrays.setAll(rotated, j -> Vectors.gather(model.projected[j], families.members()));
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
      double[] part = new double[size];
      for (double[] column : rotated) {
        Arrays.setAll(part, i -> column[first + i] / rootWeight[first + i]);
        rotation.rotate(part, true);
        System.arraycopy(part, 0, column, first, size);
      }
      for (int i = 0; i < size; i++) {
        diagonal[first + i] = rotation.diagonal(i);
        subdiagonal[first + i] = rotation.subdiagonal(i);
      }
    }
  }

  private final Reduction reduction;
  private final double[] pivots;
  private final double[][] solved;

  /** Reduces the matrix once, for all the instances that the supplier makes. */
  static Supplier<RandomPart> factory(LinearModel model, SparseSymmetric matrix, Workers workers) {
    Reduction reduction = new Reduction(model, matrix, workers);
    double largest = Arrays.stream(reduction.diagonal).map(Math::abs).max().orElse(0);
    Require.that(
        !Double.isNaN(new RotatedRandomPart(reduction).factor(1 / (NEGATIVE_TOLERANCE * largest))),
        "a variance matrix is not non-negative definite");
    return () -> new RotatedRandomPart(reduction);
  }

  private RotatedRandomPart(Reduction reduction) {
    this.reduction = reduction;
    pivots = new double[reduction.diagonal.length];
    solved = new double[reduction.rotated.length][pivots.length];
  }

  /** The pivots and log determinant of {@code I + theta T}. */
  private double factor(double theta) {
    double logDeterminant = 0;
    double carried = 0;
    for (int i = 0; i < pivots.length; i++) {
      pivots[i] = 1 + theta * reduction.diagonal[i] - carried;
      carried = Math.pow(theta * reduction.subdiagonal[i], 2) / pivots[i];
      logDeterminant += Math.log(pivots[i]);
    }
    return logDeterminant;
  }

  @Override
  public double reduce(double[] parameters, double[][] crossProduct) {
    Require.length(parameters.length, 1, "the parameter vector");
    double theta = parameters[0];
    double logDeterminant = theta >= 0 ? factor(theta) : Double.NaN;
    for (int j = 0; j < solved.length; j++) {
      shrink(theta, reduction.rotated[j], solved[j]);
      for (int i = 0; i <= j; i++) {
        crossProduct[i][j] = (i == j ? 1 : 0) - Vectors.dot(reduction.rotated[i], solved[j]);
      }
    }
    return logDeterminant;
  }

  /** {@code out = x - (I + theta T)^-1 x}. */
  private void shrink(double theta, double[] x, double[] out) {
    double[] subdiagonal = reduction.subdiagonal;
    double carried = 0;
    for (int i = 0; i < x.length; i++) {
      out[i] = x[i] - carried;
      carried = theta * subdiagonal[i] * out[i] / pivots[i];
    }
    double next = 0;
    for (int i = x.length - 1; i >= 0; i--) {
      next = (out[i] - theta * subdiagonal[i] * next) / pivots[i];
      out[i] = x[i] - next;
    }
  }

  @Override
  public double[] effects(double[] coordinates) {
    double[] rotated = Vectors.combine(solved, coordinates);
    double[] effects = new double[rotated.length];
    Buckets families = reduction.families;
    for (int family = 0; family < families.count(); family++) {
      int first = families.start(family);
      double[] part = Arrays.copyOfRange(rotated, first, families.start(family + 1));
      reduction.rotations[family].rotate(part, false);
      for (int i = 0; i < part.length; i++) {
        effects[families.members()[first + i]] = part[i] / reduction.rootWeight[first + i];
      }
    }
    return effects;
  }
}
