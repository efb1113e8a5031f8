package org.coxmej.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.coxmej.inference.AverageRisk;
import org.coxmej.linalg.Buckets;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Risks that are averaged over rows, under each of some {@code versions} of a model. The first is
 * the fit, which also gets derivatives, and the others are its neighbours.
 */
final class RiskJob {
  private final List<AverageRisk> versions;

  /** For each fixed and each random effect, the derivative of each time's increment. */
  private final double[][] ofFixed;

  private final double[][] ofRandom;

  private RiskJob(Request request) {
    double[] times = request.doubles("times");
    double[] events = request.doubles("events");
    int[] firstTime = request.ints("first_time");
    int[] periodEnds = request.ints("period_ends");
    boolean isArea = request.flag("area");
    versions =
        request.objects("versions").stream()
            .map(own -> own.doubles("cumulative"))
            .map(cumulative -> new AverageRisk.Curve(events, cumulative, firstTime, periodEnds))
            .map(curve -> new AverageRisk(curve, times, isArea))
            .toList();
    Require.that(!versions.isEmpty(), "there is no baseline hazard");
    int fixed = request.integer("fixed");
    int random = request.integer("random");
    // An area has an entry for each time and event time, which is built and then copied.
    Memory.requireDoubles(
        times.length * (2.0 * (fixed + random) + (isArea ? 5.0 : 0) * events.length));
    ofFixed = new double[fixed][times.length];
    ofRandom = new double[random][times.length];
  }

  /** Takes the request's {@code rows}, and asks for more "rows" until some are the last. */
  static Reply run(Request request, Dialogue dialogue) {
    RiskJob job = new RiskJob(request);
    Request rows = request.object("rows");
    job.add(rows, dialogue.workers());
    while (!rows.flag("last")) {
      rows = dialogue.ask("rows", new Reply());
      job.add(rows, dialogue.workers());
    }
    return job.reply();
  }

  private void add(Request rows, Workers workers) {
    int[] stratum = rows.ints("stratum");
    double[] weight = rows.doubles("weight");
    int[] firstCell = rows.ints("first_cell");
    List<Request> own = rows.objects("versions");
    Require.length(own.size(), versions.size(), "the list of versions");
    for (int v = 0; v < own.size(); v++) {
      double[] logRisk = own.get(v).doubles("log_risk");
      versions
          .get(v)
          .add(
              new AverageRisk.Rows(
                  stratum, weight, own.get(v).doubles("deviation"), firstCell, logRisk),
              v == 0 ? coefficients(rows, logRisk.length) : null,
              workers);
    }
  }

  /**
   * Passes each cell's derivatives on to the coefficients of its columns {@code x} and {@code z}.
   */
  private AverageRisk.Cells coefficients(Request rows, int cells) {
    double[][] x = ModelReader.fixedColumns(rows, cells);
    Require.length(x.length, ofFixed.length, "the list of fixed columns");
    Request z = rows.object("z");
    Buckets entries = new Buckets(z.ints("rows"), cells);
    int[] columns = z.ints("columns");
    double[] values = z.doubles("values");
    Require.indices(columns, ofRandom.length, "the columns of the random effects");
    return (cell, weight, derivatives) -> {
      for (int j = 0; j < x.length; j++) {
        Vectors.addScaled(ofFixed[j], weight * x[j][cell], derivatives);
      }
      for (int at = entries.start(cell); at < entries.start(cell + 1); at++) {
        int e = entries.members()[at];
        Vectors.addScaled(ofRandom[columns[e]], weight * values[e], derivatives);
      }
    };
  }

  /** The {@code sums}, {@code x} and {@code z} have a row for each time, and lie by columns. */
  private Reply reply() {
    AverageRisk fit = versions.get(0);
    Reply reply = new Reply();
    reply.put("sums", endToEnd(versions.stream().map(AverageRisk::sums).toList()));
    reply.put("x", endToEnd(Arrays.stream(ofFixed).map(fit::totals).toList()));
    reply.put("z", endToEnd(Arrays.stream(ofRandom).map(fit::totals).toList()));
    IntStream.Builder rows = IntStream.builder();
    IntStream.Builder starts = IntStream.builder();
    IntStream.Builder ends = IntStream.builder();
    DoubleStream.Builder weights = DoubleStream.builder();
    fit.addJumps(
        (time, from, to, derivative) -> {
          if (derivative != 0) {
            rows.add(time);
            starts.add(from);
            ends.add(to);
            weights.add(derivative);
          }
        });
    Reply hazards = reply.object("hazards");
    hazards.put("row", rows.build().toArray());
    hazards.put("from", starts.build().toArray());
    hazards.put("to", ends.build().toArray());
    hazards.put("weight", weights.build().toArray());
    return reply;
  }

  private static double[] endToEnd(List<double[]> columns) {
    return columns.stream().flatMapToDouble(Arrays::stream).toArray();
  }
}
