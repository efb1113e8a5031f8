package org.coxmej.inference;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FactoredInformation;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Information;
import org.coxmej.linalg.Require;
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
  /**
   * Rows to predict, each {@code (z + P related)'b + x'beta}.
   *
   * @param z entries for the fitted random effects
   * @param related covariances of a row's other random effects with the fitted ones
   * @param x entries for the fixed effects
   */
  public record Rows(SparseRows z, SparseRows related, SparseRows x) {
    /** Checks that the three agree in size. */
    public Rows {
      Require.length(related.rowCount(), z.rowCount(), "the list of related rows");
      Require.length(x.rowCount(), z.rowCount(), "the list of fixed rows");
      Require.length(related.columnCount(), z.columnCount(), "a related row");
    }

    void requireColumnsOf(CoxModel model) {
      Require.length(z.columnCount(), model.randomCount(), "a row of random effects");
      Require.length(x.columnCount(), model.fixedCount(), "a row of fixed effects");
    }

    boolean hasRelated() {
      return IntStream.range(0, related.rowCount()).anyMatch(row -> !related.isEmpty(row));
    }

    /** {@code P related} for one row. */
    double[] pull(int row, Information information) {
      double[] dense = new double[related.columnCount()];
      related.addRow(row, dense);
      return related.isEmpty(row) ? dense : information.pull(dense);
    }

    /** What one row multiplies b and beta by. */
    double[] coefficients(int row, Information information) {
      double[] whole = Arrays.copyOf(pull(row, information), z.columnCount() + x.columnCount());
      z.addRow(row, whole);
      double[] fixed = new double[x.columnCount()];
      x.addRow(row, fixed);
      System.arraycopy(fixed, 0, whole, z.columnCount(), fixed.length);
      return whole;
    }
  }

  private final Information information;
  private final @Nullable Sandwich sandwich;
  private final @Nullable RobustCovariance robust;
  private final Inheritance inheritance;

  /** {@code coefficients} holds b, then beta. */
  public Posterior(
      CoxModel model,
      Covariance covariance,
      double[] parameters,
      double[] coefficients,
      Workers workers) {
    this(Hessian.at(model, covariance, parameters, coefficients, workers));
  }

  /** The posterior of an H that is factored and ready for solves. */
  public Posterior(Hessian hessian) {
    this(new FactoredInformation(hessian));
  }

  /** The posterior of any solver's H. */
  public Posterior(Information information) {
    this(information, null, null, new Inheritance(information, new double[0][]));
  }

  private Posterior(
      Information information,
      @Nullable Sandwich sandwich,
      @Nullable RobustCovariance robust,
      Inheritance inheritance) {
    this.information = information;
    this.sandwich = sandwich;
    this.robust = robust;
    this.inheritance = inheritance;
  }

  /**
   * The same with the robust covariance of beta, for these clusters of the rows of the data. Given
   * beta, b keeps the model's.
   */
  public Posterior robust(int[] clusterOfRow) {
    return robust(clusterOfRow, new int[0]);
  }

  /** The same with a robust covariance that also covers the population effects at places of b. */
  public Posterior robust(int[] clusterOfRow, int[] population) {
    return robust(clusterOfRow, population, false);
  }

  /** The same, and if it {@code isCorrected} with a {@link SmallSandwich}. */
  public Posterior robust(int[] clusterOfRow, int[] population, boolean isCorrected) {
    var scores = new Sandwich(information, clusterOfRow, population);
    var covariance = new RobustCovariance(information, scores, population.clone(), isCorrected);
    return new Posterior(information, scores, covariance, inheritance);
  }

  /**
   * The same with the uncertainty of the variances. Each shift is what one standard error, in one
   * independent direction, does to b, to beta and to the mean log baseline hazard.
   */
  public Posterior inheriting(double[][] shifts) {
    return new Posterior(information, sandwich, robust, new Inheritance(information, shifts));
  }

  @Nullable SmallSandwich smallSandwich() {
    return robust == null ? null : robust.small;
  }

  Inheritance inheritance() {
    return inheritance;
  }

  /** The robust variance of scores, which is null unless this posterior is robust. */
  public @Nullable Sandwich sandwich() {
    return sandwich;
  }

  /** H at the fitted point. */
  public Information information() {
    return information;
  }

  /**
   * The factored H, if the solver has one.
   *
   * @deprecated Use {@link #information}, which every solver has.
   */
  @Deprecated
  public Hessian hessian() {
    if (information instanceof FactoredInformation factored) {
      return factored.hessian();
    }
    throw new IllegalStateException("this fit's solver has no factor of H");
  }

  /** The covariance of beta. */
  public Matrix fixedCovariance() {
    int p = information.model().fixedCount();
    Matrix covariance = DenseMatrix.zero(p, p);
    for (int j = 0; j < p; j++) {
      double[] column = RobustCovariance.unit(j, p);
      information.multiplyByFixedCovariance(column);
      for (int i = 0; i < p; i++) {
        double atVariances = robust == null ? column[i] : robust.ofFixed(i, j);
        covariance.set(i, j, atVariances + inheritance.ofFixed(i, j));
      }
    }
    return covariance;
  }

  /** The covariance of b and beta, at the fitted variances, times v. */
  double[] solve(double[] v, int lane) {
    return corrected(v, information.solve(v, lane));
  }

  /** Turns {@code solution}, which is {@code H^-1 v}, into that product. */
  double[] corrected(double[] v, double[] solution) {
    if (robust != null) {
      robust.correct(v, solution);
    }
    return solution;
  }

  /**
   * The variance of each row's linear predictor. A row with effects that were not fitted needs
   * their prior variance added; the part of it that the fitted ones explain is taken off here.
   */
  public double[] variances(Rows rows) {
    int p = information.model().fixedCount();
    rows.requireColumnsOf(information.model());
    double[] variances = new double[rows.z.rowCount()];
    var inverse = information.randomInverseFor(variances.length);
    information
        .workers()
        .forEach(
            variances.length,
            variances.length * (50.0 + p * p),
            (i, lane) -> {
              double random =
                  inverse.isEmpty() || !rows.related.isEmpty(i)
                      ? Double.NaN
                      : rows.z.quadraticForm(i, inverse.get());
              double atVariances =
                  Double.isNaN(random)
                      ? varianceBySolving(rows, i, lane)
                      : random + varianceBeyondRandom(rows, i);
              variances[i] = atVariances + inheritance.variance(rows, i, 0);
            });
    return variances;
  }

  /**
   * A row's variance less {@code z' H_bb^-1 z}. By the model, with V the covariance of beta, it is
   * {@code (x - G'z)' V (x - G'z)}.
   */
  private double varianceBeyondRandom(Rows rows, int i) {
    if (robust != null) {
      return robust.varianceBeyondRandom(rows, i);
    }
    double[] left = new double[information.model().fixedCount()];
    Arrays.setAll(left, j -> -rows.z.dot(i, information.borderColumn(j)));
    rows.x.addRow(i, left);
    double[] right = left.clone();
    information.multiplyByFixedCovariance(right);
    return Vectors.dot(left, right);
  }

  private double varianceBySolving(Rows rows, int i, int lane) {
    double[] whole = rows.coefficients(i, information);
    double explained = rows.related.dot(i, rows.pull(i, information));
    return Vectors.dot(whole, solve(whole, lane)) - explained;
  }
}
