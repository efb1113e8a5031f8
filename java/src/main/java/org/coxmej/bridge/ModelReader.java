package org.coxmej.bridge;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.covariance.JointCovariance;
import org.coxmej.covariance.MatrixSumCovariance;
import org.coxmej.covariance.ScaledCovariance;
import org.coxmej.covariance.SuppliedCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.genotype.BedFile;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Submatrix;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.RiskSets;
import org.coxmej.survival.SurvivalData;
import org.coxmej.survival.Ties;

/** Reads the parts of a request that all models share. Every index in a request counts from 0. */
final class ModelReader {
  private ModelReader() {}

  static RiskSets riskSets(Request request) {
    SurvivalData data = SurvivalData.of(request.doubles("stop"), request.ints("status"));
    Memory.requireDoubles(12.0 * data.rowCount());
    data = request.has("start") ? data.withEntry(request.doubles("start")) : data;
    data = request.has("strata") ? data.withStrata(request.ints("strata")) : data;
    data = request.has("weights") ? data.withWeights(request.doubles("weights")) : data;
    return new RiskSets(data, request.choice("ties", Ties.class));
  }

  static CoxModel coxModel(Request request, boolean centred) {
    RiskSets sets = riskSets(request);
    int n = sets.dataRowCount();
    SlotMatrix z = randomColumns(request.object("random"), n);
    double[][] x = fixedColumns(request, n);
    double[] offset = doublesOr(request, "offset", n, 0);
    Memory.requireDoubles((x.length + 2.0 * z.slotCount() + 24) * n);
    return centred ? CoxModel.of(sets, z, x, offset) : CoxModel.uncentred(sets, z, x, offset);
  }

  static BedFile bedFile(Request request) throws IOException {
    // A URI holds the very bytes of a name, which a path does not if the locale is C.
    Path path =
        request.has("uri")
            ? Path.of(URI.create(request.text("uri")))
            : Path.of(request.text("path"));
    return new BedFile(
        path,
        request.integer("file_people"),
        request.ints("chosen"),
        request.integer("first"),
        request.integer("count"));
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

  static SlotMatrix randomColumns(Request random, int rows) {
    List<Request> slots = random.objects("slots");
    int[][] columns = new int[slots.size()][];
    double[][] values = new double[slots.size()][];
    for (int slot = 0; slot < columns.length; slot++) {
      columns[slot] = slots.get(slot).ints("columns");
      values[slot] = doublesOr(slots.get(slot), "values", rows, 1);
    }
    int size = random.integer("size");
    Require.that(size >= 0, "the number of random effects is negative");
    Memory.requireDoubles(4.0 * size);
    return new SlotMatrix(rows, size, columns, values);
  }

  static Covariance covariance(Request random, Workers workers) {
    List<Covariance> parts = new ArrayList<>();
    List<int[]> coefficients = new ArrayList<>();
    for (Request part : random.objects("parts")) {
      int[] place = part.ints("coefficients");
      coefficients.add(place);
      parts.add(part(part, place.length, workers));
    }
    return JointCovariance.of(parts, coefficients);
  }

  private static Covariance part(Request part, int size, Workers workers) {
    return switch (part.text("type")) {
      case "grouped" -> {
        int effects = part.integer("effects");
        yield new GroupedCovariance(size / Math.max(1, effects), effects);
      }
      case "matrices" -> matrixSum(matrices(part), part.flag("check"), workers);
      case "supplied" ->
          new SuppliedCovariance(
              new SparsePattern(part.ints("start"), part.ints("rows")), part.flag("precision"));
      default -> throw new IllegalArgumentException("unknown covariance " + part.text("type"));
    };
  }

  private static Covariance matrixSum(
      List<SparseSymmetric> matrices, boolean check, Workers workers) {
    if (matrices.size() == 1) {
      return new ScaledCovariance(matrices.get(0), workers);
    }
    MatrixSumCovariance sum = new MatrixSumCovariance(matrices);
    if (check) {
      sum.checkEachMatrix(workers);
    }
    return sum;
  }

  static List<SparseSymmetric> matrices(Request part) {
    List<SparseSymmetric> matrices = new ArrayList<>();
    for (Request matrix : part.objects("matrices")) {
      matrices.add(matrix(matrix));
    }
    Require.that(!matrices.isEmpty(), "the list of matrices is empty");
    return matrices;
  }

  private static SparseSymmetric matrix(Request matrix) {
    double[] values = matrix.doubles("values");
    int[] chosen = matrix.ints("chosen");
    if (!matrix.has("start")) {
      return Submatrix.ofDense(values, matrix.integer("size"), chosen);
    }
    Submatrix.Stored stored = matrix.choice("stored", Submatrix.Stored.class);
    return Submatrix.ofColumns(matrix.ints("start"), matrix.ints("rows"), values, stored, chosen);
  }
}
