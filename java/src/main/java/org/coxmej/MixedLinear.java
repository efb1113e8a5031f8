package org.coxmej;

import java.util.List;
import java.util.function.Function;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.LinearProblem;
import org.coxmej.linear.LinearSearch;
import org.coxmej.linear.LinearSolver;
import org.jspecify.annotations.Nullable;

/**
 * Describes a linear mixed model, {@code y = X beta + Z b + e}, and fits it. It is used as {@link
 * MixedCox} is. A variance at which a {@link RandomTerm} is held is a ratio to the residual one.
 */
public final class MixedLinear {
  private final double[] response;
  private Function<Workers, RandomEffects> random;
  private double[][] fixed = {};
  private double[] weights;
  private LinearSolver.Method method = LinearSolver.Method.ML;
  private int threads = Runtime.getRuntime().availableProcessors();

  private MixedLinear(double[] response) {
    this.response = response;
    weights = Vectors.filled(response.length, 1);
    random = workers -> RandomTerm.join(List.of(), response.length, workers);
  }

  /** A model of this response. */
  public static MixedLinear of(double[] response) {
    return new MixedLinear(response);
  }

  /** The fixed covariates, one array for each. An intercept needs its column of ones. */
  public MixedLinear fixed(double[]... columns) {
    fixed = columns;
    return this;
  }

  /** The random terms. There must be at least one. */
  public MixedLinear random(RandomTerm... terms) {
    List<RandomTerm> list = List.of(terms);
    random = workers -> RandomTerm.join(list, response.length, workers);
    return this;
  }

  /** Internal: a random part that the caller has numbered. */
  public MixedLinear random(RandomEffects effects) {
    random = workers -> effects;
    return this;
  }

  /** A row's residual variance is divided by its weight. */
  public MixedLinear weights(double[] values) {
    weights = values;
    return this;
  }

  /** Whether to maximise the restricted likelihood (REML). */
  public MixedLinear restricted(boolean value) {
    method = value ? LinearSolver.Method.REML : LinearSolver.Method.ML;
    return this;
  }

  /** The default is the JVM's processors. The result does not depend on it. */
  public MixedLinear threads(int count) {
    threads = count;
    return this;
  }

  /** Maximises the likelihood. It throws what {@link MixedCox#fit()} does. */
  public LinearResult fit() {
    try (Workers workers = new Workers(threads)) {
      return fit(workers, null);
    }
  }

  /** Internal: the fit on the caller's threads, from the end of the caller's own search. */
  public LinearResult fit(Workers workers, LinearSearch.@Nullable FirstSearch first) {
    RandomEffects effects = random.apply(workers);
    var problem = new LinearProblem(response, fixed, weights, effects, method, workers);
    return new LinearResult(fixed.length, effects.space(), new LinearSearch(problem).solve(first));
  }
}
