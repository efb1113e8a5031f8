package org.coxmej.cox;

import java.util.Optional;
import org.coxmej.linalg.BlockSolver;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/**
 * {@code H = [Z X]'W[Z X] + P} at a fitted point, as products and solves. This is all that standard
 * errors, sandwiches and scans need of a solver, so they need no factorisation. The default methods
 * are speed-ups that a factor can offer. Vectors hold b, then beta.
 */
public interface Information {
  /** Products with Z and X. */
  CoxModel model();

  /** The partial likelihood at the point, which gives products with W. */
  PartialLikelihood likelihood();

  /** P. A solver without it throws an {@link IllegalArgumentException} that says so. */
  SparseSymmetric precision();

  /** P times the leading places of v, as a new array as long as b. */
  default double[] pull(double[] v) {
    double[] pull = new double[model().randomCount()];
    precision().addProduct(v, pull);
    return pull;
  }

  /** The threads whose lanes call the solves. */
  Workers workers();

  /** About the operations of one product with H and one step of a solve. */
  double productWork();

  /** {@code H^-1 v} as a new array, to about seven digits. Lanes may call this side by side. */
  double[] solve(double[] v, int lane);

  /** Column j of {@code G = H_bb^-1 H_bx}, as long as b. Not a copy. */
  double[] borderColumn(int j);

  /** Multiplies a vector as long as beta, in place, by beta's block of {@code H^-1}. */
  void multiplyByFixedCovariance(double[] v);

  /**
   * Entries of {@code H_bb^-1}, with NaN for those that are not at hand. It is empty where a solve
   * for each of so many rows serves better.
   */
  default Optional<SparseSymmetric.Entries> randomInverseFor(int rows) {
    return Optional.empty();
  }

  /** A new solver of groups, which only this lane may use. */
  default GroupSolver newGroupSolver(int lane) {
    return (v, out, count) -> {
      for (int k = 0; k < count; k++) {
        System.arraycopy(solve(v[k], lane), 0, out[k], 0, out[k].length);
      }
    };
  }

  /** Solves with H for several vectors at once, where a rough answer is mostly enough. */
  @FunctionalInterface
  interface GroupSolver {
    /**
     * Sets {@code out} to about {@code H^-1 v}, for the first {@code count} of {@link
     * BlockSolver#WIDTH} vectors.
     */
    void solve(double[][] v, double[][] out, int count);

    /**
     * Improves x, an answer of {@link #solve} for v, until its squared error in the metric of H is
     * at most {@code target}. A solver whose answers are not rough does nothing.
     */
    default void refine(double[] v, double[] x, double target) {}

    /** {@code x'Px} for x, the answer in place k of the last group. */
    default double penalty(int k, double[] x, Information information) {
      return information.precision().quadraticForm(x);
    }
  }
}
