package org.coxmej.bridge;

import java.util.Arrays;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.jspecify.annotations.Nullable;

/** What R can ask of a session, and the model that the requests refer to. */
final class Operations {
  private final Workers workers;
  private @Nullable ModelJob job;

  Operations(Workers workers) {
    this.workers = workers;
  }

  void run(String operation, Request request, Reply reply) {
    switch (operation) {
      case "components" -> components(request, reply);
      case "cox" -> job = new CoxJob(request, reply, workers);
      case "classic" -> cox().useClassic(request);
      case "refinement" -> cox().startRefinement(request, reply);
      case "draws" -> cox().evaluateDraws(request, reply);
      case "linear" -> job = new LinearJob(request, reply, workers);
      case "fit" -> Session.earlier(job, "a model").fit(request, reply);
      default -> throw new IllegalArgumentException("unknown operation " + operation);
    }
  }

  /** The objective at {@code count} points, which lie end to end. */
  double[] evaluate(double[] flat, int count) {
    Require.that(count > 0 && flat.length % count == 0, "the points differ in length");
    int length = flat.length / count;
    double[][] points = new double[count][];
    Arrays.setAll(points, k -> Arrays.copyOfRange(flat, k * length, (k + 1) * length));
    return Session.earlier(job, "a model").objective().at(points);
  }

  private CoxJob cox() {
    return Session.earlier(job instanceof CoxJob cox ? cox : null, "a Cox model");
  }

  /** The families that some matrices define together: the rows in family order, and the sizes. */
  private static void components(Request request, Reply reply) {
    Buckets families =
        SparsePattern.union(
                ModelReader.matrices(request).stream().map(SparseSymmetric::pattern).toList())
            .components();
    int[] sizes = new int[families.count()];
    Arrays.setAll(sizes, families::size);
    reply.put("members", families.members());
    reply.put("sizes", sizes);
  }
}
