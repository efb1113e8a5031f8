package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.coxmej.CoxResult;
import org.coxmej.MixedCox;
import org.coxmej.classic.DenseSearch;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxProblem;
import org.coxmej.cox.CoxSearch;
import org.coxmej.cox.CoxSolution;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.Neighbour;
import org.coxmej.cox.NewtonControl;
import org.coxmej.inference.Posterior;
import org.coxmej.inference.SmoothSummary;
import org.coxmej.integral.LaplaceBias;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.coxmej.search.SearchSummary;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;
import org.jspecify.annotations.Nullable;

/**
 * A mixed Cox model, all but its fixed columns, as a request describes it. One with the field
 * {@code classic} takes that solver, and any other the fast one. With the flag {@code held} it is
 * fitted at its {@code theta}, with no search.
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

  /** Whether theta is the answer, and not the start of a search. */
  private final boolean held;

  private final boolean withNeighbours;
  private final List<Smooth> smooths;
  private final int[] heldEffects;
  private final RobustOptions robust;
  private final DegreesJob degrees;

  /** A smooth term's penalised effects, and the column of its linear part. */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  private record Smooth(int[] effects, int column) {}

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
    accurate = classic == null && request.has("accurate") && request.flag("accurate");
    theta = request.has("theta") ? request.doubles("theta") : null;
    held = request.has("held") && request.flag("held");
    withNeighbours = request.has("neighbours") && request.flag("neighbours");
    Require.that(!held || classic == null, "the classic solver cannot hold theta");
    Require.that(held || !withNeighbours, "only a fit at a held theta has neighbours");
    smooths =
        request.has("smooths")
            ? request.objects("smooths").stream()
                .map(term -> new Smooth(term.ints("effects"), term.integer("column")))
                .toList()
            : List.of();
    heldEffects = smooths.isEmpty() ? new int[0] : request.ints("held_effects");
    int[] bends = smooths.stream().flatMapToInt(term -> Arrays.stream(term.effects)).toArray();
    robust = new RobustOptions(request, random.z().columnCount(), bends);
    degrees = DegreesJob.of(request);
  }

  /** Asks what {@link ClassicOptions#solve} does, and then "draws" for a refinement. */
  static Reply fit(Request request, Dialogue dialogue) {
    CoxJob job = new CoxJob(request, dialogue);
    CoxResult result = job.solve(ModelReader.fixedColumns(request, job.rows), dialogue.workers());
    Reply reply = job.describeWhole(result);
    if (request.has("anneal")) {
      RefinementJob.anneal(result, request.ints("anneal"), reply.object("refine"));
    } else if (request.has("refine")) {
      CoxFit fit = result.solution().fit();
      RefinementJob.refine(fit, request.object("refine"), dialogue, reply.object("refine"));
    }
    return reply;
  }

  /** All that R makes a fit of. */
  Reply describeWhole(CoxResult result) {
    CoxFit fit = result.solution().fit();
    Reply reply = describe(result);
    Supplier<Posterior> posterior = posteriorOf(result);
    if (robust.isRobust()) {
      reply.put("robust", posterior.get().fixedCovariance());
    }
    if (!smooths.isEmpty()) {
      reply.put("smooths", describeSmooths(result, posterior.get()));
      reply.put(
          "held_cost",
          SmoothSummary.costOfIntegrating(posterior.get(), heldEffects, fit.coefficients()));
    }
    degrees.describe(result, posterior, random, robust, reply);
    writeEstimates(fit, reply);
    if (accurate) {
      writeAccurate(fit, reply.object("accurate"));
    }
    return reply;
  }

  /** The posterior that the request asks for, which is made when it is first needed. */
  private Supplier<Posterior> posteriorOf(CoxResult result) {
    return new Supplier<>() {
      private @Nullable Posterior made;

      @Override
      public Posterior get() {
        made = made != null ? made : robust.applyTo(result.posterior());
        return made;
      }
    };
  }

  /** Adds the {@code covariance} of beta that the fit reports, and any degrees of freedom. */
  void describeErrors(CoxResult result, Reply reply) {
    Supplier<Posterior> posterior = posteriorOf(result);
    reply.put(
        "covariance",
        robust.isRobust()
            ? posterior.get().fixedCovariance()
            : result.solution().fit().fixedCovariance());
    degrees.describe(result, posterior, random, robust, reply);
  }

  /** Maximises from the request's theta, and goes on as {@link ProfileJob#serve}. */
  static Reply profile(Request request, Dialogue dialogue) {
    CoxJob job = new CoxJob(request, dialogue);
    MixedCox model = job.with(job.data, ModelReader.fixedColumns(request, job.rows));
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

  private MixedCox with(SurvivalData followUp, double[][] x) {
    return MixedCox.of(followUp)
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
    MixedCox model = with(data, x);
    return model.fit(workers, problem -> solve(model, problem));
  }

  /** The fit to another follow-up of the same rows, by dense steps where those are quicker. */
  CoxResult solveSample(SurvivalData followUp, double[][] x, Workers workers) {
    MixedCox model = with(followUp, x);
    if (classic != null || accurate || held || bins != 0) {
      return model.fit(workers, problem -> solve(model, problem));
    }
    return model.fit(
        workers, problem -> DenseSearch.solve(problem).orElseGet(() -> solve(model, problem)));
  }

  private CoxSolution solve(MixedCox model, CoxProblem problem) {
    if (held) {
      return model.heldAt(problem, theta != null ? theta : new double[0], withNeighbours);
    }
    return classic != null ? classic.solve(problem) : model.search(problem, theta).solve();
  }

  /** How the fit ended, and all that R may warn of. */
  Reply describe(CoxResult result) {
    CoxProblem problem = result.problem();
    CoxSolution solution = result.solution();
    Reply reply = new Reply();
    writeOrdinary(problem.ordinary(), reply.object("ordinary"));
    reply.object("search").put(solution.search());
    reply.put("converged", solution.fit().converged());
    if (accurate) {
      reply.put("doubt", solution.fit().baselineError());
    } else if (!held && problem.space().freeCount() > 0) {
      reply.put("bias", LaplaceBias.shift(solution.fit(), problem.workers()));
    }
    reply.put("shortfall", solution.shortfall());
    reply.put("unbounded", held ? -1 : CoxSolution.unboundedVariance(problem, solution.best()));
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

  private void writeAccurate(CoxFit fit, Reply reply) {
    reply.put("lift", fit.lifts());
    reply.put("scatter", fit.scatter());
    fit.probeErrors().ifPresent(errors -> writeProbeErrors(errors, reply.object("probed")));
    reply.put("shifts", Arrays.stream(fit.shifts()).flatMapToDouble(Arrays::stream).toArray());
    reply.put(
        "parameter_shifts",
        Arrays.stream(fit.parameterShifts()).flatMapToDouble(Arrays::stream).toArray());
    if (withNeighbours) {
      reply.put("step", Neighbour.STEP);
      reply.put("neighbours", fit.neighbours().stream().map(CoxJob::describeNeighbour).toList());
    }
  }

  static void writeProbeErrors(ProbeErrors errors, Reply reply) {
    reply.put("probes", errors.probes());
    reply.put("share", errors.share());
    reply.put("loglik", errors.logLikelihood());
    reply.put("parameters", errors.parameters());
    reply.put("relative", errors.relative());
  }

  private static Reply describeNeighbour(Neighbour neighbour) {
    Reply reply = new Reply();
    reply.put("theta", neighbour.theta());
    reply.put("coefficients", neighbour.coefficients());
    reply.put("pull", neighbour.pull());
    reply.put("lift", neighbour.lifts());
    reply.put("converged", neighbour.converged());
    return reply;
  }

  private List<Reply> describeSmooths(CoxResult result, Posterior posterior) {
    int[] estimable = result.problem().ordinary().estimableColumns();
    double[] b = result.randomEffects();
    int[] all = smooths.stream().flatMapToInt(term -> Arrays.stream(term.effects)).toArray();
    List<Reply> replies = new ArrayList<>();
    for (Smooth term : smooths) {
      int column = Arrays.binarySearch(estimable, term.column);
      var summary = SmoothSummary.of(posterior, term.effects, column, b, all);
      Reply reply = new Reply();
      reply.put("df", summary.degreesOfFreedom());
      reply.put("statistic", summary.statistic());
      replies.add(reply);
    }
    return replies;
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
