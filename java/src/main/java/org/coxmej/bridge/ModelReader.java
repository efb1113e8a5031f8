package org.coxmej.bridge;

import java.util.Arrays;
import org.coxmej.cox.NewtonControl;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;

/** Reads the data of a request. Every index in a request counts from 0. */
final class ModelReader {
  private ModelReader() {}

  static SurvivalData survivalData(Request request) {
    SurvivalData data = SurvivalData.of(request.doubles("stop"), request.ints("status"));
    // Sorting the rows into risk sets takes about 12 numbers for each.
    Memory.requireDoubles(12.0 * data.rowCount());
    data = request.has("start") ? data.withEntry(request.doubles("start")) : data;
    data = request.has("strata") ? data.withStrata(request.ints("strata")) : data;
    return request.has("weights") ? data.withWeights(request.doubles("weights")) : data;
  }

  static Ties ties(Request request) {
    return request.choice("ties", Ties.values());
  }

  static RiskSets riskSets(Request request) {
    return new RiskSets(survivalData(request), ties(request));
  }

  static NewtonControl control(Request request) {
    return new NewtonControl(
        request.number("tolerance"), request.number("singularity"), request.integer("iterations"));
  }

  /** The columns of the fixed design. */
  static double[][] fixedColumns(Request request, int rows) {
    double[] flat = request.doubles("x");
    Require.that(rows > 0 && flat.length % rows == 0, "x does not have one row for each response");
    Memory.requireDoubles(flat.length);
    double[][] columns = new double[flat.length / rows][];
    Arrays.setAll(columns, j -> Arrays.copyOfRange(flat, j * rows, (j + 1) * rows));
    return columns;
  }

  /** An optional vector over the rows. */
  static double[] doublesOr(Request request, String field, int rows, double fallback) {
    return request.has(field) ? request.doubles(field) : Vectors.filled(rows, fallback);
  }
}
