package org.coxmej.integral;

import java.util.List;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSearch;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FastSearch;
import org.coxmej.cox.Neighbour;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/** The whole search for the maximum of the accurate likelihood, from that of Laplace's. */
public final class AccurateSearch implements CoxSearch {
  private final AccurateSolver solver;
  private final Maximizer maximizer;
  private final SearchSummary search;

  private AccurateSearch(CoxProblem problem, Start start, int bins) {
    solver = new AccurateSolver(problem, start.coefficients, bins);
    maximizer = solver.maximizerOver(problem.space());
    search =
        problem.space().freeCount() > 0
            ? maximizer.maximize(start.theta)
            : SearchSummary.ofNoSearch();
  }

  /** Searches. {@code bins} and {@code theta} are as for the fast solver's search. */
  public static AccurateSearch run(CoxProblem problem, int bins, double @Nullable [] theta) {
    return new AccurateSearch(problem, startOf(problem, bins, theta), bins);
  }

  /** The fit at exactly this theta, with no search, and if wanted with its {@link Neighbour}s. */
  public static CoxSolution heldAt(
      CoxProblem problem, int bins, double[] theta, boolean withNeighbours) {
    double[] mode =
        hasLaplace(problem)
            ? FastSearch.heldAt(problem, bins, theta).fit().coefficients()
            : origin(problem);
    var solver = new AccurateSolver(problem, mode, bins);
    List<Neighbour> neighbours = withNeighbours ? solver.neighboursOf(theta) : List.of();
    double[] parameters = problem.space().valuesAt(theta);
    return CoxSolution.heldAt(theta, solver.fit(parameters, new double[0][], neighbours));
  }

  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  private record Start(double[] coefficients, double @Nullable [] theta) {}

  /** Keeps nothing of the fast solver, so that its memory is free for the accurate one. */
  private static Start startOf(CoxProblem problem, int bins, double @Nullable [] theta) {
    if (!hasLaplace(problem)) {
      return new Start(origin(problem), theta);
    }
    FastSearch laplace = FastSearch.run(problem, bins, theta);
    SearchSummary found = laplace.summary();
    if (CoxSolution.unboundedVariance(problem, found) >= 0) {
      return new Start(origin(problem), theta);
    }
    double[] mode = laplace.objective().mode(problem.space().valuesAt(found.theta()));
    return new Start(mode, found.theta());
  }

  private static boolean hasLaplace(CoxProblem problem) {
    return !(problem.covariance() instanceof SplitCovariance);
  }

  private static double[] origin(CoxProblem problem) {
    return problem.model().atZeroRandomEffects(problem.ordinary().coefficients());
  }

  @Override
  public SearchSummary summary() {
    return search;
  }

  @Override
  public Objective objective() {
    return solver;
  }

  @Override
  public CoxSolution solve() {
    return solver.solutionAt(search, maximizer);
  }
}
