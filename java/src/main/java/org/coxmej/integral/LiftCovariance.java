package org.coxmej.integral;

import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.SiteGaussian;
import org.coxmej.cox.CoxFit;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseRows;
import org.coxmej.linalg.SparseSolver;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/**
 * The covariance V of b in a stored accurate fit, given beta and the baseline hazard. The lift of a
 * row z that is no site is {@code z'Vz / 2}. The sites' own lifts take the baseline as known too.
 * The whole posterior covariance would add a shift of all effects, which the baseline undoes.
 */
public final class LiftCovariance {
  private final SiteGaussian gaussian;
  private final SparseSolver solver;
  private final int size;
  private final Workers workers;

  /** {@code expected} and {@code scatter} have a value for each row of Z. */
  public LiftCovariance(
      SlotMatrix z,
      Covariance covariance,
      double[] parameters,
      double[] expected,
      double[] scatter,
      Workers workers) {
    Require.finite(expected, z.rowCount(), "the expected events");
    Require.finite(scatter, z.rowCount(), "the scatter of the risks");
    this.workers = workers;
    Sites sites = new Sites(z);
    double[] tau = new double[sites.count()];
    double[] siteScatter = new double[tau.length];
    sites.sum(expected, tau);
    // A row that was never at risk has a scatter of 0, whatever its site's.
    for (int i = 0; i < scatter.length; i++) {
      siteScatter[sites.ofRow[i]] = Math.max(siteScatter[sites.ofRow[i]], scatter[i]);
    }
    for (int j = 0; j < tau.length; j++) {
      tau[j] /= 1 + tau[j] * siteScatter[j];
    }
    SparseSymmetric precision = new SparseSymmetric(covariance.pattern());
    size = precision.size();
    double logDeterminant = covariance.precision(parameters, precision.values(), workers);
    gaussian = new SiteGaussian(sites.z, precision.pattern(), workers);
    CoxFit.requireComputed(logDeterminant + gaussian.update(precision, tau), parameters);
    solver = gaussian.factor.newSolver();
  }

  /** {@code z'Vz} for each row. */
  public double[] variances(SparseRows z) {
    SelectedInverse inverse = new SelectedInverse(gaussian.factor, workers);
    double[] variances = new double[z.rowCount()];
    for (int i = 0; i < variances.length; i++) {
      double onPattern = z.quadraticForm(i, inverse::get);
      variances[i] = Double.isNaN(onPattern) ? z.dot(i, times(z, i)) : onPattern;
    }
    return variances;
  }

  /** {@code Z V Z'}, row after row. */
  public double[] covariance(SparseRows z) {
    int count = z.rowCount();
    Memory.requireDoubles((double) count * count);
    double[] covariance = new double[count * count];
    for (int i = 0; i < count; i++) {
      double[] product = times(z, i);
      for (int j = 0; j <= i; j++) {
        covariance[i * count + j] = covariance[j * count + i] = z.dot(j, product);
      }
    }
    return covariance;
  }

  private double[] times(SparseRows z, int row) {
    workers.checkCancelled();
    double[] dense = new double[size];
    double[] product = new double[size];
    z.addRow(row, dense);
    solver.solveLeading(dense, product, size);
    return product;
  }
}
