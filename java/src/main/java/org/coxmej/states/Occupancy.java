package org.coxmej.states;

import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Range;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/** The weighted sum of the tallies of some paths after each step, and its derivatives. */
public final class Occupancy {
  /** The relative change of a hazard from which a derivative is taken. */
  private static final double DIFFERENCE = 1e-6;

  /** The paths are summed in so many parts, whatever the threads, unless those are large. */
  private static final int MOST_PARTS = 16;

  private static final int NUMBERS_IN_ALL_PARTS = 4_000_000;

  /**
   * The paths.
   *
   * @param risks by transition and then by path
   * @param rows the row that each belongs to
   */
  @SuppressWarnings("ArrayRecordComponent") // Paths are read, and never compared.
  public record Paths(double[][] risks, double[] weights, int[] rows) {}

  /**
   * Where every path begins.
   *
   * @param filterAfter after so many steps only those in the {@code kept} state go on, and their
   *     counts begin again. With -1 all go on.
   */
  @SuppressWarnings("ArrayRecordComponent") // A start is read, and never compared.
  public record Start(double[] probabilities, int filterAfter, int kept) {}

  private final Chain chain;
  private final double[][] baseline;
  private final int steps;
  private final Paths paths;
  private final Start start;
  private final Workers workers;

  /** {@code baseline} has the hazards at a risk of 1, by transition and then by step. */
  public Occupancy(Chain chain, double[][] baseline, Paths paths, Start start, Workers workers) {
    Require.that(chain.transitions() > 0, "a model needs a transition");
    Require.length(baseline.length, chain.transitions(), "the list of baseline hazards");
    Require.length(paths.risks.length, chain.transitions(), "the list of risks");
    Require.length(paths.rows.length, paths.weights.length, "the rows of the paths");
    Require.finite(start.probabilities, chain.states, "the starting probabilities");
    steps = baseline[0].length;
    for (int k = 0; k < baseline.length; k++) {
      Require.finite(baseline[k], steps, "a baseline hazard");
      Require.finite(paths.risks[k], paths.weights.length, "the risk of a transition");
    }
    this.chain = chain;
    this.baseline = baseline;
    this.paths = paths;
    this.start = start;
    this.workers = workers;
  }

  /**
   * By step within each place of a tally. Then, likewise for each transition, the sum of its risk
   * times the probability of the state that it leaves, just before the step.
   */
  public double[] values() {
    int width = chain.width();
    return summed(
        (width + chain.transitions()) * (double) steps,
        () -> {
          Chain own = chain.copy();
          double[] hazards = new double[chain.transitions()];
          return (path, sums) -> {
            double weight = paths.weights[path];
            double[] tally = Arrays.copyOf(start.probabilities, chain.width());
            for (int step = 0; step < steps; step++) {
              filter(step, tally);
              fillHazards(hazards, path, step);
              for (int k = 0; k < hazards.length; k++) {
                sums[(width + k) * steps + step] +=
                    weight * tally[chain.from[k]] * paths.risks[k][path];
              }
              own.advance(tally, hazards);
              for (int place = 0; place < width; place++) {
                sums[place * steps + step] += weight * tally[place];
              }
            }
          };
        });
  }

  /**
   * For each of the tallies' {@link #values}, its derivatives in the log hazard of each step and
   * then in the log risk of each row, each of those within each transition.
   */
  public double[] gradients(int rows) {
    Require.indices(paths.rows, rows, "the rows of the paths");
    int count = chain.transitions();
    return summed(
        (double) chain.width() * steps * count * (steps + rows),
        () -> {
          Chain own = chain.copy();
          return (path, sums) -> addGradients(own, path, rows, sums);
        });
  }

  /** Each step's change to the tally is carried on through the later steps. */
  private void addGradients(Chain own, int path, int rows, double[] sums) {
    int count = chain.transitions();
    double weight = paths.weights[path];
    double[] tally = Arrays.copyOf(start.probabilities, chain.width());
    double[] hazards = new double[count];
    double[][] changes = new double[steps * count][];
    for (int step = 0; step < steps; step++) {
      filter(step, tally);
      fillHazards(hazards, path, step);
      double[][] transfer = own.transfer(hazards);
      for (int earlier = 0; earlier < step * count; earlier++) {
        filter(step, changes[earlier]);
        own.apply(transfer, changes[earlier]);
      }
      double[] before = tally.clone();
      own.apply(transfer, tally);
      for (int k = 0; k < count; k++) {
        changes[step * count + k] = change(own, before, tally, hazards, k);
      }
      for (int place = 0; place < tally.length; place++) {
        int first = (place * steps + step) * count * (steps + rows);
        for (int k = 0; k < count; k++) {
          double total = 0;
          for (int earlier = 0; earlier <= step; earlier++) {
            double slope = weight * changes[earlier * count + k][place];
            sums[first + k * steps + earlier] += slope;
            total += slope;
          }
          sums[first + count * steps + k * rows + paths.rows[path]] += total;
        }
      }
    }
  }

  private static double[] change(
      Chain own, double[] before, double[] after, double[] hazards, int transition) {
    if (hazards[transition] == 0) {
      return new double[after.length];
    }
    double[] moved = hazards.clone();
    moved[transition] *= 1 + DIFFERENCE;
    double[] change = before.clone();
    own.advance(change, moved);
    Arrays.setAll(change, place -> (change[place] - after[place]) / DIFFERENCE);
    return change;
  }

  private void filter(int step, double[] tally) {
    if (step == start.filterAfter) {
      Arrays.setAll(tally, place -> place == start.kept ? tally[place] : 0);
    }
  }

  private void fillHazards(double[] hazards, int path, int step) {
    for (int k = 0; k < hazards.length; k++) {
      hazards[k] = baseline[k][step] * paths.risks[k][path];
    }
  }

  /** Each part has an adder of its own, which takes a path and the part's sums. */
  private double[] summed(double length, Supplier<BiConsumer<Integer, double[]>> adders) {
    Require.that(length < Integer.MAX_VALUE, "too many states, times and rows at once");
    Range all = new Range(0, paths.weights.length);
    int wanted = (int) Math.max(2, Math.min(MOST_PARTS, NUMBERS_IN_ALL_PARTS / length));
    int size = Math.max(1, all.pieces(wanted));
    Memory.requireDoubles((all.pieces(size) + 1) * length);
    double[][] parts = new double[Math.max(1, all.pieces(size))][(int) length];
    workers.forEach(
        all.pieces(size),
        length * all.length(),
        (part, lane) -> {
          BiConsumer<Integer, double[]> adder = adders.get();
          for (int path = part * size; path < all.piece(part, size).to(); path++) {
            workers.checkCancelled();
            adder.accept(path, parts[part]);
          }
        });
    return Vectors.combine(parts, Vectors.filled(parts.length, 1));
  }
}
