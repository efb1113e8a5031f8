package org.coxmej.classic;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSolution;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;

/**
 * The fast solver's search on the classic solver's dense arrays. With no blocks those hold the
 * whole Hessian, so the likelihood is the fast solver's. For few coefficients this spares the
 * planning of a sparse factor, which then takes a third of a fit.
 */
public final class DenseSearch {
  /** Beyond this the sparse factor is quicker. */
  private static final int MOST_COEFFICIENTS = 64;

  /** Delayed entry takes a product for each column, where one sweep would fill them all. */
  private static final int MOST_WITH_ENTRY = 16;

  private DenseSearch() {}

  /** The maximum, or nothing if the problem is too large or the dense steps have not found it. */
  public static Optional<CoxSolution> solve(CoxProblem problem) {
    boolean hasEntry = problem.model().sets().hasDelayedEntry();
    int count = problem.model().coefficientCount();
    if (count == 0 || count > (hasEntry ? MOST_WITH_ENTRY : MOST_COEFFICIENTS)) {
      return Optional.empty();
    }
    try {
      return Optional.of(search(problem)).filter(solution -> isSound(problem, solution));
    } catch (ArithmeticException noLikelihood) {
      return Optional.empty();
    }
  }

  private static CoxSolution search(CoxProblem problem) {
    var layout = new BlockLayout(new int[0], problem.model().coefficientCount());
    var solver =
        new ClassicSolver(
            problem.model(),
            problem.covariance(),
            new ClassicSolver.Structure(layout, List.of(), problem.restricted()),
            problem.control(),
            problem.workers());
    ClassicSolver.Path path = solver.new Path(problem.ordinary().coefficients());
    ParameterSpace space = problem.space();
    SearchSummary found =
        space.freeCount() > 0
            ? path.maximizerOver(space).maximize(null)
            : SearchSummary.ofNoSearch();
    return new CoxSolution(path.fit(space.valuesAt(found.theta())), found, found);
  }

  /** The dense factor takes a coefficient of which the data say almost nothing as known. */
  private static boolean isSound(CoxProblem problem, CoxSolution solution) {
    return solution.search().converged()
        && solution.fit().converged()
        && CoxSolution.unboundedVariance(problem, solution.search()) < 0
        && IntStream.range(0, problem.model().coefficientCount())
            .allMatch(j -> solution.fit().variance().get(j, j) > 0);
  }
}
