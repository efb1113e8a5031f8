package org.coxmej.search;

import java.util.function.Function;

/** Second derivatives in theta, by the central differences that R's {@code optimHess} takes. */
public final class Curvature {
  /** The default of R's {@code optim}. */
  public static final double STEP = 1e-3;

  private static final int[][] CORNERS = {{1, 1}, {1, -1}, {-1, 1}, {-1, -1}};

  private Curvature() {}

  /**
   * Minus the Hessian, as a square by columns, of a function that takes several thetas at once. An
   * infinite element of theta is taken at the limit of its scale.
   */
  public static double[] at(double[] theta, Function<double[][], double[]> logLikelihood) {
    return at(theta, STEP, logLikelihood);
  }

  /** The same with another step. */
  public static double[] at(
      double[] theta, double step, Function<double[][], double[]> logLikelihood) {
    int size = theta.length;
    double[] centre = new double[size];
    for (int k = 0; k < size; k++) {
      centre[k] = Math.max(-Parameter.THETA_LIMIT, Math.min(Parameter.THETA_LIMIT, theta[k]));
    }
    double[] curvature = new double[size * size];
    for (int j = 0; j < size; j++) {
      for (int i = j; i < size; i++) {
        double[][] points = new double[CORNERS.length][];
        for (int corner = 0; corner < points.length; corner++) {
          points[corner] = centre.clone();
          points[corner][i] += CORNERS[corner][0] * step;
          points[corner][j] += CORNERS[corner][1] * step;
        }
        double[] values = logLikelihood.apply(points);
        double bend = values[1] + values[2] - values[0] - values[3];
        curvature[i + size * j] = curvature[j + size * i] = bend / (4 * step * step);
      }
    }
    return curvature;
  }
}
