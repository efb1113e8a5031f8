package org.coxmej.bridge;

import java.io.IOException;
import java.util.Arrays;
import java.util.function.BiConsumer;
import org.coxmej.classic.ClassicFit;
import org.coxmej.classic.ClassicSolver;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.Relatedness;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FastSolver;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.NewtonControl;
import org.coxmej.cox.ScoreScan;
import org.coxmej.integral.Refinement;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.LinearFit;
import org.coxmej.linear.LinearModel;
import org.coxmej.linear.LinearSolver;
import org.coxmej.search.Climb;
import org.coxmej.survival.RiskSets;
import org.jspecify.annotations.Nullable;

/**
 * The commands that {@link Session#start} took in release 0.1.0, where each step of a fit was one.
 *
 * @deprecated Use {@link org.coxmej.MixedCox} and {@link org.coxmej.MixedLinear}.
 */
@Deprecated
final class FirstReleaseCommands {
  private record Cox(
      CoxModel model,
      Covariance covariance,
      FixedEffectsFit ordinary,
      boolean restricted,
      NewtonControl control) {}

  private @Nullable Cox cox;
  private @Nullable Objective objective;
  private @Nullable BiConsumer<double[], Reply> fitter;
  private @Nullable CoxFit fit;
  private @Nullable Refinement refinement;
  private @Nullable FittedJob fitted;
  private @Nullable ScoreScan scan;

  /** Null for a command that is still a {@link Job}, or is unknown. */
  @Nullable Reply run(String command, Request request, Dialogue dialogue) throws IOException {
    Reply reply = new Reply();
    Workers workers = dialogue.workers();
    switch (command) {
      case "cox" -> readCox(request, reply, dialogue);
      case "classic" -> useClassic(request, reply, workers);
      case "fast" -> useFast(request, workers);
      case "bins" -> {
        var solver = need(objective instanceof FastSolver fast ? fast : null, "the fast solver");
        reply.put("changed", solver.refineBins(request.doubles("parameters")));
      }
      case "linear" -> readLinear(request, reply, dialogue);
      case "search" -> search(request, reply, dialogue);
      case "fit" ->
          need(fitter, cox == null ? "a model" : "a solver")
              .accept(request.doubles("parameters"), reply);
      case "refinement" -> startRefinement(request, reply, workers);
      case "draws" -> evaluateDraws(request, reply);
      case "fitted" -> fitted = new FittedJob(request, dialogue);
      case "variances" -> need(fitted, "a fitted model").variances(request, reply);
      case "people" ->
          scan =
              ScoreScan.of(
                  need(fitted, "a fitted model").posterior,
                  request.ints("person"),
                  request.integer("people"));
      case "scan" -> FirstReleaseScan.test(need(scan, "a scan"), request, reply);
      case "dosages" -> FirstReleaseScan.dosages(request, reply);
      case "evaluate" -> evaluate(request, reply);
      default -> {
        return null;
      }
    }
    return reply;
  }

  private void evaluate(Request request, Reply reply) {
    double[] flat = request.doubles("points");
    int count = request.integer("count");
    Objective own = objective();
    Require.that(count > 0 && flat.length % count == 0, "the points differ in length");
    int length = flat.length / count;
    double[][] points = new double[count][];
    Arrays.setAll(points, k -> Arrays.copyOfRange(flat, k * length, (k + 1) * length));
    reply.put("values", own.at(points));
    reply.put(Session.EVALUATED, true);
  }

  private static double[] convert(double[] point, Dialogue dialogue) {
    Reply question = new Reply();
    question.put("point", point);
    return dialogue.ask(Session.ASKING, question).doubles("parameters");
  }

  private Objective objective() {
    return need(objective, cox == null ? "a model" : "a solver");
  }

  private static <T> T need(@Nullable T made, String what) {
    if (made == null) {
      throw new IllegalArgumentException("this request needs " + what);
    }
    return made;
  }

  private void readCox(Request request, Reply reply, Dialogue dialogue) {
    RiskSets sets = ModelReader.riskSets(request);
    int rows = sets.dataRowCount();
    RandomEffects random = RandomReader.read(request.object("random"), rows, dialogue);
    CoxModel whole =
        CoxModel.of(
            sets,
            random.z(),
            ModelReader.fixedColumns(request, rows),
            ModelReader.doublesOr(request, "offset", rows, 0));
    NewtonControl control = ModelReader.control(request);
    var effort =
        new NewtonControl(1e-9, control.singularity(), request.integer("ordinary_iterations"));
    var ordinary = new FixedEffectsFit(whole, request.doubles("init"), effort, dialogue.workers());
    cox =
        new Cox(
            whole.withFixedColumns(ordinary.estimableColumns()),
            random.covariance(),
            ordinary,
            request.flag("reml"),
            control);
    objective = null;
    fitter = null;
    CoxJob.writeOrdinary(ordinary, reply);
  }

