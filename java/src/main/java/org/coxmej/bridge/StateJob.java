package org.coxmej.bridge;

import java.util.Arrays;
import org.coxmej.linalg.Require;
import org.coxmej.states.Chain;
import org.coxmej.states.Occupancy;

/** The probabilities of the states of a multi-state model. */
final class StateJob {
  private StateJob() {}

  /** {@link Occupancy#values}, or if there is a {@code row_count} its gradients. */
  static Reply run(Request request, Dialogue dialogue) {
    double[] initial = request.doubles("initial");
    Chain chain = new Chain(initial.length, request.ints("from"), request.ints("to"));
    int count = chain.width() - initial.length;
    var paths =
        new Occupancy.Paths(
            columns(request.doubles("risks"), count),
            request.doubles("weights"),
            request.ints("rows"));
    var start =
        new Occupancy.Start(initial, request.integer("filter_after"), request.integer("kept"));
    var occupancy =
        new Occupancy(
            chain, columns(request.doubles("hazards"), count), paths, start, dialogue.workers());
    Reply reply = new Reply();
    reply.put(
        "values",
        request.has("row_count")
            ? occupancy.gradients(request.integer("row_count"))
            : occupancy.values());
    return reply;
  }

  private static double[][] columns(double[] values, int count) {
    Require.that(count > 0 && values.length % count == 0, "a column for each transition is due");
    int length = values.length / count;
    double[][] columns = new double[count][];
    Arrays.setAll(columns, k -> Arrays.copyOfRange(values, k * length, (k + 1) * length));
    return columns;
  }
}
