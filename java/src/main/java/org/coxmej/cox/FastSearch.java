package org.coxmej.cox;

import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/** The fast solver's whole search: to the maximum, and once more if that needs finer bins. */
public final class FastSearch {
  private final CoxProblem problem;
  private final FastSolver solver;

  /** {@code binsPerStratum} is as in {@link FastSolver.Options}. */
  public FastSearch(CoxProblem problem, int binsPerStratum) {
    this.problem = problem;
    var options = new FastSolver.Options(binsPerStratum, problem.restricted(), problem.control());
    double[] beta = problem.ordinary().coefficients();
    solver =
        new FastSolver(problem.model(), problem.covariance(), beta, options, problem.workers());
  }

  /** Searches from theta, or from the default start if that is null, and fits at the maximum. */
  public CoxSolution solve(double @Nullable [] theta) {
    SearchSummary search = search(theta);
    return new CoxSolution(solver.fit(problem.space().valuesAt(search.theta())), search, search);
  }

  /** The search alone. */
  public SearchSummary search(double @Nullable [] theta) {
    Maximizer maximizer = new Maximizer(problem.space(), solver::at);
    boolean searches = problem.space().freeCount() > 0;
    SearchSummary first = searches ? maximizer.maximize(theta) : SearchSummary.ofNoSearch();
    boolean changed = solver.refineBins(problem.space().valuesAt(first.theta()));
    return changed && searches
        ? maximizer.maximize(first.theta()).after(first.evaluations())
        : first;
  }

  /** The objective, with the bins that the last search ended on. */
  public FastSolver solver() {
    return solver;
  }
}
