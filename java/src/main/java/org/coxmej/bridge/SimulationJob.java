package org.coxmej.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.simulate.EventTimes;
import org.coxmej.simulate.Prior;
import org.coxmej.simulate.StepHazard;

/** Draws from a fitted model. */
final class SimulationJob {
  /** A spell with more events than this has a risk that no study could record. */
  private static final int MOST_EVENTS = 100_000;

  private SimulationJob() {}

  /**
   * The {@code effects} for each column of {@code normals}, and the {@code pulls} of each column of
   * {@code vectors}.
   */
  static Reply effects(Request request, Dialogue dialogue) {
    var random = RandomReader.read(request.object("random"), request.integer("rows"), dialogue);
    var prior = new Prior(random.covariance(), request.doubles("parameters"), dialogue.workers());
    Reply reply = new Reply();
    reply.put("effects", byColumn(request.doubles("normals"), prior.size(), prior::draw));
    reply.put("pulls", byColumn(request.doubles("vectors"), prior.size(), prior::pull));
    return reply;
  }

  private static double[] byColumn(double[] matrix, int rows, UnaryOperator<double[]> map) {
    Require.that(rows > 0 && matrix.length % rows == 0, "a column does not match the effects");
    for (int from = 0; from < matrix.length; from += rows) {
      double[] column = map.apply(Arrays.copyOfRange(matrix, from, from + rows));
      System.arraycopy(column, 0, matrix, from, rows);
    }
    return matrix;
  }

  /**
   * The {@code spell} and {@code time} of each event. A spell runs over ({@code start}, {@code
   * stop}], and ends at its first event unless events {@code recur}. It takes the stratum and cells
   * of its {@code row}, and one {@code column} of the {@code risks}, which have a row for each
   * cell.
   */
  static Reply events(Request request, Dialogue dialogue) {
    List<StepHazard> strata =
        request.objects("strata").stream()
            .map(
                one ->
                    new StepHazard(
                        one.doubles("begins"), one.doubles("ends"), one.doubles("totals")))
            .toList();
    int[] stratum = request.ints("stratum");
    int[] firstCell = request.ints("first_cell");
    int[] cellEnds = request.ints("cell_ends");
    double[] risks = request.doubles("risks");
    int[] row = request.ints("row");
    int[] column = request.ints("column");
    double[] start = request.doubles("start");
    double[] stop = request.doubles("stop");
    boolean recur = request.flag("recur");
    Require.indices(stratum, strata.size(), "the strata");
    Require.length(firstCell.length, stratum.length + 1L, "the list of first cells");
    Require.indices(firstCell, cellEnds.length + 1, "the first cells");
    Require.indices(row, stratum.length, "the spells' rows");
    Require.indices(column, risks.length / Math.max(1, cellEnds.length), "the spells' columns");
    Require.that(
        column.length == row.length && start.length == row.length && stop.length == row.length,
        "the lists of the spells differ in length");
    var draws = new EventTimes((long) request.number("seed"), request.flag("whole"));
    IntStream.Builder spells = IntStream.builder();
    DoubleStream.Builder times = DoubleStream.builder();
    double total = 0;
    for (int spell = 0; spell < row.length; spell++) {
      dialogue.workers().checkCancelled();
      int first = firstCell[row[spell]];
      int count = firstCell[row[spell] + 1] - first;
      var cells =
          new EventTimes.Cells(
              cellEnds, first, count, risks, column[spell] * cellEnds.length + first);
      StepHazard baseline = strata.get(stratum[row[spell]]);
      int events = 0;
      double time = draws.next(baseline, cells, start[spell]);
      while (time <= stop[spell] && Double.isFinite(time)) {
        spells.add(spell);
        times.add(time);
        Require.that(
            ++events <= MOST_EVENTS, "a row's risk is so high that its events cannot be counted");
        time = recur ? draws.next(baseline, cells, time) : Double.POSITIVE_INFINITY;
      }
      total += events;
      if (events > 1) {
        Memory.requireDoubles(4 * total);
      }
    }
    Reply reply = new Reply();
    reply.put("spell", spells.build().toArray());
    reply.put("time", times.build().toArray());
    return reply;
  }
}
