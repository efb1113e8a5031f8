package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.CoxResult;
import org.coxmej.MixedCox;
import org.coxmej.classic.ClassicFit;
import org.coxmej.classic.ClassicSearch;
import org.coxmej.classic.Recentering;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FastSearch;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.integral.AccurateFit;
import org.coxmej.integral.AccurateSearch;
import org.coxmej.integral.Annealing;
import org.coxmej.integral.LaplaceBias;
import org.coxmej.integral.LaplaceError;
import org.coxmej.integral.Refinement;
import org.coxmej.search.Maximizer;
import org.coxmej.search.ParameterSpace;
import org.coxmej.search.SearchSummary;

/**
 * The requests that search over a Cox model's variances. One with the field {@code classic} takes
 * that solver, and any other the fast one.
 */
final class CoxJob {
  private CoxJob() {}

  /** Asks what {@link OptimInR} does under the classic solver, and "draws" for a refinement. */
  static Reply fit(Request request, Dialogue dialogue) {
    MixedCox model = describe(request, dialogue);
    CoxResult result =
        model.fit(dialogue.workers(), problem -> solve(model, problem, request, dialogue));
    CoxSolution solution = result.solution();
    Reply reply = new Reply();
    if (request.has("anneal")) {
      anneal(result, request.ints("anneal"), reply.object("refine"));
    } else if (request.has("refine")) {
      refine(solution.fit(), request.object("refine"), dialogue, reply.object("refine"));
    }
    writeOrdinary(result.problem().ordinary(), reply.object("ordinary"));
    writeEstimates(solution.fit(), reply);
    if (solution.fit() instanceof AccurateFit accurate) {
      writeAccurate(accurate, reply.object("accurate"));
    } else if (result.problem().space().freeCount() > 0) {
      reply.put("bias", LaplaceBias.shift(solution.fit(), dialogue.workers()));
    }
    reply.object("search").put(solution.search());
    boolean checked = !solution.best().equals(solution.search());
    reply.put("shortfall", checked ? solution.best().value() - result.logLikelihood() : 0);
    reply.json.put("unbounded", CoxSolution.unboundedVariance(result.problem(), solution.best()));
    return reply;
  }

  /**
   * Maximises from the request's theta, and then asks "hold" again and again. Each question has the
   * last maximum, and its answer says which parameter to hold next. An empty answer ends the job.
   */
  static Reply profile(Request request, Dialogue dialogue) {
    CoxProblem problem = describe(request, dialogue).prepare(dialogue.workers());
    Objective objective;
    SearchSummary found;
    if (request.has("classic")) {
      objective = classicSearch(problem, request.object("classic")).convergedObjective();
      found = new Maximizer(problem.space(), objective::at).maximize(request.doubles("theta"));
    } else if (isAccurate(request)) {
      var search = AccurateSearch.run(problem, request.integer("bins"), request.doubles("theta"));
      found = search.summary();
      objective = search.objective();
    } else {
      FastSearch search = new FastSearch(problem, request.integer("bins"));
      found = search.search(request.doubles("theta"));
      objective = search.solver();
    }
    while (true) {
      Reply question = new Reply();
      question.put(found);
      Request next = dialogue.ask("hold", question, null);
      if (!next.has("index")) {
        return new Reply();
      }
      ParameterSpace held = problem.space().holding(next.integer("index"), next.number("value"));
      found =
          maximumOrNone(
              new Maximizer(held, objective::at, objective.precision()), next.doubles("theta"));
    }
  }

  private static SearchSummary maximumOrNone(Maximizer maximizer, double[] theta) {
    try {
      return maximizer.maximize(theta);
    } catch (ArithmeticException noLikelihood) {
      return new SearchSummary(theta, Double.NEGATIVE_INFINITY, 0, false);
    }
  }

