package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.Workers;

/**
 * The model with one more, independent effect for each site.
 *
 * <p>Given the variance {@code 1 / tau - 1 / mu}, such an effect stands for the scatter of a site's
 * risk about what the normal approximation explains. The H of this model is then the information of
 * the accurate likelihood, so the fast solver's algebra serves for steps, standard errors and
 * scans. A coefficient vector holds b, the lift of each site, and then beta.
 */
public final class WorkingModel implements Covariance {
  final Sites sites;

  /** The variance of each site's own effect. */
  final double[] scatter;

  private final CoxModel model;
  final Covariance covariance;
  private final SparsePattern pattern;

  WorkingModel(CoxModel base, Covariance covariance) {
    this.covariance = covariance;
    sites = new Sites(base.z());
    scatter = new double[sites.count()];
    model = base.withAuxiliaryEffects(sites.ofRow, sites.count());
    SparsePattern own = covariance.pattern();
    int[] start = Arrays.copyOf(own.columnStart(), own.size() + sites.count() + 1);
    int[] rows = Arrays.copyOf(own.rows(), own.entryCount() + sites.count());
    for (int j = 0; j < sites.count(); j++) {
      rows[own.entryCount() + j] = own.size() + j;
      start[own.size() + j + 1] = own.entryCount() + j + 1;
    }
    pattern = new SparsePattern(start, rows);
  }

  /** The working model of a stored fit, with the scatter of each row of the data. */
  public static WorkingModel of(CoxModel base, Covariance covariance, double[] scatter) {
    Require.finite(scatter, base.sets().dataRowCount(), "the scatter of the risks");
    WorkingModel working = new WorkingModel(base, covariance);
    int[] rows = base.sets().rows();
    for (int i = 0; i < rows.length; i++) {
      working.scatter[working.sites.ofRow[i]] = scatter[rows[i]];
    }
    return working;
  }

  /** The data, with the sites' effects after b. */
  public CoxModel model() {
    return model;
  }

  /** A vector of b and beta, with a lift of 0 for each site between them. */
  public double[] withZeroLifts(double[] coefficients) {
    int q = covariance.size();
    Require.length(coefficients.length, q + model.fixedCount(), "the coefficients");
    double[] longer = new double[model.coefficientCount()];
    System.arraycopy(coefficients, 0, longer, 0, q);
    System.arraycopy(coefficients, q, longer, model.randomCount(), model.fixedCount());
    return longer;
  }

  /** The places of b and beta in a vector of this model. */
  double[] dropLifts(double[] vector) {
    int q = covariance.size();
    double[] shorter = Arrays.copyOf(vector, q + model.fixedCount());
    System.arraycopy(vector, model.randomCount(), shorter, q, model.fixedCount());
    return shorter;
  }

  /** For each row of the data, {@code bySite[first + its site]}, or 0 if it is never at risk. */
  double[] byDataRow(double[] bySite, int first) {
    double[] values = new double[model.sets().dataRowCount()];
    int[] rows = model.sets().rows();
    for (int i = 0; i < rows.length; i++) {
      values[rows[i]] = bySite[first + sites.ofRow[i]];
    }
    return values;
  }

  @Override
  public int parameterCount() {
    return covariance.parameterCount();
  }

  @Override
  public SparsePattern pattern() {
    return pattern;
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    double[] own = new double[covariance.pattern().entryCount()];
    double logDeterminant = covariance.precision(parameters, own, workers);
    fillPrecision(own, entries);
    for (int j = own.length; j < entries.length; j++) {
      logDeterminant -= Math.log(entries[j]);
    }
    return logDeterminant;
  }

  /** Writes P, and after it the precision of each site's own effect. */
  void fillPrecision(double[] own, double[] entries) {
    System.arraycopy(own, 0, entries, 0, own.length);
    for (int j = 0; j < scatter.length; j++) {
      entries[own.length + j] = 1 / Math.max(LEAST_VARIANCE, scatter[j]);
    }
  }
}
