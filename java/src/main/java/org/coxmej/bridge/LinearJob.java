package org.coxmej.bridge;

import org.coxmej.MixedLinear;
import org.coxmej.classic.ClassicLinearSearch;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.LinearFit;
import org.coxmej.linear.LinearProblem;
import org.coxmej.linear.LinearSolution;
import org.coxmej.linear.LinearSolver;
import org.coxmej.scan.LinearNull;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;

/** A linear mixed model, all but its response and fixed columns, as a request describes it. */
final class LinearJob {
  final RandomEffects random;
  private final double[] weights;
  private final boolean restricted;
  private final ClassicLinearSearch search;
  private final DegreesJob degrees;

  LinearJob(Request request, int rows, Dialogue dialogue) {
    random = RandomReader.read(request.object("random"), rows, dialogue);
    weights = ModelReader.doublesOr(request, "weights", rows, 1);
    restricted = request.flag("reml");
    degrees = DegreesJob.of(request);
    Request options = request.object("search");
    search =
        new ClassicLinearSearch(
            RandomReader.grid(options, random.space().freeCount()),
            OptimInR.unlessPlain(options, dialogue),
            options.flag("limited"));
  }

  /** Asks only what {@link OptimInR} and a user's variance function need. */
  static Reply fit(Request request, Dialogue dialogue) {
    double[] y = request.doubles("y");
    LinearJob job = new LinearJob(request, y.length, dialogue);
    return job.fitWhole(y, ModelReader.fixedColumns(request, y.length), dialogue.workers());
  }

  /** All that R makes a fit of. */
  Reply fitWhole(double[] y, double[][] x, Workers workers) {
    LinearSolution solution = solve(y, x, workers);
    Reply reply = describe(solution);
    degrees.describe(problem(y, x, workers), solution.search().theta(), reply);
    reply.put("random", solution.effects());
    reply.put("curvature", solution.curvature());
    solution
        .probeErrors()
        .ifPresent(errors -> CoxJob.writeProbeErrors(errors, reply.object("probed")));
    return reply;
  }

  /** Maximises from the request's theta, and goes on as {@link ProfileJob#serve}. */
  static Reply profile(Request request, Dialogue dialogue) {
    LinearProblem problem = problem(request, dialogue);
    LinearSolver solver = problem.solver(problem.model());
    ParameterSpace space = problem.space();
    SearchSummary best = solver.maximizerOver(space).maximize(request.doubles("theta"));
    return ProfileJob.serve(space, solver, best, dialogue);
  }

  /** At the request's {@code parameters} and residual {@code variance}. */
  static LinearNull asNull(Request request, Dialogue dialogue) {
    return new LinearNull(
        problem(request, dialogue), request.doubles("parameters"), request.number("variance"));
  }

  static LinearProblem problem(Request request, Dialogue dialogue) {
    double[] y = request.doubles("y");
    LinearJob job = new LinearJob(request, y.length, dialogue);
    return job.problem(y, ModelReader.fixedColumns(request, y.length), dialogue.workers());
  }

  private LinearProblem problem(double[] y, double[][] x, Workers workers) {
    var method = restricted ? LinearSolver.Method.REML : LinearSolver.Method.ML;
    return new LinearProblem(y, x, weights, random, method, workers);
  }

  /** What {@link #describe} gives for a new fit, and any degrees of freedom. */
  Reply fitAndDescribe(double[] y, double[][] x, Workers workers) {
    LinearSolution solution = solve(y, x, workers);
    Reply reply = describe(solution);
    degrees.describe(problem(y, x, workers), solution.search().theta(), reply);
    return reply;
  }

  LinearSolution solve(double[] y, double[][] x, Workers workers) {
    return MixedLinear.of(y)
        .fixed(x)
        .random(random)
        .weights(weights)
        .restricted(restricted)
        .fit(workers, search)
        .solution();
  }

  /** The fixed effects, the variances, and how the search ended. */
  static Reply describe(LinearSolution solution) {
    Reply reply = new Reply();
    writeEstimates(solution.fit(), reply);
    reply.put("estimable", solution.estimable());
    reply.object("search").put(solution.search());
    reply.put("gradients", solution.gradients());
    reply.put("unbounded", solution.unbounded());
    return reply;
  }

  static void writeEstimates(LinearFit fit, Reply reply) {
    reply.put("fixed", fit.fixedEffects());
    reply.put("covariance", fit.fixedCovariance());
    reply.put("variance", fit.residualVariance());
    reply.put("loglik", fit.logLikelihood());
  }
}
