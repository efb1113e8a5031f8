package org.coxmej.bridge;

import java.util.List;
import org.coxmej.covariance.Objective;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.Workers;
import org.coxmej.linear.LinearFit;
import org.coxmej.linear.LinearModel;
import org.coxmej.linear.LinearSolver;

/** The steps of a linear mixed fit. */
final class LinearJob implements ModelJob {
  private final LinearSolver solver;

  /** Reads the model and replies with its estimable columns. */
  LinearJob(Request request, Reply reply, Workers workers) {
    double[] y = request.doubles("y");
    Request random = request.object("random");
    SlotMatrix z = ModelReader.randomColumns(random, y.length);
    LinearModel model =
        new LinearModel(
            y,
            ModelReader.fixedColumns(request, y.length),
            z,
            ModelReader.doublesOr(request, "weights", y.length, 1));
    LinearSolver.Method method = request.choice("method", LinearSolver.Method.class);
    List<Request> parts = random.objects("parts");
    boolean oneMatrix =
        parts.size() == 1
            && parts.get(0).has("matrices")
            && parts.get(0).objects("matrices").size() == 1;
    // One factorisation costs less than the reduction, so that pays only in a search.
    solver =
        oneMatrix && z.isOneFactor() && request.flag("searches")
            ? LinearSolver.ofRelatedness(
                model, ModelReader.matrices(parts.get(0)).get(0), method, workers)
            : LinearSolver.of(model, ModelReader.covariance(random, workers), method, workers);
    reply.put("estimable", model.estimableColumns());
  }

  @Override
  public Objective objective() {
    return solver;
  }

  @Override
  public void fit(Request request, Reply reply) {
    LinearFit fit = solver.fit(request.doubles("parameters"));
    int p = fit.fixedEffects().length;
    double[] covariance = new double[p * p];
    fit.fixedCovariance().each((i, j, value) -> covariance[i + p * j] = value);
    reply.put("fixed", fit.fixedEffects());
    reply.put("random", fit.randomEffects());
    reply.put("covariance", covariance);
    reply.put("variance", fit.residualVariance());
    reply.put("loglik", fit.logLikelihood());
  }
}
