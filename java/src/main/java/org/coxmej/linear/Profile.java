package org.coxmej.linear;

import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Workers;

/** The profiled likelihood at one point. */
final class Profile {
  /** The factor of {@code Q' V^-1 Q}. Its last pivot gives the residual sum of squares. */
  final double[][] factor;

  final double residualVariance;

  /** With its constants; NaN if the point is not valid. */
  final double logLikelihood;

  Profile(
      LinearModel model,
      RandomPart part,
      double[] parameters,
      LinearSolver.Method method,
      Workers workers) {
    int p = model.fixedCount();
    factor = new double[p + 1][p + 1];
    double logDeterminant = part.reduce(parameters, factor);
    DenseLdl.factor(factor, 0, workers);
    double df = model.z.rowCount();
    if (method == LinearSolver.Method.REML) {
      df -= p;
      for (int j = 0; j < p; j++) {
        logDeterminant += Math.log(factor[j][j]) + 2 * Math.log(model.triangle[j][j]);
      }
    }
    residualVariance = factor[p][p] * Math.pow(model.triangle[p][p], 2) / df;
    double value =
        (model.sumOfLogWeights
                - logDeterminant
                - df * (Math.log(2 * Math.PI * residualVariance) + 1))
            / 2;
    logLikelihood = Double.isFinite(value) ? value : Double.NaN;
  }
}