  private static MixedCox describe(Request request, Dialogue dialogue) {
    var data = ModelReader.survivalData(request);
    int rows = data.rowCount();
    return MixedCox.of(data)
        .ties(ModelReader.ties(request))
        .fixed(ModelReader.fixedColumns(request, rows))
        .random(RandomReader.read(request.object("random"), rows, dialogue))
        .offset(ModelReader.doublesOr(request, "offset", rows, 0))
        .start(request.doubles("init"))
        .restricted(request.flag("reml"))
        .control(ModelReader.control(request));
  }

  private static CoxSolution solve(
      MixedCox model, CoxProblem problem, Request request, Dialogue dialogue) {
    if (request.has("classic")) {
      return classicSearch(problem, request.object("classic")).solve(new OptimInR(dialogue));
    }
    return model
        .bins(request.integer("bins"))
        .accurate(isAccurate(request))
        .solve(problem, request.has("theta") ? request.doubles("theta") : null);
  }

  private static boolean isAccurate(Request request) {
    return request.has("accurate") && request.flag("accurate");
  }

  private static ClassicSearch classicSearch(CoxProblem problem, Request classic) {
    return new ClassicSearch(problem, classic.ints("blocks"), interceptFactors(classic));
  }

  static List<Recentering.Factor> interceptFactors(Request classic) {
    List<Recentering.Factor> factors = new ArrayList<>();
    for (Request factor : classic.objects("factors")) {
      factors.add(
          new Recentering.Factor(
              factor.integer("from"), factor.integer("to"), factor.flag("ignores_slopes")));
    }
    return factors;
  }

  private static void anneal(CoxResult result, int[] seeds, Reply reply) {
    var estimate =
        Annealing.refine(result.problem(), result.solution().fit(), result.variances(), seeds);
    reply.put("estimate", estimate.correction(), estimate.standardError());
  }

  /** R draws the random numbers, so that set.seed() applies. */
  private static void refine(CoxFit fit, Request options, Dialogue dialogue, Reply reply) {
    Refinement.Method method = options.choice("method", Refinement.Method.class);
    Refinement refinement = new Refinement(fit, method, dialogue.workers());
    Reply question = new Reply();
    question.json.put("normals", refinement.normalCount());
    Request numbers = dialogue.ask("draws", question, null);
    Refinement.Draws draws =
        refinement.evaluate(numbers.doubles("normals"), numbers.doubles("scales"));
    LaplaceError error =
        method == Refinement.Method.CONTROL
            ? LaplaceError.ofControlDraws(fit, draws, numbers.number("df"))
            : LaplaceError.ofDirectDraws(fit, draws);
    reply.put("estimate", error.correction(), error.standardError());
    if (options.flag("detail")) {
      writeDraws(draws, reply);
      reply.put("effects", draws.effects);
      reply.put("terms", error.terms());
      reply.put("proposal", error.proposal());
      reply.put("prior_constant", error.priorConstant());
      if (fit instanceof ClassicFit classicFit) {
        reply.put("gkmat", classicFit.covarianceFactor());
      }
    }
  }

  static void writeDraws(Refinement.Draws draws, Reply reply) {
    reply.put("loglik", draws.logLikelihood);
    reply.put("penalty", draws.penalty);
    reply.put("distance", draws.distance);
  }

  static void writeOrdinary(FixedEffectsFit ordinary, Reply reply) {
    reply.put("estimable", ordinary.estimableColumns());
    reply.put("diverging", ordinary.divergingColumns());
    reply.put("coefficients", ordinary.coefficients());
    reply.put("loglik", ordinary.initialLogLikelihood(), ordinary.logLikelihood());
    reply.json.put("iter", ordinary.iterations()).put("converged", ordinary.converged());
  }

  private static void writeAccurate(AccurateFit fit, Reply reply) {
    reply.put("lift", fit.lifts());
    reply.put("scatter", fit.scatter());
    reply.put("shifts", Arrays.stream(fit.shifts()).flatMapToDouble(Arrays::stream).toArray());
    reply.put("doubt", fit.baselineError());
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
    reply.json.put("converged", fit.converged()).put("iterations", fit.iterations());
  }
}
