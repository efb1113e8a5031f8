package org.coxmej.inference;

import java.util.Arrays;
import java.util.List;
import org.coxmej.covariance.Derivative;
import org.coxmej.cox.CoxModel;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Squares;
import org.coxmej.linalg.SymmetricEigen;
import org.coxmej.linalg.Vectors;

/**
 * Degrees of freedom for a variance v that rests on estimated variances: {@code 2 v^2 / var(v)}.
 *
 * <p>For {@code v = w'H^-1 w} and {@code u = H^-1 w}, the derivative of v along S is {@code (P u)'S
 * (P u)}. The variances have the expected information {@code J = tr(M S_k M S_l) / 2}, which stays
 * finite at a variance of 0.
 */
public final class Satterthwaite {
  /** Variances whose estimates are more closely tied than this count as one. */
  private static final double LEAST_EIGENVALUE = 1e-7;

  /**
   * How well a fit knows its variances.
   *
   * @param root rows with {@code root' root = J^-1}
   * @param contrasts the least number of independent contrasts that any variance of groups rests
   *     on, {@code tr(M S)^2 / tr(M S M S)}. For equal groups it is their number, less the
   *     intercept and the covariates between them
   */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  public record Knowledge(double[][] root, double contrasts) {}

  private final Posterior posterior;
  private final Projection projection;
  private final List<Derivative> directions;
  private final Knowledge knowledge;

  /** The {@code population} effects of b belong to covariates, and not to groups. */
  public Satterthwaite(Posterior posterior, List<Derivative> directions, int[] population) {
    this(posterior, directions, knowledgeOf(posterior, directions, population));
  }

  /** With what an earlier instance found for the same fit. */
  public Satterthwaite(Posterior posterior, List<Derivative> directions, Knowledge knowledge) {
    for (double[] row : knowledge.root) {
      Require.finite(row, directions.size(), "the root of the variances' covariance");
    }
    this.posterior = posterior;
    projection = new Projection(posterior.information());
    this.directions = directions;
    this.knowledge = knowledge;
  }

  private static Knowledge knowledgeOf(
      Posterior posterior, List<Derivative> directions, int[] population) {
    var traces = new VarianceTraces(new Projection(posterior.information()), directions);
    double[][] root = SymmetricEigen.inverseRoot(traces.products, LEAST_EIGENVALUE);
    for (double[] row : root) {
      Vectors.scale(row, Math.sqrt(2), 0, row.length);
    }
    double contrasts = Double.POSITIVE_INFINITY;
    boolean hasVariances = directions.stream().anyMatch(Derivative::isVariance);
    for (int k = 0; k < directions.size(); k++) {
      int effect = directions.get(k).part().coefficients()[0];
      boolean isOfGroups = Arrays.stream(population).noneMatch(place -> place == effect);
      if (isOfGroups && (directions.get(k).isVariance() || !hasVariances)) {
        double own = Math.pow(traces.singles[k], 2) / traces.products[k][k];
        contrasts = Math.min(contrasts, own > 1 ? own : 1);
      }
    }
    return new Knowledge(root, contrasts);
  }

  /** What can be kept with the fit. */
  public Knowledge knowledge() {
    return knowledge;
  }

  /** The df of each element of beta. */
  public double[] ofFixed() {
    CoxModel model = projection.model;
    double[] df = new double[model.fixedCount()];
    for (int j = 0; j < df.length; j++) {
      double[] unit = RobustCovariance.unit(model.randomCount() + j, model.coefficientCount());
      df[j] = of(unit, posterior.inheritance().ofFixed(j, j), 0, false, 0);
    }
    return df;
  }

  /**
   * Matrices D, each as a square by columns, such that the model's variance of {@code c'beta} has
   * the variance {@code sum of (c'D c)^2}.
   */
  public double[][] fixedSpreads() {
    CoxModel model = projection.model;
    int p = model.fixedCount();
    Memory.requireDoubles((double) p * (2.0 * p * directions.size() + 3.0 * model.randomCount()));
    double[][] pulls = new double[p][];
    for (int j = 0; j < p; j++) {
      double[] unit = RobustCovariance.unit(model.randomCount() + j, model.coefficientCount());
      pulls[j] = projection.pull(unit, posterior.information().solve(unit, 0), 0);
    }
    double[][] slopes = new double[directions.size()][];
    for (int k = 0; k < slopes.length; k++) {
      Derivative direction = directions.get(k);
      double[][] own = Arrays.stream(pulls).map(direction::own).toArray(double[][]::new);
      double[][] moved = Arrays.stream(own).map(direction::timesOwn).toArray(double[][]::new);
      slopes[k] = Squares.flat(Squares.timesTransposed(own, moved));
    }
    return Squares.times(knowledge.root, slopes);
  }

  /**
   * The df of {@code gradient'(b, beta)}, whose variance has two further parts: a {@code known}
   * one, and that of {@code unseen} effects.
   *
   * <p>The variance of a group's effect vanishes with Sigma while its error does not, which would
   * leave it no df at all. So a quantity {@code ofGroups} has at least the df of Sigma itself.
   */
  double of(double[] gradient, double known, double unseen, boolean ofGroups, int lane) {
    double[] solution = posterior.information().solve(gradient, lane);
    double variance = Vectors.dot(gradient, solution) + known + unseen;
    double[] slopes = slopesAt(projection.pull(gradient, solution, lane));
    double ofSandwich = 0;
    SmallSandwich sandwich = posterior.smallSandwich();
    if (sandwich != null) {
      SmallSandwich.Share share = sandwich.shareOf(gradient, solution, lane);
      Vectors.addScaled(slopes, -1, slopesAt(share.pull()));
      variance += share.size() - share.byModel();
      ofSandwich = 2 * share.size() * share.size() / share.df();
    }
    double[] spreads = Squares.times(knowledge.root, slopes);
    double ofUnseen = Math.max(0, unseen) * Math.sqrt(2 / knowledge.contrasts);
    double deviation = Math.sqrt(Vectors.dot(spreads, spreads)) + ofUnseen;
    double scatter = deviation * deviation + ofSandwich;
    double df = scatter > 0 ? 2 * variance * variance / scatter : Double.POSITIVE_INFINITY;
    if (!ofGroups) {
      return df;
    }
    double bySandwich = ofSandwich > 0 ? 2 * variance * variance / ofSandwich : Double.MAX_VALUE;
    return Math.max(df, Math.min(knowledge.contrasts, bySandwich));
  }

  private double[] slopesAt(double[] pull) {
    double[] slopes = new double[directions.size()];
    for (int k = 0; k < slopes.length; k++) {
      double[] own = directions.get(k).own(pull);
      slopes[k] = Vectors.dot(own, directions.get(k).timesOwn(own));
    }
    return slopes;
  }
}
