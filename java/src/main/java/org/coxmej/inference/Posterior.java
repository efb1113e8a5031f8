package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Hessian;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The normal approximation to b and beta at a fitted point, with the whole H. It serves the fits of
 * both solvers.
 */
public final class Posterior {
  /** Of the squared error, so a solve is good to about seven digits. */
  private static final double SOLVE_TOLERANCE = 1e-14;

  /** A guard. With the factor of this very point, a solve takes a few steps. */
  private static final int MOST_SOLVE_STEPS = 200;

  /** So many operations, a few hundredths of a second, may go to exact solves. */
  private static final double SOLVE_BUDGET = 2e7;

  /**
   * Rows to predict, each {@code (z + P related)'b + x'beta}.
   *
   * @param z entries for the fitted random effects
   * @param related covariances of a row's other random effects with the fitted ones
   * @param x entries for the fixed effects
   */
  public record Rows(SparseRows z, SparseRows related, SparseRows x) {
    /** Checks that the parts agree. */
    public Rows {
      Require.length(related.rowCount(), z.rowCount(), "the list of related rows");
      Require.length(x.rowCount(), z.rowCount(), "the list of fixed rows");
      Require.length(related.columnCount(), z.columnCount(), "a related row");
    }
  }

  private final Hessian hessian;

  /** {@code coefficients} holds b, then beta. */
  public Posterior(
      CoxModel model,
      Covariance covariance,
      double[] parameters,
      double[] coefficients,
      Workers workers) {
    hessian = Hessian.at(model, covariance, parameters, coefficients, workers);
  }

  /** H at the fitted point. */
  public Hessian hessian() {
    return hessian;
  }

  /** {@code H^-1 v}, to about seven digits. */
  double[] solve(double[] v, int lane) {
    double[] solution = new double[v.length];
    Hessian.Lane own = hessian.lane(lane);
    own.precondition(v, solution);
    own.refine(v, solution, SOLVE_TOLERANCE * Vectors.dot(v, solution), MOST_SOLVE_STEPS);
    return solution;
  }

  /**
   * The variance of each row's linear predictor. A row with effects that were not fitted needs
   * their prior variance added; the part of it that the fitted ones explain is taken off here.
   */
  public double[] variances(Rows rows) {
    int q = hessian.model().randomCount();
    int p = hessian.model().fixedCount();
    Require.length(rows.z.columnCount(), q, "a row of random effects");
    Require.length(rows.x.columnCount(), p, "a row of fixed effects");
    SelectedInverse inverse = hessian.randomInverse();
    double[] variances = new double[rows.z.rowCount()];
    // For a few rows, solves cost little, and they are exact where the determinant is pooled.
    boolean solves = !hessian.isExact() && variances.length * hessian.productWork() < SOLVE_BUDGET;
    hessian
        .workers()
        .forEach(
            variances.length,
            variances.length * (50.0 + p * p),
            (i, lane) -> {
              double random =
                  solves || !rows.related.isEmpty(i)
                      ? Double.NaN
                      : rows.z.quadraticForm(i, inverse::get);
              variances[i] =
                  Double.isNaN(random)
                      ? varianceBySolving(rows, i, lane)
                      : random + fixedVariance(rows, i);
            });
    return variances;
  }

  /** {@code (x - G'z)' V (x - G'z)}, where V is the covariance of beta. */
  private double fixedVariance(Rows rows, int i) {
    double[] left = new double[hessian.model().fixedCount()];
    Arrays.setAll(left, j -> -rows.z.dot(i, hessian.borderColumn(j)));
    rows.x.addRow(i, left);
    double[] right = left.clone();
    hessian.multiplyByFixedCovariance(right);
    return Vectors.dot(left, right);
  }

  private double varianceBySolving(Rows rows, int i, int lane) {
    int q = hessian.model().randomCount();
    double[] related = new double[q];
    rows.related.addRow(i, related);
    double[] whole = new double[hessian.model().coefficientCount()];
    hessian.precision().addProduct(related, whole);
    double explained = Vectors.dot(related, whole);
    rows.z.addRow(i, whole);
    double[] fixed = new double[hessian.model().fixedCount()];
    rows.x.addRow(i, fixed);
    System.arraycopy(fixed, 0, whole, q, fixed.length);
    return Vectors.dot(whole, solve(whole, lane)) - explained;
  }
}
