package org.coxmej.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.classic.StartGrid;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.CovariancePart;
import org.coxmej.covariance.GroupedCovariance;
import org.coxmej.covariance.KroneckerCovariance;
import org.coxmej.covariance.MatrixSumCovariance;
import org.coxmej.covariance.PedigreeCovariance;
import org.coxmej.covariance.RandomEffects;
import org.coxmej.covariance.Relatedness;
import org.coxmej.covariance.SuppliedCovariance;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparsePattern;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Submatrix;
import org.coxmej.search.Parameter;
import org.coxmej.search.ParameterBlock;

/** Reads the random part of a request. Every index in a request counts from 0. */
final class RandomReader {
  /** In the order in which R numbers them. */
  private static final List<Parameter.Kind> KINDS =
      List.of(Parameter.Kind.VARIANCE, Parameter.Kind.CORRELATION, Parameter.Kind.MULTIPLIER);

  private RandomReader() {}

  static RandomEffects read(Request random, int rows, Dialogue dialogue) {
    SlotMatrix z = columns(random, rows);
    List<CovariancePart> parts = new ArrayList<>();
    for (Request part : random.objects("parts")) {
      int[] place = part.ints("coefficients");
      Covariance covariance = covariance(part, place.length, dialogue);
      // A model that is fitted already needs no search, and comes without its parameters.
      ParameterBlock block =
          part.has("parameters")
              ? parameters(part.object("parameters"), dialogue)
              : ParameterBlock.of(List.of());
      parts.add(new CovariancePart(place, covariance, block));
    }
    return new RandomEffects(z, parts, random.has("chosen_start") && random.flag("chosen_start"));
  }

  /** The starts of all parameters lie end to end, and {@code held} is NaN for a free one. */
  private static ParameterBlock parameters(Request table, Dialogue dialogue) {
    int[] kinds = table.ints("kinds");
    double[] units = table.doubles("units");
    double[] held = table.doubles("held");
    int[] counts = table.ints("start_counts");
    double[] starts = table.doubles("starts");
    Require.indices(kinds, Parameter.Kind.values().length, "the kinds of the parameters");
    Require.that(
        units.length == kinds.length
            && held.length == kinds.length
            && counts.length == kinds.length,
        "the lists of parameters differ in length");
    Require.indices(counts, starts.length + 1, "the numbers of starts");
    Require.length(starts.length, Arrays.stream(counts).sum(), "the list of starts");
    List<Parameter> parameters = new ArrayList<>();
    for (int k = 0, first = 0; k < kinds.length; first += counts[k++]) {
      double[] own = Arrays.copyOfRange(starts, first, first + counts[k]);
      parameters.add(Parameter.of(KINDS.get(kinds[k]), units[k], own).heldAt(held[k]));
    }
    if (table.has("function")) {
      int function = table.integer("function");
      return ParameterBlock.generated(parameters, theta -> generate(function, theta, dialogue));
    }
    if (table.has("scaled_effects")) {
      return ParameterBlock.scaled(parameters, table.integer("scaled_effects"));
    }
    return table.has("means")
        ? ParameterBlock.ofEffects(parameters, table.doubles("means"), table.doubles("deviations"))
        : ParameterBlock.of(parameters);
  }

  /** Has a user's variance function, the one of this number, make its matrix's entries. */
  private static double[] generate(int function, double[] theta, Dialogue dialogue) {
    Reply question = new Reply();
    question.put("function", function);
    question.put("theta", theta);
    return dialogue.ask("generate", question).doubles("entries");
  }

  /** The values at which coxme's search may start. */
  static StartGrid grid(Request search, int parameters) {
    List<Request> axes = search.objects("grid");
    Require.length(axes.size(), parameters, "the grid");
    double[][] values = new double[parameters][];
    for (int k = 0; k < parameters; k++) {
      values[k] = axes.get(k).doubles("values");
    }
    return new StartGrid(values);
  }

  private static SlotMatrix columns(Request random, int rows) {
    List<Request> slots = random.objects("slots");
    int[][] columns = new int[slots.size()][];
    double[][] values = new double[slots.size()][];
    for (int slot = 0; slot < columns.length; slot++) {
      columns[slot] = slots.get(slot).ints("columns");
      values[slot] = ModelReader.doublesOr(slots.get(slot), "values", rows, 1);
    }
    int size = random.integer("size");
    Require.that(size >= 0, "the number of random effects is negative");
    Memory.requireDoubles(4.0 * size);
    return new SlotMatrix(rows, size, columns, values);
  }

  private static Covariance covariance(Request part, int size, Dialogue dialogue) {
    return switch (part.text("type")) {
      case "grouped" -> {
        int effects = part.integer("effects");
        yield new GroupedCovariance(size / Math.max(1, effects), effects);
      }
      case "matrices" -> related(part, part.flag("check"), dialogue);
      case "products" -> ProductReader.read(part, dialogue);
      case "related" ->
          new KroneckerCovariance(
              part.integer("effects"), related(part, false, dialogue), dialogue.workers());
      case "supplied" ->
          new SuppliedCovariance(
              new SparsePattern(part.ints("start"), part.ints("rows")), part.flag("precision"));
      default -> throw new IllegalArgumentException("unknown covariance " + part.text("type"));
    };
  }

  private static Covariance related(Request part, boolean check, Dialogue dialogue) {
    if (part.has("pedigree")) {
      return PedigreeCovariance.of(FamilyJob.pedigree(part.object("pedigree")), dialogue.workers());
    }
    List<SparseSymmetric> matrices = matrices(part);
    if (matrices.size() == 1) {
      return new Relatedness(dialogue.matrices().prepare(matrices.get(0)), dialogue.workers());
    }
    MatrixSumCovariance sum = new MatrixSumCovariance(matrices);
    if (check) {
      sum.checkEachMatrix(dialogue.workers());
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

  static SparseSymmetric matrix(Request matrix) {
    double[] values = matrix.doubles("values");
    int[] chosen = matrix.ints("chosen");
    if (!matrix.has("start")) {
      return Submatrix.ofDense(values, matrix.integer("size"), chosen);
    }
    Submatrix.Stored stored = matrix.choice("stored", Submatrix.Stored.values());
    return Submatrix.ofColumns(matrix.ints("start"), matrix.ints("rows"), values, stored, chosen);
  }
}
