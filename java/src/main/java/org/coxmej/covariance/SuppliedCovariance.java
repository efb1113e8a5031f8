package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/** A covariance that the caller computes: the parameters are its entries, on a fixed pattern. */
public final class SuppliedCovariance implements Covariance {
  private final SparsePattern supplied;
  private final boolean isPrecision;
  private final ComponentInverter inverter;

  /** The entries are those of P if {@code isPrecision}, and of Sigma otherwise. */
  public SuppliedCovariance(SparsePattern pattern, boolean isPrecision) {
    this.supplied = pattern;
    this.isPrecision = isPrecision;
    inverter = new ComponentInverter(pattern);
  }

  @Override
  public int parameterCount() {
    return supplied.entryCount();
  }

  @Override
  public SparsePattern pattern() {
    return isPrecision ? supplied : inverter.inversePattern();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    List<SparseSymmetric> matrix = List.of(new SparseSymmetric(supplied, parameters));
    if (!isPrecision) {
      return inverter.invert(matrix, new double[] {1}, entries, workers);
    }
    System.arraycopy(parameters, 0, entries, 0, parameters.length);
    double[] unused = new double[inverter.inversePattern().entryCount()];
    return -inverter.invert(matrix, new double[] {1}, unused, workers);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    return isPrecision
        ? LinearForms.ofPrecision(this, workers)
        : new LinearForms.OfEntries(supplied, double[]::clone);
  }
}
