package org.coxmej.linear;

import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.Relatedness;
import org.coxmej.linalg.Workers;
import org.coxmej.search.ParameterSpace;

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

  /** The data in the form that a solver takes. */
  public LinearModel model() {
    return new LinearModel(y, x, random.z(), weights);
  }

  /** The parameters, within the ratios at which the likelihood can be computed. */
  public ParameterSpace space() {
    return RatioSearch.spaceOf(this);
  }

  /** The quickest solver for this problem, on its {@link #model}. */
  public LinearSolver solver(LinearModel model) {
    // One factorisation costs less than the reduction, so that pays only in a search.
    boolean rotates =
        random.parts().size() == 1 && random.z().isOneFactor() && random.space().freeCount() > 0;
    return rotates
            && random.parts().get(0).covariance() instanceof Relatedness one
            && one.matrix() != null
        ? LinearSolver.ofRotated(model, one, method, workers)
        : LinearSolver.of(model, random.covariance(), method, workers);
  }
}
