package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.cox.ClassicFit;
import org.coxmej.cox.ClassicSolver;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.FixedEffectsFit;
import org.coxmej.cox.NewtonControl;
import org.coxmej.cox.Recentering;
import org.coxmej.cox.Refinement;
import org.coxmej.linalg.BlockLayout;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;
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
  private @Nullable ClassicSolver classic;
  private @Nullable Objective objective;
  private @Nullable CoxFit fit;
  private @Nullable Refinement refinement;

  /** Reads the model and replies with the fit of its fixed effects alone. */
  CoxJob(Request request, Reply reply, Workers workers) {
    this.workers = workers;
    SurvivalData data = survivalData(request);
    int n = data.rowCount();
    Request random = request.object("random");
    CoxModel whole =
        CoxModel.of(
            new RiskSets(data, request.choice("ties", Ties.class)),
            ModelReader.randomColumns(random, n),
            ModelReader.fixedColumns(request, n),
            ModelReader.doublesOr(request, "offset", n, 0));
    covariance = ModelReader.covariance(random, workers);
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
    reply.put("loglik", new double[] {ordinary.initialLogLikelihood(), ordinary.logLikelihood()});
    reply.json.put("iter", ordinary.iterations()).put("converged", ordinary.converged());
  }

  private static SurvivalData survivalData(Request request) {
    SurvivalData data = SurvivalData.of(request.doubles("stop"), request.ints("status"));
    data = request.has("start") ? data.withEntry(request.doubles("start")) : data;
    data = request.has("strata") ? data.withStrata(request.ints("strata")) : data;
    return request.has("weights") ? data.withWeights(request.doubles("weights")) : data;
  }

  /** Sets up the classic solver, and its objective if the request has a starting point. */
  void useClassic(Request request) {
    List<Recentering.Factor> factors = new ArrayList<>();
    for (Request factor : request.objects("factors")) {
      factors.add(
          new Recentering.Factor(
              factor.integer("from"), factor.integer("to"), factor.flag("ignores_slopes")));
    }
    BlockLayout layout = new BlockLayout(request.ints("blocks"), model.coefficientCount());
    classic =
        new ClassicSolver(
            model, covariance, new ClassicSolver.Structure(layout, factors), control, workers);
    if (request.has("beta")) {
      objective = classic.objective(request.doubles("beta"), request.integer("passes"));
    }
  }

  @Override
  public Objective objective() {
    return Session.earlier(objective, "a solver");
  }

  @Override
  public void fit(Request request, Reply reply) {
    ClassicFit result =
        Session.earlier(classic, "a solver").fit(request.doubles("parameters"), ordinaryBeta);
    reply.put("hmat", result.informationFactor());
    fit = result;
    reply.put("coefficients", result.coefficients());
    reply.put("score", result.score());
    reply.put("variance", result.variance());
    reply
        .json
        .put("integrated", result.integratedLogLikelihood())
        .put("penalized", result.penalizedLogLikelihood())
        .put("penalty", result.penalty())
        .put("df", result.effectiveDf())
        .put("log_det_covariance", result.logDetCovariance())
        .put("iterations", result.iterations());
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
