package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.ClassicFit;
import org.coxmej.cox.ClassicSolver;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FastSolver;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.NewtonControl;
import org.coxmej.cox.Recentering;
import org.coxmej.cox.Refinement;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** The steps of a mixed Cox fit: the ordinary fit, a solver, the final fit, and refinement. */
final class CoxJob implements ModelJob {
  /** The default of survival's coxph. */
  private static final double ORDINARY_TOLERANCE = 1e-9;

  private final Workers workers;
  private final NewtonControl control;
  private final CoxModel model;
  private final Covariance covariance;
  private final double[] ordinaryBeta;
  private final boolean restricted;
  private @Nullable Function<double[], CoxFit> fitter;
  private @Nullable Objective objective;
  private @Nullable CoxFit fit;
  private @Nullable Refinement refinement;

  /** Reads the model and replies with the fit of its fixed effects alone. */
  CoxJob(Request request, Reply reply, Workers workers) {
    this.workers = workers;
    CoxModel whole = ModelReader.coxModel(request, true);
    covariance = ModelReader.covariance(request.object("random"), workers);
    restricted = request.flag("reml");
    control =
        new NewtonControl(
            request.number("tolerance"),
            request.number("singularity"),
            request.integer("iterations"));
    NewtonControl ordinaryControl =
        new NewtonControl(
            ORDINARY_TOLERANCE, control.singularity(), request.integer("ordinary_iterations"));
    var ordinary = new FixedEffectsFit(whole, request.doubles("init"), ordinaryControl, workers);
    model = whole.withFixedColumns(ordinary.estimableColumns());
    ordinaryBeta = ordinary.coefficients();
    reply.put("estimable", ordinary.estimableColumns());
    reply.put("diverging", ordinary.divergingColumns());
    reply.put("coefficients", ordinaryBeta);
    reply.put("loglik", ordinary.initialLogLikelihood(), ordinary.logLikelihood());
    reply.json.put("iter", ordinary.iterations()).put("converged", ordinary.converged());
  }

  /**
   * Sets up the classic solver, and its objective if the request has a starting point. Replies with
   * a ceiling on the objective at each of the points {@code bounded}.
   */
  void useClassic(Request request, Reply reply) {
    List<Recentering.Factor> factors = new ArrayList<>();
    for (Request factor : request.objects("factors")) {
      factors.add(
          new Recentering.Factor(
              factor.integer("from"), factor.integer("to"), factor.flag("ignores_slopes")));
    }
    BlockLayout layout = new BlockLayout(request.ints("blocks"), model.coefficientCount());
    objective = null;
    var structure = new ClassicSolver.Structure(layout, factors, restricted);
    ClassicSolver solver = new ClassicSolver(model, covariance, structure, control, workers);
    fitter = parameters -> solver.fit(parameters, ordinaryBeta);
    if (request.has("beta")) {
      objective =
          solver.objective(
              request.doubles("beta"), request.integer("least"), request.integer("most"));
    }
    if (request.has("bounded")) {
      double[][] points =
          request.objects("bounded").stream()
              .map(at -> at.doubles("point"))
              .toArray(double[][]::new);
      reply.put("ceilings", solver.ceiling(ordinaryBeta).at(points));
    }
  }

  void useFast(Request request) {
    // A classic solver that failed must not hold on to its memory.
    fitter = null;
    objective = null;
    var options = new FastSolver.Options(request.integer("bins"), restricted, control);
    FastSolver solver = new FastSolver(model, covariance, ordinaryBeta, options, workers);
    fitter = solver::fit;
    objective = solver;
  }

  void refineBins(Request request, Reply reply) {
    FastSolver solver =
        Session.earlier(objective instanceof FastSolver fast ? fast : null, "the fast solver");
    reply.json.put("changed", solver.refineBins(request.doubles("parameters")));
  }

  @Override
  public Objective objective() {
    return Session.earlier(objective, "a solver");
  }

  @Override
  public void fit(Request request, Reply reply) {
    CoxFit result = Session.earlier(fitter, "a solver").apply(request.doubles("parameters"));
    reply.put("hmat", result.informationFactor());
    reply.put("pull", result.pull());

    fit = result;
    reply.put("coefficients", result.coefficients());
    reply.put("score", result.score());
    reply.put("variance", result.variance());
    reply.put("integrated", result.integratedLogLikelihood());
    reply.put("penalized", result.penalizedLogLikelihood());
    reply.put("penalty", result.penalty());
    reply.put("df", result.effectiveDf());
    reply.put("log_det_covariance", result.logDetCovariance());
    reply.put("log_det_information", result.logDetRandomInformation());
    reply.json.put("converged", result.converged()).put("iterations", result.iterations());
  }

  void startRefinement(Request request, Reply reply) {
    CoxFit fitted = Session.earlier(fit, "a fit");
    refinement = new Refinement(fitted, request.choice("method", Refinement.Method.class), workers);
    reply.json.put("normals", refinement.normalCount());
    if (request.flag("detail") && fitted instanceof ClassicFit classicFit) {
      reply.put("gkmat", classicFit.covarianceFactor());
    }
  }

  void evaluateDraws(Request request, Reply reply) {
    Refinement.Draws draws =
        Session.earlier(refinement, "a refinement")
            .evaluate(request.doubles("normals"), request.doubles("scales"));
    reply.put("loglik", draws.logLikelihood);
    reply.put("penalty", draws.penalty);
    reply.put("distance", draws.distance);
    if (request.flag("detail")) {
      reply.put("effects", draws.effects);
    }
  }
}
