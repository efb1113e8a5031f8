package org.coxmej.inference;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.coxmej.covariance.Derivative;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * The traces {@code tr(M S_k M S_l)}, which are twice the expected information of the variances,
 * and {@code tr(M S_l)}. Both are sums over the effects of the part that {@code S_l} belongs to. A
 * small part takes a solve for each effect, and a large one random probes of a fixed seed.
 */
final class VarianceTraces {
  /** A part is summed exactly if its products with H come to so few operations. */
  private static final double EXACT_WORK = 3e7;

  /** A part with so few effects is summed exactly in any model. */
  private static final int FEW_EFFECTS = 64;

  /** The relative standard error of an estimated trace, and so about that of the df. */
  private static final double TOLERANCE = 0.015;

  private static final int PROBES_AT_ONCE = 8;
  private static final int MOST_PROBES = 400;
  private static final long SEED = 1946;

  final double[][] products;
  final double[] singles;

  private final Projection projection;
  private final List<Derivative> directions;

  /** The variance of each entry of {@link #products} that is due to the probes. */
  private final double[][] noise;

  VarianceTraces(Projection projection, List<Derivative> directions) {
    this.projection = projection;
    this.directions = directions;
    int count = directions.size();
    products = new double[count][count];
    noise = new double[count][count];
    singles = new double[count];
    for (int first = 0, end = 0; first < count; first = end) {
      while (end < count && directions.get(end).part().equals(directions.get(first).part())) {
        end++;
      }
      int size = directions.get(first).part().coefficients().length;
      if (size <= FEW_EFFECTS || size * projection.information.productWork() < EXACT_WORK) {
        sumExactly(first, end);
      } else {
        estimate(first, end);
      }
    }
    for (int l = 0; l < count; l++) {
      for (int k = 0; k < l; k++) {
        products[k][l] =
            products[l][k] = noise[k][l] < noise[l][k] ? products[k][l] : products[l][k];
      }
    }
  }

  private void sumExactly(int first, int end) {
    int[] places = directions.get(first).part().coefficients();
    double[][] columns = new double[places.length][];
    forEach(
        places.length,
        (i, lane) ->
            columns[i] =
                projection.ofEffects(RobustCovariance.unit(i, places.length), places, lane));
    double[][][] terms = new double[places.length][][];
    forEach(
        places.length,
        (i, lane) ->
            terms[i] =
                terms(
                    RobustCovariance.unit(i, places.length),
                    first,
                    end,
                    v -> sparseCombination(columns, v)));
    store(terms, first, end, 1);
  }

  private static double[] sparseCombination(double[][] columns, double[] weights) {
    double[] sum = new double[columns[0].length];
    for (int j = 0; j < weights.length; j++) {
      if (weights[j] != 0) {
        Vectors.addScaled(sum, weights[j], columns[j]);
      }
    }
    return sum;
  }

  private void estimate(int first, int end) {
    int[] places = directions.get(first).part().coefficients();
    double[][][] terms = new double[0][][];
    do {
      int done = terms.length;
      double[][][] more = Arrays.copyOf(terms, done + PROBES_AT_ONCE);
      forEach(
          PROBES_AT_ONCE,
          (i, lane) -> {
            var random = new SplittableRandom(SEED + done + i).split();
            double[] probe = new double[places.length];
            Arrays.setAll(probe, j -> random.nextBoolean() ? 1 : -1);
            more[done + i] = terms(probe, first, end, v -> projection.ofEffects(v, places, lane));
          });
      terms = more;
      store(terms, first, end, 1.0 / terms.length);
      storeNoise(terms, first, end);
    } while (terms.length < MOST_PROBES && IntStream.range(first, end).anyMatch(this::isRough));
  }

  private boolean isRough(int l) {
    return Math.sqrt(noise[l][l]) > TOLERANCE * products[l][l];
  }

  private void forEach(int count, Workers.Task task) {
    var information = projection.information;
    information.workers().forEach(count, count * information.productWork(), task);
  }

  /** For each l of the part, {@code z'M S_k M S_l z} for every k, and last {@code z'M S_l z}. */
  private double[][] terms(double[] probe, int first, int end, UnaryOperator<double[]> timesM) {
    int count = directions.size();
    double[] image = timesM.apply(probe);
    double[][] left = new double[count][];
    Arrays.setAll(left, k -> directions.get(k).timesOwn(directions.get(k).own(image)));
    double[][] terms = new double[end - first][count + 1];
    for (int l = first; l < end; l++) {
      double[] right = timesM.apply(directions.get(l).timesOwn(probe));
      for (int k = 0; k < count; k++) {
        terms[l - first][k] = Vectors.dot(left[k], directions.get(k).own(right));
      }
      terms[l - first][count] = Vectors.dot(probe, directions.get(l).own(right));
    }
    return terms;
  }

  private void store(double[][][] terms, int first, int end, double weight) {
    for (int l = first; l < end; l++) {
      double[] sums = new double[products.length + 1];
      for (double[][] term : terms) {
        Vectors.addScaled(sums, weight, term[l - first]);
      }
      products[l] = Arrays.copyOf(sums, products.length);
      singles[l] = sums[products.length];
    }
  }

  private void storeNoise(double[][][] terms, int first, int end) {
    for (int l = first; l < end; l++) {
      for (int k = 0; k < products.length; k++) {
        double squares = 0;
        for (double[][] term : terms) {
          squares += Math.pow(term[l - first][k] - products[l][k], 2);
        }
        noise[l][k] = squares / (terms.length * (terms.length - 1.0));
      }
    }
  }
}
