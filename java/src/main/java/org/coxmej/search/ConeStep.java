package org.coxmej.search;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.coxmej.linalg.DenseInverse;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The maximum of a {@link Tangent} over the valid covariances. Those form a convex cone, so there
 * is no false one. Newton's method follows the maxima with a barrier, {@code weight * log det}, as
 * the weight falls to nothing.
 */
final class ConeStep {
  /** A free covariance: the place of its triangle among the entries and in theta, and its order. */
  record Cone(int firstEntry, int firstTheta, int size, List<Parameter> parameters) {
    int count() {
      return size * (size + 1) / 2;
    }

    double[][] matrixOf(double[] entries) {
      double[][] matrix = new double[size][size];
      for (int j = 0; j < size; j++) {
        for (int i = j; i < size; i++) {
          matrix[i][j] = matrix[j][i] = entries[firstEntry + Correlations.place(size, i, j)];
        }
      }
      return matrix;
    }
  }

  /** The barrier costs about its weight in likelihood, for each direction without variance. */
  private static final double LAST_WEIGHT = 1e-7;

  /** A Newton decrement from which the next weight can start. */
  private static final double NEAR = 0.1;

  /** A guard. Each weight takes about five. */
  private static final int MOST_STEPS = 50;

  /** With few groups the information is singular. This share of its diagonal bounds the step. */
  private static final double DAMPING = 1e-4;

  private final Tangent tangent;
  private final List<Cone> cones;
  private final int[] free;
  private final double[] entries;
  private final Workers workers = new Workers(1);

  private ConeStep(Tangent tangent, List<Cone> cones, double[] start) {
    this.tangent = tangent;
    this.cones = cones;
    entries = start.clone();
    free =
        cones.stream()
            .flatMapToInt(cone -> IntStream.range(cone.firstEntry, cone.firstEntry + cone.count()))
            .toArray();
    // The start must lie well inside.
    for (Cone cone : cones) {
      for (int j = 0; j < cone.size; j++) {
        int place = Correlations.place(cone.size, j, j);
        entries[cone.firstEntry + place] *= 1.05;
        entries[cone.firstEntry + place] += 1e-3 * cone.parameters.get(place).unit();
      }
    }
  }

  /** The entries at the maximum. Those outside the cones stay as in {@code start}. */
  static double[] from(double[] start, Tangent tangent, List<Cone> cones) {
    ConeStep step = new ConeStep(tangent, cones, start);
    for (double weight = 0.1; weight > LAST_WEIGHT / 2; weight /= 10) {
      double decrement = Double.POSITIVE_INFINITY;
      for (int count = 0; count < MOST_STEPS && decrement > NEAR; count++) {
        decrement = step.advance(weight);
      }
    }
    return step.entries;
  }

  /** Takes Nesterov's damped step, which never leaves the cones. Returns its Newton decrement. */
  private double advance(double weight) {
    double[] move = entries.clone();
    Vectors.addScaled(move, -1, tangent.entries());
    double[] lost = Squares.times(tangent.information(), move);
    double[] gradient = new double[free.length];
    double[][] curvature = new double[free.length][];
    for (int k = 0; k < free.length; k++) {
      curvature[k] = Vectors.gather(tangent.information()[free[k]], free);
      double damping = DAMPING * curvature[k][k];
      curvature[k][k] += damping;
      gradient[k] = tangent.gradient()[free[k]] - lost[free[k]] - damping * move[free[k]];
    }
    int first = 0;
    for (Cone cone : cones) {
      addBarrier(cone, weight, first, gradient, curvature);
      first += cone.count();
    }
    double[] step = gradient.clone();
    DenseLdl.factor(curvature, 0, workers);
    DenseLdl.solve(curvature, step);
    double decrement = Math.sqrt(Vectors.dot(gradient, step) / weight);
    for (int k = 0; k < free.length && Double.isFinite(decrement); k++) {
      entries[free[k]] += step[k] / (1 + decrement);
    }
    return decrement;
  }

  private void addBarrier(
      Cone cone, double weight, int first, double[] gradient, double[][] curvature) {
    double[][] inverse = cone.matrixOf(entries);
    DenseLdl.factor(inverse, 0, workers);
    DenseInverse.invert(inverse, workers);
    int[][] pairs = new int[cone.count()][];
    for (int j = 0; j < cone.size; j++) {
      for (int i = j; i < cone.size; i++) {
        pairs[Correlations.place(cone.size, i, j)] = new int[] {i, j};
      }
    }
    // A covariance stands in two places of its matrix.
    int[] times = Arrays.stream(pairs).mapToInt(pair -> pair[0] == pair[1] ? 1 : 2).toArray();
    for (int k = 0; k < pairs.length; k++) {
      double[] left = inverse[pairs[k][0]];
      double[] right = inverse[pairs[k][1]];
      gradient[first + k] += weight * times[k] * left[pairs[k][1]];
      for (int l = 0; l < pairs.length; l++) {
        double product =
            left[pairs[l][0]] * right[pairs[l][1]] + left[pairs[l][1]] * right[pairs[l][0]];
        curvature[first + k][first + l] += weight * times[k] * times[l] * product / 2;
      }
    }
  }
}
