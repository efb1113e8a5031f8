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
import org.jspecify.annotations.Nullable;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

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
  private final @Nullable Sandwich sandwich;

  /** The robust covariance of the scores of beta. It is empty without a sandwich. */
  private final double[][] meat;

  /** {@code coefficients} holds b, then beta. */
  public Posterior(
      CoxModel model,
      Covariance covariance,
      double[] parameters,
      double[] coefficients,
      Workers workers) {
    this(Hessian.at(model, covariance, parameters, coefficients, workers));
  }

  /** On an H that is ready for solves. */
  public Posterior(Hessian hessian) {
    this(hessian, null);
  }

  private Posterior(Hessian hessian, @Nullable Sandwich sandwich) {
    this.hessian = hessian;
    this.sandwich = sandwich;
    meat = sandwich != null ? sandwich.meat() : new double[0][];
  }

  /**
   * The same with the robust covariance of beta, for these clusters of the rows of the data. Given
   * beta, b keeps the model's.
   */
  public Posterior robust(int[] clusterOfRow) {
    return new Posterior(hessian, new Sandwich(hessian, clusterOfRow));
  }

  /** Null unless this is robust. */
  public @Nullable Sandwich sandwich() {
    return sandwich;
  }

  /** H at the fitted point. */
  public Hessian hessian() {
    return hessian;
  }

  /** The covariance of beta. */
  public Matrix fixedCovariance() {
    int p = hessian.model().fixedCount();
    Matrix covariance = DenseMatrix.zero(p, p);
    for (int j = 0; j < p; j++) {
      double[] column = new double[p];
      column[j] = 1;
      hessian.multiplyByFixedCovariance(column);
      makeRobust(column);
      for (int i = 0; i < p; i++) {
        covariance.set(i, j, column[i]);
      }
    }
    return covariance;
  }

  /** Turns {@code V a} into {@code V meat V a}, where V is the model's covariance of beta. */
  private void makeRobust(double[] v) {
    if (meat.length > 0) {
      System.arraycopy(Vectors.combine(meat, v), 0, v, 0, v.length);
      hessian.multiplyByFixedCovariance(v);
    }
  }

  /** The covariance of b and beta times v. */
  double[] solve(double[] v, int lane) {
    double[] solution = solveByModel(v, lane);
    int q = hessian.model().randomCount();
    double[] fixed = Arrays.copyOfRange(solution, q, solution.length);
    makeRobust(fixed);
    for (int j = 0; j < meat.length; j++) {
      Vectors.addScaled(solution, solution[q + j] - fixed[j], hessian.borderColumn(j), 0, q);
      solution[q + j] = fixed[j];
    }
    return solution;
  }

  /** {@code H^-1 v}, to about seven digits. */
  double[] solveByModel(double[] v, int lane) {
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
    makeRobust(right);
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
