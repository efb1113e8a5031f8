package org.coxmej.inference;

import java.util.Arrays;
import org.coxmej.cox.Information;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/**
 * The covariance of b and beta when that of F, the population effects and beta, is a sandwich.
 * Given F, the other effects keep the model's covariance.
 *
 * <p>The columns of D say how all coefficients follow F, and V is the model's covariance of F. The
 * whole is {@code H^-1 + D (V meat V - V) D'}. A diverging coefficient has a huge V, which must not
 * be added and taken off again. So F is held in coordinates that the model makes independent: the
 * population effects less what beta explains of them, and beta.
 */
final class RobustCovariance {
  private final Information information;
  private final int[] population;

  /** How all coefficients follow each coordinate. */
  private final double[][] directions;

  /** The model's covariance of the population effects, given beta. */
  private final double[][] givenFixed;

  /** The robust covariance of the coordinates. */
  private final double[][] covariance;

  /** Null unless the sandwich is corrected for few clusters. */
  final @Nullable SmallSandwich small;

  RobustCovariance(
      Information information, Sandwich sandwich, int[] population, boolean isCorrected) {
    this.information = information;
    this.population = population;
    int count = population.length + information.model().fixedCount();
    Memory.requireDoubles(4.0 * count * information.model().coefficientCount());
    givenFixed = new double[population.length][];
    directions = new double[count][];
    followPopulation();
    Arrays.setAll(directions, j -> j < population.length ? directions[j] : followFixed(j));
    int first = information.model().randomCount() - population.length;
    int[] places = new int[count];
    Arrays.setAll(places, j -> j < population.length ? population[j] : first + j);
    small = isCorrected ? new SmallSandwich(information, sandwich, places, directionsOfF()) : null;
    double[][] meat = small != null ? small.meat() : sandwich.meat(directionsOfF(), leverage());
    covariance = times(transposed(times(meat)));
  }

  /**
   * Each row's leverage on F. The ends of a curve rest on few clusters, which it follows so closely
   * that their residuals hide its error. Without a curve this is 0, as in survival's coxph.
   */
  private double[] leverage() {
    double[] expected = information.likelihood().expected();
    double[] leverage = new double[expected.length];
    if (population.length == 0) {
      return leverage;
    }
    Memory.requireDoubles((double) directions.length * expected.length);
    double[][] columns = new double[directions.length][expected.length];
    for (int j = 0; j < columns.length; j++) {
      information.model().product(directions[j], columns[j], information.workers());
      information.model().sets().center(columns[j], expected);
    }
    for (int j = 0; j < columns.length; j++) {
      double[] covaried = Vectors.combine(columns, modelCovariance(j));
      for (int i = 0; i < leverage.length; i++) {
        leverage[i] += expected[i] * columns[j][i] * covaried[i];
      }
    }
    return leverage;
  }

  /** The model's covariance of one coordinate with them all. */
  private double[] modelCovariance(int coordinate) {
    if (coordinate < population.length) {
      return Arrays.copyOf(givenFixed[coordinate], directions.length);
    }
    double[] fixed = unit(coordinate - population.length, information.model().fixedCount());
    information.multiplyByFixedCovariance(fixed);
    double[] column = new double[directions.length];
    System.arraycopy(fixed, 0, column, population.length, fixed.length);
    return column;
  }

  private void followPopulation() {
    double[][] columns = new double[population.length][];
    for (int j = 0; j < columns.length; j++) {
      columns[j] =
          information.solve(unit(population[j], information.model().coefficientCount()), 0);
      holdFixed(information, columns[j]);
      givenFixed[j] = Vectors.gather(columns[j], population);
    }
    double[][] factor = Arrays.stream(givenFixed).map(double[]::clone).toArray(double[][]::new);
    DenseLdl.factor(factor, 0, information.workers());
    for (int j = 0; j < columns.length; j++) {
      double[] weights = unit(j, columns.length);
      DenseLdl.solve(factor, weights);
      directions[j] = Vectors.combine(columns, weights);
    }
  }

  private double[] followFixed(int coordinate) {
    int column = coordinate - population.length;
    int q = information.model().randomCount();
    double[] direction = unit(q + column, information.model().coefficientCount());
    Vectors.addScaled(direction, -1, information.borderColumn(column), 0, q);
    return direction;
  }

  /** The columns of D: each moves one element of F, and holds the others. */
  private double[][] directionsOfF() {
    double[][] columns = directions.clone();
    for (int j = population.length; j < columns.length; j++) {
      columns[j] = directions[j].clone();
      for (int k = 0; k < population.length; k++) {
        Vectors.addScaled(columns[j], -directions[j][population[k]], directions[k]);
      }
    }
    return columns;
  }

  /** Turns each row of scores of F into the change of the coordinates that it causes. */
  private double[][] times(double[][] scores) {
    int first = population.length;
    double[][] changes = new double[scores.length][directions.length];
    for (int i = 0; i < scores.length; i++) {
      double[] fixed = Arrays.copyOfRange(scores[i], first, directions.length);
      for (int j = 0; j < fixed.length; j++) {
        fixed[j] += Vectors.dot(Vectors.gather(directions[first + j], population), scores[i]);
      }
      information.multiplyByFixedCovariance(fixed);
      System.arraycopy(fixed, 0, changes[i], first, fixed.length);
      for (int k = 0; k < first; k++) {
        changes[i][k] = Vectors.dot(givenFixed[k], scores[i]);
      }
    }
    return changes;
  }

  private static double[][] transposed(double[][] square) {
    double[][] turned = new double[square.length][square.length];
    for (int i = 0; i < square.length; i++) {
      for (int j = 0; j < square.length; j++) {
        turned[j][i] = square[i][j];
      }
    }
    return turned;
  }

  static double[] unit(int place, int length) {
    double[] unit = new double[length];
    unit[place] = 1;
    return unit;
  }

  /** Turns {@code H^-1 v} into the product of v with the model's covariance given beta. */
  static void holdFixed(Information information, double[] solution) {
    int q = information.model().randomCount();
    for (int j = 0; j < information.model().fixedCount(); j++) {
      Vectors.addScaled(solution, solution[q + j], information.borderColumn(j), 0, q);
      solution[q + j] = 0;
    }
  }

  /** The robust covariance of two elements of beta. */
  double ofFixed(int i, int j) {
    return covariance[population.length + i][population.length + j];
  }

  /** Turns {@code solution}, which is {@code H^-1 v}, into the robust covariance times v. */
  void correct(double[] v, double[] solution) {
    holdFixed(information, solution);
    double[] along = new double[directions.length];
    Arrays.setAll(along, j -> Vectors.dot(directions[j], v));
    double[] byModel = Arrays.copyOf(Vectors.gather(solution, population), along.length);
    for (int j = 0; j < along.length; j++) {
      Vectors.addScaled(solution, Vectors.dot(covariance[j], along) - byModel[j], directions[j]);
    }
  }

  /** What a row without related effects has beyond the model's variance given beta. */
  double varianceBeyondRandom(Posterior.Rows rows, int row) {
    double[] along = new double[directions.length];
    double[] fixed = new double[information.model().fixedCount()];
    rows.x().addRow(row, fixed);
    System.arraycopy(fixed, 0, along, population.length, fixed.length);
    for (int j = 0; j < along.length; j++) {
      along[j] += rows.z().dot(row, directions[j]);
    }
    double sum = 0;
    for (int j = 0; j < along.length; j++) {
      double byModel = j < population.length ? Vectors.dot(givenFixed[j], along) : 0;
      sum += along[j] * (Vectors.dot(covariance[j], along) - byModel);
    }
    return sum;
  }
}
