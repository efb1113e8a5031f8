package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.SurvivalData;

/**
 * Whole fits to many samples, side by side. Each of the {@code models} is a request for a fit of
 * either kind, with a list of {@code responses} that take the place of its own. None may need to
 * ask R anything.
 */
final class SampleJob {
  private SampleJob() {}

  /** The {@code fits}, in order. One that fails has the fields of a {@link Failure}. */
  static Reply refit(Request request, Dialogue dialogue) {
    List<Function<Workers, Reply>> tasks = new ArrayList<>();
    for (Request model : request.objects("models")) {
      tasks.addAll(
          switch (ModelKind.of(model)) {
            case COX -> coxFits(model, dialogue);
            case LINEAR -> linearFits(model, dialogue);
          });
    }
    Workers workers = dialogue.workers();
    Reply[] fits = new Reply[tasks.size()];
    workers.forEach(
        fits.length,
        Double.POSITIVE_INFINITY,
        (k, lane) -> {
          fits[k] = Failure.orReply(() -> tasks.get(k).apply(workers.alone()));
          workers.countEvaluation();
        });
    Reply reply = new Reply();
    reply.put("fits", List.of(fits));
    return reply;
  }

  private static List<Function<Workers, Reply>> coxFits(Request model, Dialogue dialogue) {
    CoxJob job = new CoxJob(model, dialogue);
    double[][] x = ModelReader.fixedColumns(model, job.rows);
    List<Function<Workers, Reply>> tasks = new ArrayList<>();
    for (Request response : model.objects("responses")) {
      SurvivalData data = ModelReader.survivalData(response);
      tasks.add(workers -> job.describeWhole(job.solveSample(data, x, workers)));
    }
    return tasks;
  }

  private static List<Function<Workers, Reply>> linearFits(Request model, Dialogue dialogue) {
    int rows = model.doubles("y").length;
    LinearJob job = new LinearJob(model, rows, dialogue);
    double[][] x = ModelReader.fixedColumns(model, rows);
    List<Function<Workers, Reply>> tasks = new ArrayList<>();
    for (Request response : model.objects("responses")) {
      double[] y = response.doubles("y");
      tasks.add(workers -> job.fitWhole(y, x, workers));
    }
    return tasks;
  }
}
