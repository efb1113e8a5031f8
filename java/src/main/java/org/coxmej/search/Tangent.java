package org.coxmej.search;

import java.util.Arrays;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.Vectors;

/**
 * A log-likelihood near one point, as a quadratic in the <i>entries</i>: the variances and
 * covariances, in the order of the parameters. Unlike the coordinates, those have no special points
 * at a boundary.
 *
 * @param entries those of the point
 * @param information stands for minus the Hessian, and is non-negative definite
 * @param isExact false if the gradient leaves out some small terms
 */
@SuppressWarnings("ArrayRecordComponent") // Tangents are read, and never compared.
public record Tangent(
    double[] entries, double[] gradient, double[][] information, boolean isExact) {
  /** As in Powell's damping, an update leaves at least this share of a direction's curvature. */
  private static final double LEAST_SHARE = 0.2;

  /** Over a step whose square is more, in standard errors, the curvature itself changes. */
  private static final double LONGEST_LESSON = 4;

  /** The same, marked as leaving out some small terms. */
  public Tangent approximate() {
    return new Tangent(entries, gradient, information, false);
  }

  /** The gain that it predicts at other entries. */
  double gainAt(double[] others) {
    double[] move = difference(others, entries);
    return Vectors.dot(gradient, move) - Vectors.dot(move, Squares.times(information, move)) / 2;
  }

  /** With the BFGS update that makes the information explain how the gradient changed. */
  Tangent learning(Tangent from, Tangent to) {
    double[] move = difference(to.entries, from.entries);
    double[] seen = difference(from.gradient, to.gradient);
    double[] expected = Squares.times(information, move);
    double ofExpected = Vectors.dot(move, expected);
    double ofSeen = Vectors.dot(move, seen);
    if (!(ofExpected > 0 && ofExpected < LONGEST_LESSON)) {
      return this;
    }
    if (ofSeen < LEAST_SHARE * ofExpected) {
      double kept = (1 - LEAST_SHARE) * ofExpected / (ofExpected - ofSeen);
      Vectors.scale(seen, kept, 0, seen.length);
      Vectors.addScaled(seen, 1 - kept, expected);
      ofSeen = LEAST_SHARE * ofExpected;
    }
    double[][] updated = new double[move.length][];
    for (int k = 0; k < move.length; k++) {
      updated[k] = information[k].clone();
      Vectors.addScaled(updated[k], seen[k] / ofSeen, seen);
      Vectors.addScaled(updated[k], -expected[k] / ofExpected, expected);
    }
    return new Tangent(entries, gradient, updated, isExact);
  }

  private static double[] difference(double[] left, double[] right) {
    double[] difference = new double[left.length];
    Arrays.setAll(difference, k -> left[k] - right[k]);
    return difference;
  }
}
