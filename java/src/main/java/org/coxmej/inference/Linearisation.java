package org.coxmej.inference;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Information;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.Baseline;

/**
 * The covariance of quantities {@code (z + P related)'b + x'beta + sum of c_k dA_k}, where {@code
 * dA_k} is the estimated jump of the baseline hazard at event time k. Each takes one solve.
 *
 * <p>The jumps depend on the coefficients, so a quantity has the gradient {@code g = [z + P
 * related; x] - [Z X]'s}, where s is the {@link Baseline#sensitivity(double[]) sensitivity} for c.
 * Its variance is {@code g' Cov g + sum of c_k^2 var(dA_k) - related' P related}, and what it
 * inherits from the variances.
 */
public final class Linearisation {
  private final Posterior posterior;
  private final Information information;
  private final CoxModel model;
  private final Baseline baseline;
  private final Posterior.Rows rows;
  private final HazardWeights hazards;

  /** The quantities are the rows, each with its hazards. */
  public Linearisation(Posterior posterior, Posterior.Rows rows, HazardWeights hazards) {
    this.posterior = posterior;
    information = posterior.information();
    model = information.model();
    rows.requireColumnsOf(model);
    Require.length(hazards.rowCount(), rows.z().rowCount(), "the list of rows with hazards");
    Require.length(hazards.timeCount(), model.sets().timeCount(), "the list of event times");
    baseline = new Baseline(information.likelihood());
    this.rows = rows;
    this.hazards = hazards;
  }

  /** The variance of each quantity. */
  public double[] variances() {
    double[] variances = new double[hazards.rowCount()];
    information
        .workers()
        .forEach(
            variances.length,
            variances.length * information.productWork(),
            (i, lane) -> variances[i] = variance(i, lane));
    return variances;
  }

  private double variance(int row, int lane) {
    double[] weights = hazards.byTime(row);
    double[] gradient = gradient(row, weights);
    double sum = Vectors.dot(gradient, posterior.solve(gradient, lane));
    for (int k = 0; k < weights.length; k++) {
      sum += weights[k] * baseline.variance(k) * weights[k];
    }
    return sum
        - rows.related().dot(row, rows.pull(row, information))
        + posterior.inheritance().variance(rows, row, hazard(weights));
  }

  /** The df of each quantity, to whose variance effects that were not fitted add {@code fresh}. */
  public double[] degreesOfFreedom(Satterthwaite rule, double[] fresh) {
    Require.finite(fresh, hazards.rowCount(), "the variances of fresh effects");
    double[] df = new double[fresh.length];
    information
        .workers()
        .forEach(
            df.length,
            df.length * information.productWork(),
            (i, lane) -> {
              double[] weights = hazards.byTime(i);
              double known = posterior.inheritance().variance(rows, i, hazard(weights));
              for (int k = 0; k < weights.length; k++) {
                known += weights[k] * baseline.variance(k) * weights[k];
              }
              double unseen = fresh[i] - rows.related().dot(i, rows.pull(i, information));
              boolean ofGroups = !rows.z().isEmpty(i) || !rows.related().isEmpty(i) || fresh[i] > 0;
              df[i] = rule.of(gradient(i, weights), known, unseen, ofGroups, lane);
            });
    return df;
  }

  private double[] gradient(int row, double[] weights) {
    double[] gradient = rows.coefficients(row, information);
    if (weights.length > 0) {
      double[] ofHazard = new double[gradient.length];
      model.transposeProduct(
          baseline.sensitivity(weights), ofHazard, model.fixedCount(), information.workers());
      Vectors.addScaled(gradient, -1, ofHazard);
    }
    return gradient;
  }

  private double hazard(double[] weights) {
    double sum = 0;
    for (int k = 0; k < weights.length; k++) {
      sum += weights[k] * baseline.hazard(k);
    }
    return sum;
  }

  /** The covariance of all the quantities, as a square by columns. */
  public double[] covariance() {
    int count = hazards.rowCount();
    double withHazards = IntStream.range(0, count).filter(i -> !hazards.isEmpty(i)).count();
    Memory.requireDoubles((double) count * count + withHazards * hazards.timeCount());
    Require.that((long) count * count < Integer.MAX_VALUE, "too many rows for a joint covariance");
    double[][] weights = new double[count][];
    Arrays.setAll(weights, hazards::byTime);
    double[][] shifts = new double[count][];
    Arrays.setAll(shifts, i -> posterior.inheritance().shiftsOf(rows, i, hazard(weights[i])));
    double[] covariance = new double[count * count];
    information
        .workers()
        .forEach(
            count,
            count * (information.productWork() + count),
            (j, lane) -> {
              Column column = new Column(j, weights[j], withHazards > 0, lane);
              for (int i = j; i < count; i++) {
                double entry = column.at(i, weights[i]) + Vectors.dot(shifts[i], shifts[j]);
                covariance[i + count * j] = covariance[j + count * i] = entry;
              }
            });
    return covariance;
  }

  /** The covariance of one quantity with each thing that another is a sum of. */
  private final class Column {
    private final double[] withCoefficients;
    private final double[] withFixed;
    private final double[] withRelated;
    private final double[] withJumps;

    Column(int row, double[] weights, boolean needsJumps, int lane) {
      withCoefficients = posterior.solve(gradient(row, weights), lane);
      withFixed =
          Arrays.copyOfRange(withCoefficients, model.randomCount(), model.coefficientCount());
      withRelated =
          rows.hasRelated() ? information.pull(withCoefficients) : new double[model.randomCount()];
      Vectors.addScaled(withRelated, -1, rows.pull(row, information));
      withJumps = needsJumps ? withJumps(weights) : new double[0];
    }

    private double[] withJumps(double[] weights) {
      double[] eta = new double[model.rowCount()];
      model.product(withCoefficients, eta, information.workers());
      double[] jumps = baseline.change(eta);
      for (int k = 0; k < weights.length; k++) {
        jumps[k] += weights[k] * baseline.variance(k);
      }
      return jumps;
    }

    double at(int row, double[] weights) {
      return rows.z().dot(row, withCoefficients)
          + rows.related().dot(row, withRelated)
          + rows.x().dot(row, withFixed)
          + Vectors.dot(weights, withJumps);
    }
  }
}
