package org.coxmej.bridge;

import java.util.Arrays;
import org.coxmej.CoxResult;
import org.coxmej.MixedCox;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSearch;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.NewtonControl;
import org.coxmej.integral.AccurateFit;
import org.coxmej.integral.LaplaceBias;
import org.coxmej.linalg.Workers;
import org.coxmej.search.SearchSummary;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;
import org.jspecify.annotations.Nullable;

/**
 * A mixed Cox model, all but its fixed columns, as a request describes it. One with the field
 * {@code classic} takes that solver, and any other the fast one.
 */
final class CoxJob {
  final int rows;
  private final SurvivalData data;
  private final Ties ties;
  private final RandomEffects random;
  private final double[] offset;
  private final double[] start;
  private final boolean restricted;
  private final NewtonControl control;
  private final @Nullable ClassicOptions classic;
  private final int bins;
  private final boolean accurate;
  private final double @Nullable [] theta;

  /** Of a robust variance. */
  final int @Nullable [] clusters;

  CoxJob(Request request, Dialogue dialogue) {
    data = ModelReader.survivalData(request);
    rows = data.rowCount();
    ties = ModelReader.ties(request);
    random = RandomReader.read(request.object("random"), rows, dialogue);
    offset = ModelReader.doublesOr(request, "offset", rows, 0);
    start = request.doubles("init");
    restricted = request.flag("reml");
    control = ModelReader.control(request);
    classic =
        request.has("classic")
            ? new ClassicOptions(request.object("classic"), random.space().freeCount(), dialogue)
            : null;
    bins = classic == null ? request.integer("bins") : 0;
    accurate = request.has("accurate") && request.flag("accurate");
    clusters = request.has("clusters") ? request.ints("clusters") : null;
    theta = request.has("theta") ? request.doubles("theta") : null;
  }

  /** Asks what {@link ClassicOptions#solve} does, and then "draws" for a refinement. */
  static Reply fit(Request request, Dialogue dialogue) {
    CoxJob job = new CoxJob(request, dialogue);
    CoxResult result = job.solve(ModelReader.fixedColumns(request, job.rows), dialogue.workers());
    CoxFit fit = result.solution().fit();
    Reply reply = describe(result);
    if (job.clusters != null || request.has("smooths")) {
      CoxInference inference = new CoxInference(result);
      if (job.clusters != null) {
        reply.put("robust", inference.robustCovariance(job.clusters));
      }
      if (request.has("smooths")) {
        reply.put("smooths", inference.smooths(request.objects("smooths")));
        reply.put("held_cost", inference.costOfIntegrating(request.ints("held_effects")));
      }
    }
    if (request.has("anneal")) {
      RefinementJob.anneal(result, request.ints("anneal"), reply.object("refine"));
    } else if (request.has("refine")) {
      RefinementJob.refine(fit, request.object("refine"), dialogue, reply.object("refine"));
    }
    writeEstimates(fit, reply);
    if (fit instanceof AccurateFit accurate) {
      writeAccurate(accurate, reply.object("accurate"));
    }
    return reply;
  }

  /** Maximises from the request's theta, and goes on as {@link ProfileJob#serve}. */
  static Reply profile(Request request, Dialogue dialogue) {
    CoxJob job = new CoxJob(request, dialogue);
    MixedCox model = job.with(ModelReader.fixedColumns(request, job.rows));
    CoxProblem problem = model.prepare(dialogue.workers());
    Objective objective;
    SearchSummary found;
    if (job.classic != null) {
      objective = job.classic.search(problem).convergedObjective();
      found = objective.maximizerOver(problem.space()).maximize(job.theta);
    } else {
      CoxSearch search = model.search(problem, job.theta);
      found = search.summary();
      objective = search.objective();
    }
    return ProfileJob.serve(problem.space(), objective, found, dialogue);
  }

  private MixedCox with(double[][] x) {
    return MixedCox.of(data)
        .ties(ties)
        .fixed(x)
        .random(random)
        .offset(offset)
        .start(start)
        .restricted(restricted)
        .control(control)
        .bins(bins)
        .accurate(accurate);
  }

  CoxResult solve(double[][] x, Workers workers) {
    MixedCox model = with(x);
    return model.fit(
        workers,
        problem -> classic != null ? classic.solve(problem) : model.search(problem, theta).solve());
  }

  /** How the fit ended, and all that R may warn of. */
  static Reply describe(CoxResult result) {
    CoxProblem problem = result.problem();
    CoxSolution solution = result.solution();
    Reply reply = new Reply();
    writeOrdinary(problem.ordinary(), reply.object("ordinary"));
    reply.object("search").put(solution.search());
    reply.put("converged", solution.fit().converged());
    if (solution.fit() instanceof AccurateFit accurate) {
      reply.put("doubt", accurate.baselineError());
    } else if (problem.space().freeCount() > 0) {
      reply.put("bias", LaplaceBias.shift(solution.fit(), problem.workers()));
    }
    reply.put("shortfall", solution.shortfall());
    reply.put("unbounded", CoxSolution.unboundedVariance(problem, solution.best()));
    return reply;
  }

  static void writeOrdinary(FixedEffectsFit ordinary, Reply reply) {
    reply.put("estimable", ordinary.estimableColumns());
    reply.put("diverging", ordinary.divergingColumns());
    reply.put("coefficients", ordinary.coefficients());
    reply.put("loglik", ordinary.initialLogLikelihood(), ordinary.logLikelihood());
    reply.put("iter", ordinary.iterations());
    reply.put("converged", ordinary.converged());
  }

  private static void writeAccurate(AccurateFit fit, Reply reply) {
    reply.put("lift", fit.lifts());
    reply.put("scatter", fit.scatter());
    reply.put("shifts", Arrays.stream(fit.shifts()).flatMapToDouble(Arrays::stream).toArray());
  }

  static void writeEstimates(CoxFit fit, Reply reply) {
    reply.put("hmat", fit.informationFactor());
    reply.put("pull", fit.pull());
    reply.put("coefficients", fit.coefficients());
    reply.put("score", fit.score());
    reply.put("variance", fit.variance());
    reply.put("integrated", fit.integratedLogLikelihood());
    reply.put("penalized", fit.penalizedLogLikelihood());
    reply.put("penalty", fit.penalty());
    reply.put("df", fit.effectiveDf());
    reply.put("converged", fit.converged());
    reply.put("iterations", fit.iterations());
  }
}