  private void useClassic(Request request, Reply reply, Workers workers) {
    Cox own = need(cox, "a Cox model");
    double[] beta = own.ordinary.coefficients();
    var layout = new BlockLayout(request.ints("blocks"), own.model.coefficientCount());
    var structure =
        new ClassicSolver.Structure(
            layout, ClassicOptions.interceptFactors(request), own.restricted);
    var solver = new ClassicSolver(own.model, own.covariance, structure, own.control, workers);
    fitter = (parameters, out) -> write(solver.fit(parameters, beta), out);
    objective =
        request.has("beta")
            ? solver.objective(
                request.doubles("beta"), request.integer("least"), request.integer("most"))
            : null;
    if (request.has("bounded")) {
      double[][] points =
          request.objects("bounded").stream()
              .map(at -> at.doubles("point"))
              .toArray(double[][]::new);
      reply.put(
          "ceilings",
          org.coxmej.classic.Ceiling.of(own.model, own.covariance, beta, own.restricted, workers)
              .at(points));
    }
  }

  private void useFast(Request request, Workers workers) {
    Cox own = need(cox, "a Cox model");
    var options = new FastSolver.Options(request.integer("bins"), own.restricted, own.control);
    var solver =
        new FastSolver(own.model, own.covariance, own.ordinary.coefficients(), options, workers);
    fitter = (parameters, out) -> write(solver.fit(parameters), out);
    objective = solver;
  }

  private void write(CoxFit result, Reply reply) {
    fit = result;
    CoxJob.writeEstimates(result, reply);
    reply.put("log_det_covariance", result.logDetCovariance());
    reply.put("log_det_information", result.logDetRandomInformation());
  }

  private void readLinear(Request request, Reply reply, Dialogue dialogue) {
    double[] y = request.doubles("y");
    RandomEffects random = RandomReader.read(request.object("random"), y.length, dialogue);
    var model =
        new LinearModel(
            y,
            ModelReader.fixedColumns(request, y.length),
            random.z(),
            ModelReader.doublesOr(request, "weights", y.length, 1));
    var method = request.choice("method", LinearSolver.Method.values());
    Covariance covariance = random.covariance();
    SparseSymmetric matrix = covariance instanceof Relatedness one ? one.matrix() : null;
    LinearSolver solver =
        matrix != null && random.z().isOneFactor() && request.flag("searches")
            ? LinearSolver.ofRelatedness(model, matrix, method, dialogue.workers())
            : LinearSolver.of(model, covariance, method, dialogue.workers());
    cox = null;
    objective = solver;
    fitter =
        (parameters, out) -> {
          LinearFit result = solver.fit(parameters);
          LinearJob.writeEstimates(result, out);
          out.put("random", result.randomEffects());
        };
    reply.put("estimable", model.estimableColumns());
  }

  private void search(Request request, Reply reply, Dialogue dialogue) {
    Objective own = objective();
    Climb.Top top =
        Climb.from(
            request.doubles("start"),
            request.ints("deviations"),
            point -> own.at(convert(point, dialogue))[0]);
    reply.put("point", top.point());
    reply.put("value", top.value());
    reply.put("evaluations", top.evaluations());
    reply.put("converged", top.converged());
  }

  private void startRefinement(Request request, Reply reply, Workers workers) {
    refinement =
        new Refinement(
            need(fit, "a fit"), request.choice("method", Refinement.Method.values()), workers);
    reply.put("normals", refinement.normalCount());
    if (request.flag("detail") && fit instanceof ClassicFit classicFit) {
      reply.put("gkmat", classicFit.covarianceFactor());
    }
  }

  private void evaluateDraws(Request request, Reply reply) {
    var draws =
        need(refinement, "a refinement")
            .evaluate(request.doubles("normals"), request.doubles("scales"));
    RefinementJob.writeDraws(draws, reply);
    if (request.flag("detail")) {
      reply.put("effects", draws.effects);
    }
  }
}
