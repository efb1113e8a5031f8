package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.search.Curvature;
import org.coxmej.search.Maximizer;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/**
 * The whole fit of a linear mixed model: an optional first search, its check, and the estimates.
 */
public final class LinearSearch {
  /** A search that the caller runs, such as coxme's own. */
  @FunctionalInterface
  public interface FirstSearch {
    /** {@code estimable} are the columns of X that the objective uses. */
    Ending run(Objective objective, int[] estimable);
  }

  /**
   * Where a first search ended.
   *
   * @param stands whether that is the answer even if it is not the maximum
   */
  @SuppressWarnings("ArrayRecordComponent") // Endings are read, and never compared.
  public record Ending(double[] theta, boolean stands) {}

  private final RandomEffects random;
  private final ParameterSpace space;
  private final int[] estimable;

  /** The model with its intercepts at the means of far covariates, which costs no digits. */
  private final LinearProblem centred;

  private final LinearSolver solver;
  private final boolean isCentred;
  private final LinearProblem problem;

  /** Prepares the model, without searching. */
  public LinearSearch(LinearProblem problem) {
    this.problem = problem;
    random = problem.random();
    space = random.space();
    isCentred = random.hasFarCovariates();
    centred = isCentred ? problem.with(random.centred()) : problem;
    LinearModel model = centred.model();
    estimable = model.estimableColumns();
    solver = centred.solver(model);
  }

  /** The end of {@code first} is kept if it is the maximum, so that its digits are. */
  public LinearSolution solve(@Nullable FirstSearch first) {
    if (space.freeCount() == 0) {
      return solutionAt(new double[0]);
    }
    RatioSearch ratios = new RatioSearch(centred, solver);
    if (first == null) {
      return solutionAt(ratios.maximize());
    }
    Ending ending = first.run(isCentred ? problem.solver(problem.model()) : solver, estimable);
    RatioSearch.Top top =
        ending.stands() ? null : ratios.improve(space.moveOrigins(ending.theta(), 1));
    return top == null ? solutionAt(ending.theta()) : solutionAt(top);
  }

  private LinearSolution solutionAt(double[] theta) {
    LinearFit fit = solver.fit(centred.random().space().valuesAt(space.moveOrigins(theta, 1)));
    var search = new SearchSummary(theta, fit.logLikelihood(), 0, true);
    return new LinearSolution(
        fit, random.uncentre(fit.randomEffects()), estimable, search, null, false);
  }

  private LinearSolution solutionAt(RatioSearch.Top top) {
    ParameterSpace centredSpace = centred.random().space();
    SearchSummary found = top.search();
    double[] theta = space.moveOrigins(found.theta(), -1);
    Maximizer likelihood = new Maximizer(centredSpace, solver::at);
    double[] curvature =
        Curvature.at(
            theta,
            thetas -> {
              Arrays.setAll(thetas, k -> space.moveOrigins(thetas[k], 1));
              return likelihood.valuesAt(thetas);
            });
    LinearFit fit = solver.fit(centredSpace.valuesAt(found.theta()));
    var search = new SearchSummary(theta, found.value(), found.evaluations(), found.converged());
    return new LinearSolution(
        fit, random.uncentre(fit.randomEffects()), estimable, search, curvature, top.unbounded());
  }
}
