package org.coxmej.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import org.coxmej.CoxResult;
import org.coxmej.cox.CoxFit;
import org.coxmej.linalg.Workers;

/** Fits one model for each of many columns, side by side. A column is a covariate or a response. */
final class ColumnJob {
  private ColumnJob() {}

  /**
   * Asks "columns" again and again, each time with the fits of the last. An empty answer ends it.
   */
  static Reply refit(Request request, Dialogue dialogue) {
    int rows = request.integer("rows");
    double[][] x = ModelReader.fixedColumns(request, rows);
    BiFunction<double[], Workers, Reply> fit = fitter(request, x, rows, dialogue);
    // Only this thread can put questions to R.
    double work = request.flag("asks") ? 0 : Double.POSITIVE_INFINITY;
    Workers workers = dialogue.workers();
    Request next = dialogue.ask("columns", new Reply());
    while (next.has("x")) {
      double[][] columns = ModelReader.fixedColumns(next, rows);
      Reply[] fits = new Reply[columns.length];
      workers.forEach(
          columns.length,
          work,
          (k, lane) -> {
            fits[k] = Failure.orReply(() -> fit.apply(columns[k], workers.alone()));
            workers.countEvaluation();
          });
      Reply question = new Reply();
      question.put("fits", List.of(fits));
      next = dialogue.ask("columns", question);
    }
    return new Reply();
  }

  private static BiFunction<double[], Workers, Reply> fitter(
      Request request, double[][] x, int rows, Dialogue dialogue) {
    if (ModelKind.of(request) == ModelKind.COX) {
      CoxJob cox = new CoxJob(request, dialogue);
      return (column, workers) -> describe(cox, cox.solve(beside(x, column), workers));
    }
    LinearJob linear = new LinearJob(request, rows, dialogue);
    if (!request.has("y")) {
      return (column, workers) -> linear.fitAndDescribe(column, x, workers);
    }
    double[] y = request.doubles("y");
    return (column, workers) -> linear.fitAndDescribe(y, beside(x, column), workers);
  }

  private static double[][] beside(double[][] x, double[] column) {
    double[][] wider = Arrays.copyOf(x, x.length + 1);
    wider[x.length] = column;
    return wider;
  }

  private static Reply describe(CoxJob job, CoxResult result) {
    CoxFit fit = result.solution().fit();
    Reply reply = job.describe(result);
    reply.put("fixed", fit.fixedEffects());
    job.describeErrors(result, reply);
    reply.put("loglik", fit.integratedLogLikelihood());
    return reply;
  }
}
