package org.coxmej.bridge;

import org.coxmej.MixedLinear;
import org.coxmej.covariance.Objective;
import org.coxmej.linear.LinearFit;
import org.coxmej.linear.LinearSearch;
import org.coxmej.linear.LinearSolution;

/** The request that fits a linear mixed model. */
final class LinearJob {
  private LinearJob() {}

  /** Asks "search", for coxme's own search in R, if a parameter is free. */
  static Reply fit(Request request, Dialogue dialogue) {
    double[] y = request.doubles("y");
    LinearSolution solution =
        MixedLinear.of(y)
            .fixed(ModelReader.fixedColumns(request, y.length))
            .random(RandomReader.read(request.object("random"), y.length, dialogue))
            .weights(ModelReader.doublesOr(request, "weights", y.length, 1))
            .restricted(request.flag("reml"))
            .fit(
                dialogue.workers(), (objective, columns) -> searchInR(objective, columns, dialogue))
            .solution();
    Reply reply = new Reply();
    writeEstimates(solution.fit(), solution.effects(), reply);
    reply.put("estimable", solution.estimable());
    reply.object("search").put(solution.search());
    double[] curvature = solution.curvature();
    if (curvature != null) {
      reply.put("curvature", curvature);
    }
    reply.json.put("unbounded", solution.unbounded());
    return reply;
  }

  private static LinearSearch.Ending searchInR(
      Objective objective, int[] estimable, Dialogue dialogue) {
    Reply question = new Reply();
    question.put("estimable", estimable);
    Request answer = dialogue.ask("search", question, objective);
    return new LinearSearch.Ending(answer.doubles("theta"), answer.flag("stands"));
  }

  static void writeEstimates(LinearFit fit, double[] effects, Reply reply) {
    int p = fit.fixedEffects().length;
    double[] covariance = new double[p * p];
    fit.fixedCovariance().each((i, j, value) -> covariance[i + p * j] = value);
    reply.put("fixed", fit.fixedEffects());
    reply.put("random", effects);
    reply.put("covariance", covariance);
    reply.put("variance", fit.residualVariance());
    reply.put("loglik", fit.logLikelihood());
  }
}
