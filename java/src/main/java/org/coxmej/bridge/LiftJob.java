package org.coxmej.bridge;

import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.integral.LiftCovariance;
import org.coxmej.linalg.SparseRows;

/** The request for the variances from which an accurate fit lifts new rows. */
final class LiftJob {
  private LiftJob() {}

  /** The {@code values} are the variances of the rows {@code z}, or if {@code joint} a matrix. */
  static Reply run(Request request, Dialogue dialogue) {
    double[] expected = request.doubles("expected");
    RandomEffects random = RandomReader.read(request.object("random"), expected.length, dialogue);
    Covariance covariance = random.covariance();
    double[] parameters = request.doubles("parameters");
    if (covariance instanceof SplitCovariance split) {
      parameters = split.scaled(parameters, request.number("share"));
      covariance = split.near();
    }
    var lifts =
        new LiftCovariance(
            random.z(),
            covariance,
            parameters,
            expected,
            request.doubles("scatter"),
            dialogue.workers());
    Request entries = request.object("z");
    var z =
        new SparseRows(
            request.integer("count"),
            covariance.size(),
            entries.ints("rows"),
            entries.ints("columns"),
            entries.doubles("values"));
    Reply reply = new Reply();
    reply.put("values", request.flag("joint") ? lifts.covariance(z) : lifts.variances(z));
    return reply;
  }
}
