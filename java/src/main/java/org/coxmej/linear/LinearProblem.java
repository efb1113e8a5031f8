package org.coxmej.linear;

import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.Relatedness;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;

/**
 * The data of a linear mixed model, in the order of its rows.
 *
 * @param x the fixed columns, each as long as y
 */
@SuppressWarnings("ArrayRecordComponent") // Problems are read, and never compared.
public record LinearProblem(
    double[] y,
    double[][] x,
    double[] weights,
    RandomEffects random,
    LinearSolver.Method method,
    Workers workers) {

  /** The same data with other random columns. */
  LinearProblem with(RandomEffects others) {
    return new LinearProblem(y, x, weights, others, method, workers);
  }

  LinearModel model() {
    return new LinearModel(y, x, random.z(), weights);
  }

  LinearSolver solver(LinearModel model) {
    SparseSymmetric matrix =
        random.parts().size() == 1 && random.parts().get(0).covariance() instanceof Relatedness one
            ? one.matrix()
            : null;
    // One factorisation costs less than the reduction, so that pays only in a search.
    return matrix != null && random.z().isOneFactor() && random.space().freeCount() > 0
        ? LinearSolver.ofRelatedness(model, matrix, method, workers)
        : LinearSolver.of(model, random.covariance(), method, workers);
  }
}
