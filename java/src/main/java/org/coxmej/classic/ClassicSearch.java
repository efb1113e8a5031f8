package org.coxmej.classic;

import java.util.List;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Vectors;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;

/**
 * A whole fit as the coxme package makes it: its search, the final fit, and a check of whether that
 * search stopped short. The check only informs a warning, since the digits must stay coxme's.
 */
public final class ClassicSearch {
  /** The least that coxme's default for {@code inner.iter} gives. */
  private static final int LEAST_PASSES = 4;

  /** {@code promise} is the gain that the optimizer's last derivatives still predict. */
  private record Ending(SearchSummary search, double promise) {}

  /** coxme starts each evaluation at this share of the ordinary coefficients. */
  private static final double START_SHRINKAGE = 0.7;

  /** A difference in log-likelihood that no one would mind: a fortieth of a significant one. */
  private static final double SMALL_GAP = 0.05;

  /** A guard for the loops that run to convergence, which at large variances can be slow. */
  private static final int MOST_CONVERGED_PASSES = 200;

  private final CoxProblem problem;
  private final ClassicSolver.Structure structure;

  /** {@code blocks} are the sizes of the leading diagonal blocks of H. */
  public ClassicSearch(CoxProblem problem, int[] blocks, List<Recentering.Factor> factors) {
    this.problem = problem;
    var layout = new BlockLayout(blocks, problem.model().coefficientCount());
    structure = new ClassicSolver.Structure(layout, factors, problem.restricted());
  }

  /** How many Newton passes coxme takes for each evaluation, unless it is told. */
  public static int defaultPasses(FixedEffectsFit ordinary) {
    return Math.max(LEAST_PASSES, ordinary.iterations() + 1);
  }

  /** The fit at the optimizer's end, with so many Newton passes for each evaluation. */
  public CoxSolution solve(StartGrid grid, Optimizer optimizer, int passes) {
    ClassicSolver solver = newSolver();
    ParameterSpace space = problem.space();
    if (space.freeCount() == 0) {
      SearchSummary none = SearchSummary.ofNoSearch();
      return new CoxSolution(fitAt(solver, none), none, none);
    }
    double[] shrunk = problem.ordinary().coefficients();
    Vectors.scale(shrunk, START_SHRINKAGE, 0, shrunk.length);
    Objective objective = new RememberedObjective(solver.objective(shrunk, passes, passes));
    double constant = problem.ordinary().logLikelihood() - 1;
    Loss exact = new Loss(space, objective, constant);
    boolean guesses = space.freeCount() == 1 && optimizer instanceof VariableMetric;
    Ending ending =
        search(guesses ? new GuessedLoss(space, objective, constant) : exact, grid, optimizer);
    ClassicFit fit = fitAt(solver, ending.search);
    // An inner loop that is far from converged makes the objective jump, and then no guess is safe.
    if (guesses && !(gap(ending, fit) < SMALL_GAP)) {
      ending = search(exact, grid, optimizer);
      fit = fitAt(solver, ending.search);
    }
    return new CoxSolution(
        fit, ending.search, isDoubtful(ending, fit) ? check(ending) : ending.search);
  }

  private static Ending search(Loss loss, StartGrid grid, Optimizer optimizer) {
    Optimizer.Ending end = optimizer.minimize(loss, grid.best(loss));
    double value = loss.logLikelihoodOf(end.loss());
    var search = new SearchSummary(end.theta(), value, end.values(), end.converged());
    return new Ending(search, loss.promisedGain());
  }

  /** The objective with converged passes, on a solver of its own. */
  public Objective convergedObjective() {
    return newSolver().objective(problem.ordinary().coefficients(), 0, MOST_CONVERGED_PASSES);
  }

  private ClassicSolver newSolver() {
    return new ClassicSolver(
        problem.model(), problem.covariance(), structure, problem.control(), problem.workers());
  }

  private ClassicFit fitAt(ClassicSolver solver, SearchSummary search) {
    return solver.fit(problem.space().valuesAt(search.theta()), problem.ordinary().coefficients());
  }

  private static double gap(Ending ending, ClassicFit fit) {
    return Math.abs(ending.search.value() - fit.integratedLogLikelihood());
  }

  private boolean isDoubtful(Ending ending, ClassicFit fit) {
    return problem.control().maxIterations() > 1
        && CoxSolution.unboundedVariance(problem, ending.search) < 0
        && (problem.space().mayHaveRidges() || !(gap(ending, fit) + ending.promise < SMALL_GAP));
  }

  /** Searches on from the end. Where that cannot be done, nothing better is known. */
  private SearchSummary check(Ending ending) {
    try {
      return convergedObjective().maximizerOver(problem.space()).maximize(ending.search.theta());
    } catch (ArithmeticException noLikelihood) {
      return ending.search;
    }
  }
}
