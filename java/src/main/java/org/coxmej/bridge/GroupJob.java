package org.coxmej.bridge;

import org.coxmej.inference.Ranks;
import org.coxmej.linear.EffectErrors;
import org.coxmej.linear.LinearProblem;

/** The requests about the groups of a model that R has fitted before. */
final class GroupJob {
  private GroupJob() {}

  /**
   * The {@code low} and {@code high} limits, at a {@code level}, of the ranks of some {@code
   * estimates}. Those have a {@code covariance}, or else independent {@code variances}.
   */
  static Reply ranks(Request request, Dialogue dialogue) {
    double[] estimates = request.doubles("estimates");
    Ranks ranks =
        request.has("covariance")
            ? Ranks.ofCorrelated(estimates, request.doubles("covariance"), dialogue.workers())
            : Ranks.ofIndependent(estimates, request.doubles("variances"), dialogue.workers());
    double tail = (1 - request.number("level")) / 2;
    Reply reply = new Reply();
    reply.put("low", ranks.quantiles(tail));
    reply.put("high", ranks.quantiles(1 - tail));
    return reply;
  }

  /**
   * The parts of {@link EffectErrors} for {@code count} rows {@code z}: {@code with_fixed}, and
   * their {@code variances}, which are a square if they are {@code joint}.
   */
  static Reply linearErrors(Request request, Dialogue dialogue) {
    LinearProblem problem = LinearJob.problem(request, dialogue);
    int effects = problem.random().z().columnCount();
    var sums = FittedJob.sparseRows(request.object("z"), request.integer("count"), effects);
    var errors = new EffectErrors(problem, request.doubles("parameters"), sums);
    Reply reply = new Reply();
    reply.put("with_fixed", errors.withFixed());
    reply.put("variances", request.flag("joint") ? errors.covariance() : errors.variances());
    return reply;
  }
}
