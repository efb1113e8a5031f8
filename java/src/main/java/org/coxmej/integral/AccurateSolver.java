package org.coxmej.integral;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.SeparableTerm;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.covariance.Tangents;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxMoments;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.Information;
import org.coxmej.cox.Neighbour;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;
import org.coxmej.search.Tangent;
import org.jspecify.annotations.Nullable;

/**
 * The accurate integrated log-likelihood: that of {@link Propagation}, plus its baseline term and
 * the {@link PairTerm}. Points are evaluated one after another, each from the end of the last.
 */
public final class AccurateSolver implements Objective {
  /** The decrement at which a run ends, as a share of the tolerance of the coefficients. */
  private static final double TOLERANCE_SHARE = 1e-2;

  private final CoxProblem problem;
  private final WorkingModel working;
  private final Algebra algebra;
  private final Propagation propagation;
  private final PairTerm pairs;
  private double logDetCovariance;
  private double baselineTerm;
  private double atFixedEffects;

  /** The parameters at which the sweeps stand, or null if they have no valid point. */
  private double @Nullable [] current;

  /**
   * Starts from some coefficients, b and then beta, and plans the bins there. {@code bins} is as in
   * the fast solver.
   */
  public AccurateSolver(CoxProblem problem, double[] start, int bins) {
    this.problem = problem;
    if (problem.covariance() instanceof SplitCovariance split) {
      working = new WorkingModel(problem.model(), split.near());
      algebra = new ProductAlgebra(working, split, problem.workers());
    } else {
      working = new WorkingModel(problem.model(), problem.covariance());
      algebra = new FactoredAlgebra(problem.covariance());
    }
    var precision = new SparseSymmetric(working.covariance.pattern());
    propagation = new Propagation(working, algebra, precision, start, bins, problem.workers());
    pairs = new PairTerm(working.sites, propagation.sweep.gaussian, problem.workers());
  }

  @Override
  public double[] at(double[]... points) {
    return Arrays.stream(points).mapToDouble(point -> evaluate(point, false)).toArray();
  }

  /** It leaves out the pair term, and how the baseline term follows the sites. */
  @Override
  public Optional<Tangent> tangentAt(double[] parameters) {
    List<SeparableTerm> terms = problem.covariance().separableTerms();
    if (terms.isEmpty()
        || (!Arrays.equals(current, parameters) && Double.isNaN(evaluate(parameters, false)))) {
      return Optional.empty();
    }
    var moments =
        CoxMoments.atFixedWeights(propagation.hessian, propagation.state, problem.restricted());
    return Tangents.at(terms, parameters, propagation.precision, moments, problem.workers())
        .map(Tangent::approximate);
  }

  @Override
  public double precision() {
    return algebra.precision(tolerance());
  }

  private double tolerance() {
    return TOLERANCE_SHARE * problem.control().tolerance();
  }

  private double evaluate(double[] parameters, boolean isFinal) {
    problem.workers().countEvaluation();
    current = null;
    logDetCovariance = -2 * algebra.settle(propagation, parameters, tolerance());
    if (!Double.isFinite(logDetCovariance)) {
      return Double.NaN;
    }
    current = parameters.clone();
    double[] skew = propagation.sweep.skew;
    baselineTerm = propagation.baselineTerm();
    atFixedEffects =
        propagation.propagated()
            - logDetCovariance / 2
            + baselineTerm
            + (isFinal ? pairs.precisely(skew) : pairs.smoothly(skew));
    if (!problem.restricted() || !Double.isFinite(atFixedEffects)) {
      return atFixedEffects;
    }
    return atFixedEffects - algebra.logDetFixedInformation(propagation) / 2;
  }

  /** At the last point: b, beta, and the mean log baseline hazard up to a constant. */
  double[] estimates() {
    int count = problem.model().coefficientCount();
    double[] estimates = Arrays.copyOf(working.dropLifts(propagation.state), count + 1);
    estimates[count] = propagation.meanLogBaseline();
    return estimates;
  }

  /** The solution a step from theta, in each independent direction of the variances. */
  List<Neighbour> neighboursOf(double[] theta) {
    List<Neighbour> neighbours = new ArrayList<>();
    for (DoubleFunction<double[]> direction : maximizerOver(problem.space()).directionsAt(theta)) {
      double[] near = direction.apply(Neighbour.STEP);
      if (!Double.isFinite(evaluate(problem.space().valuesAt(near), false))
          || !propagation.converged) {
        near = direction.apply(-Neighbour.STEP);
        double[] parameters = problem.space().valuesAt(near);
        CoxFit.requireComputed(evaluate(parameters, false), parameters);
      }
      double[] coefficients = working.dropLifts(propagation.state);
      double[] pull = propagation.pull.clone();
      double[] lifts = working.byDataRow(propagation.state, pull.length);
      neighbours.add(new Neighbour(near, coefficients, pull, lifts, propagation.converged));
    }
    return neighbours;
  }

  /**
   * The fit at given parameters, with {@link AccurateFit#shifts}. It shares this solver's arrays,
   * so evaluate nothing after it.
   */
  public AccurateFit fit(double[] parameters, double[][] shifts) {
    return fit(parameters, shifts, List.of());
  }

  AccurateFit fit(double[] parameters, double[][] shifts, List<Neighbour> neighbours) {
    double integrated = CoxFit.requireComputed(evaluate(parameters, true), parameters);
    Information information = algebra.information(propagation);
    var terms =
        new AccurateFit.LogTerms(logDetCovariance, baselineTerm, atFixedEffects, integrated);
    var spread = new AccurateFit.Spread(information, shifts, neighbours, algebra.probeErrors());
    return AccurateFit.of(problem.model(), working, propagation, terms, spread);
  }

  /**
   * The fit at the end of a search. The covariance of its beta allows for that of the variances.
   */
  CoxSolution solutionAt(SearchSummary end, Maximizer maximizer) {
    ProbedSearch settled = algebra.conclude(end, maximizer, this::estimatesAndParameters);
    SearchSummary search = settled.search();
    return new CoxSolution(
        fit(problem.space().valuesAt(search.theta()), settled.shifts()), search, search);
  }

  /** A point without a likelihood has no parameters. */
  private double[] estimatesAndParameters() {
    double[] estimates = estimates();
    int count = problem.covariance().parameterCount();
    double[] both = Arrays.copyOf(estimates, estimates.length + count);
    double[] parameters = current == null ? Vectors.filled(count, Double.NaN) : current;
    System.arraycopy(parameters, 0, both, estimates.length, count);
    return both;
  }
}
