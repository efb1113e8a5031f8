package org.coxmej.linear;

import java.util.Arrays;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.iterative.ProbedSystem;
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
    /** The degrees of freedom are the rows, less the estimable columns under REML. */
    Ending run(ParameterSpace space, Objective objective, int degreesOfFreedom);
  }

  /**
   * Where a first search ended.
   *
   * @param stands whether that is the answer even if it is not the maximum
   * @param curvature as in {@link LinearSolution}
   * @param values how often it asked for the likelihood, and {@code gradients} for its gradient
   */
  @SuppressWarnings("ArrayRecordComponent") // Endings are read, and never compared.
  public record Ending(
      double[] theta,
      boolean stands,
      double[] curvature,
      int values,
      int gradients,
      boolean converged) {}

  /** A step in theta over which the curvature of a probed likelihood outweighs its noise. */
  private static final double NOISY_STEP = 0.03;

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
    if (solver.probed != null) {
      return solveByProbes(solver.probed);
    }
    if (space.freeCount() == 0) {
      return solutionAt(new Ending(new double[0], true, new double[0], 0, 0, true));
    }
    RatioSearch ratios = new RatioSearch(centred, solver);
    if (first == null) {
      return solutionAt(ratios.maximize(), 0, 0);
    }
    boolean isRestricted = problem.method() == LinearSolver.Method.REML;
    int df = problem.y().length - (isRestricted ? estimable.length : 0);
    Ending ending = first.run(space, isCentred ? problem.solver(problem.model()) : solver, df);
    RatioSearch.Top top = ending.stands ? null : ratios.improve(space.moveOrigins(ending.theta, 1));
    return top == null ? solutionAt(ending) : solutionAt(top, ending.values, ending.gradients);
  }

  /** Every point is costly, so there is one climb, from the parameters' own starts. */
  private LinearSolution solveByProbes(ProbedSystem system) {
    RatioSearch ratios = new RatioSearch(centred, solver);
    ProbedSearch settled = space.freeCount() == 0 ? null : ratios.climbOnce(system);
    LinearSolution found =
        settled == null
            ? solutionAt(new Ending(new double[0], true, new double[0], 0, 0, true))
            : solutionAt(ratios.top(settled.search()), 0, 0);
    return found.with(ProbeErrors.of(system, 1, settled));
  }

  private LinearSolution solutionAt(Ending ending) {
    double[] theta = ending.theta;
    LinearFit fit = solver.fit(centred.random().space().valuesAt(space.moveOrigins(theta, 1)));
    boolean converged = ending.converged || !ending.stands;
    var search = new SearchSummary(theta, fit.logLikelihood(), ending.values, converged);
    double[] effects = random.uncentre(fit.randomEffects());
    return new LinearSolution(
        fit, effects, estimable, search, ending.gradients, ending.curvature, false);
  }

  private LinearSolution solutionAt(RatioSearch.Top top, int earlierValues, int gradients) {
    ParameterSpace centredSpace = centred.random().space();
    SearchSummary found = top.search();
    double[] theta = space.moveOrigins(found.theta(), -1);
    Maximizer likelihood = new Maximizer(centredSpace, solver::at);
    double[] curvature =
        Curvature.at(
            theta,
            solver.probed == null ? Curvature.STEP : NOISY_STEP,
            thetas -> {
              Arrays.setAll(thetas, k -> space.moveOrigins(thetas[k], 1));
              return likelihood.valuesAt(thetas);
            });
    LinearFit fit = solver.fit(centredSpace.valuesAt(found.theta()));
    var search = new SearchSummary(theta, found.value(), found.evaluations(), found.converged());
    double[] effects = random.uncentre(fit.randomEffects());
    return new LinearSolution(
        fit,
        effects,
        estimable,
        search.after(earlierValues),
        gradients,
        curvature,
        top.unbounded());
  }
}
