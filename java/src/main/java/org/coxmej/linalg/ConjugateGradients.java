package org.coxmej.linalg;

import java.util.function.UnaryOperator;

/**
 * Solves {@code A x = v} from products with a symmetric A.
 *
 * @param solution the last x
 * @param converged whether the residual became small enough
 * @param isDefinite false if a direction showed that A is not positive definite
 */
@SuppressWarnings("ArrayRecordComponent") // Results are read, and never compared.
public record ConjugateGradients(double[] solution, boolean converged, boolean isDefinite) {
  /** Stops when the residual is at most {@code share} times as long as v. */
  public static ConjugateGradients of(
      UnaryOperator<double[]> matrix, double[] v, double share, int mostSteps) {
    double[] x = new double[v.length];
    double[] residual = v.clone();
    double[] direction = v.clone();
    double size = Vectors.dot(v, v);
    double target = share * share * size;
    for (int step = 0; step < mostSteps && size > target; step++) {
      double[] image = matrix.apply(direction);
      double curvature = Vectors.dot(direction, image);
      if (!(curvature > 0)) {
        return new ConjugateGradients(x, false, false);
      }
      Vectors.addScaled(x, size / curvature, direction);
      Vectors.addScaled(residual, -size / curvature, image);
      double next = Vectors.dot(residual, residual);
      Vectors.scale(direction, next / size, 0, direction.length);
      Vectors.addScaled(direction, 1, residual);
      size = next;
    }
    return new ConjugateGradients(x, size <= target, true);
  }
}
