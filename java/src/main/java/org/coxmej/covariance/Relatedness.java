package org.coxmej.covariance;

import java.util.List;
import org.coxmej.linalg.FamilyRotation;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ScaledCovariance} that puts off its inversion, since a linear model can work with the
 * matrix itself.
 */
public final class Relatedness implements Covariance {
  private final PreparedMatrix prepared;
  private final Workers workers;

  /** The matrix must be non-negative definite. It is let go once it has been inverted. */
  public Relatedness(SparseSymmetric matrix, Workers workers) {
    this(new PreparedMatrix(matrix, false), workers);
  }

  /** On a matrix that other fits may share. */
  public Relatedness(PreparedMatrix prepared, Workers workers) {
    this.prepared = prepared;
    this.workers = workers;
  }

  /** The matrix, or null if it has been let go. */
  public @Nullable SparseSymmetric matrix() {
    return prepared.matrix();
  }

  /** Its reduction with these weights. */
  public FamilyRotation rotation(double[] weights) {
    return prepared.rotation(weights, workers);
  }

  @Override
  public int size() {
    return prepared.size;
  }

  @Override
  public int parameterCount() {
    return 1;
  }

  @Override
  public SparsePattern pattern() {
    return prepared.inverted(workers).pattern();
  }

  @Override
  public double precision(double[] parameters, double[] entries, Workers workers) {
    return prepared.inverted(workers).precision(parameters, entries, workers);
  }

  @Override
  public List<SeparableTerm> separableTerms() {
    return SeparableTerm.wholeOf(this, 1);
  }

  @Override
  public LinearForm linearForm(Workers workers) {
    SparseSymmetric whole = matrix();
    return whole != null
        ? new LinearForms.OfMatrices(List.of(whole))
        : prepared.inverted(workers).linearForm(workers);
  }
}
