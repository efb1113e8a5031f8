package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Hessian;
import org.coxmej.iterative.Shrinkage;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Solves with the H of a {@link WorkingModel} from products with Sigma, on one lane.
 *
 * <p>The near H gives a first answer x, and with it the pull {@code v - Z'W[Z X]x}. The true
 * effects of that pull differ from x, and a {@link Shrinkage} corrects for the difference. Its W is
 * the information that X leaves.
 */
final class ProductSolver {
  /** {@code H^-1 v}, and the pull of its effects. */
  @SuppressWarnings("ArrayRecordComponent") // Answers are read, and never compared.
  record Answer(double[] solution, double[] pull) {}

  /** The squared error of a near solve, as a share of its square. It must be all but exact. */
  private static final double NEAR_TOLERANCE = 1e-14;

  private static final int MOST_NEAR_STEPS = 200;

  private final Hessian near;
  private final Hessian.Lane lane;
  private final CoxModel model;
  private final SplitCovariance.Products sigma;
  private final int effects;
  private final Workers alone;

  /** W times each fixed column, and the factor of {@code X'WX}. */
  private final double[][] weightedFixed;

  private final double[][] fixedInformation;

  /** The first {@code effects} of the model are those of Sigma, and the rest are the sites' own. */
  ProductSolver(Hessian near, SplitCovariance.Products sigma, int effects, int lane) {
    this.near = near;
    this.sigma = sigma;
    this.effects = effects;
    this.lane = near.lane(lane);
    model = near.model();
    alone = near.workers().alone();
    weightedFixed = new double[model.fixedCount()][];
    Arrays.setAll(weightedFixed, j -> weighted(model.fixedColumn(j)));
    fixedInformation = new double[weightedFixed.length][];
    Arrays.setAll(fixedInformation, j -> withFixed(model.fixedColumn(j)));
    DenseLdl.factor(fixedInformation, 0, alone);
  }

  /** To about a relative {@code error} in the predictor. */
  Answer[] solve(double[][] vectors, double error) {
    int q = model.randomCount();
    double[][] solutions = new double[vectors.length][model.coefficientCount()];
    double[][] pulls = new double[vectors.length][q];
    double[][] gaps = new double[vectors.length][];
    double[] targets = new double[vectors.length];
    for (int k = 0; k < vectors.length; k++) {
      lane.precondition(vectors[k], solutions[k]);
      fitFixed(vectors[k], solutions[k]);
      double[] predictor = predictor(solutions[k]);
      double[] weighted = weighted(predictor);
      model.z().transposeProduct(weighted, pulls[k]);
      Vectors.subtractFrom(vectors[k], pulls[k]);
      targets[k] = error * error * Math.max(0, Vectors.dot(predictor, weighted));
    }
    double[][] exact = timesCovariance(pulls);
    for (int k = 0; k < vectors.length; k++) {
      Vectors.subtractFrom(Arrays.copyOf(exact[k], solutions[k].length), solutions[k]);
      Arrays.fill(solutions[k], q, solutions[k].length, 0);
      gaps[k] = predictor(solutions[k]);
    }
    Shrinkage.Solution[] corrections =
        new Shrinkage(model.z(), this::timesCovariance, this::weightedBeyondFixed, this::shrunk)
            .solve(gaps, Shrinkage.Goal.EFFECTS, targets);
    Answer[] answers = new Answer[vectors.length];
    for (int k = 0; k < vectors.length; k++) {
      Vectors.addScaled(pulls[k], -1, corrections[k].pull);
      Vectors.addScaled(exact[k], -1, corrections[k].effects);
      double[] solution = Arrays.copyOf(exact[k], model.coefficientCount());
      fitFixed(vectors[k], solution);
      answers[k] = new Answer(solution, pulls[k]);
    }
    return answers;
  }

  private double[][] timesCovariance(double[][] pulls) {
    double[][] products = sigma.times(pulls);
    for (int k = 0; k < pulls.length; k++) {
      for (int j = effects; j < pulls[k].length; j++) {
        products[k][j] = pulls[k][j] / near.precision().diagonal(j);
      }
    }
    return products;
  }

  /** Moves beta in x so that its rows of {@code H x = v} hold. */
  private void fitFixed(double[] v, double[] x) {
    int q = model.randomCount();
    double[] change = withFixed(predictor(x));
    Vectors.subtractFrom(Arrays.copyOfRange(v, q, x.length), change);
    DenseLdl.solve(fixedInformation, change);
    for (int j = 0; j < change.length; j++) {
      x[q + j] += change[j];
    }
  }

  private double[] predictor(double[] coefficients) {
    double[] predictor = new double[model.rowCount()];
    model.product(coefficients, predictor, alone);
    return predictor;
  }

  private double[] weighted(double[] v) {
    double[] product = new double[v.length];
    lane.multiplyByInformation(v, product);
    return product;
  }

  private double[] withFixed(double[] v) {
    return Arrays.stream(weightedFixed).mapToDouble(column -> Vectors.dot(column, v)).toArray();
  }

  private double[] weightedBeyondFixed(double[] v) {
    double[] fitted = withFixed(v);
    DenseLdl.solve(fixedInformation, fitted);
    double[] product = weighted(v);
    Vectors.subtractRows(product, weightedFixed, 0, fitted.length, fitted, 0, 0, product.length);
    return product;
  }

  private double[] shrunk(double[] r) {
    double[] projected = new double[model.coefficientCount()];
    model.transposeProduct(weighted(r), projected, model.fixedCount(), alone);
    double[] fitted = new double[projected.length];
    lane.precondition(projected, fitted);
    lane.refine(
        projected, fitted, NEAR_TOLERANCE * Vectors.dot(projected, fitted), MOST_NEAR_STEPS);
    double[] shrunk = predictor(fitted);
    Vectors.subtractFrom(r, shrunk);
    return shrunk;
  }
}
