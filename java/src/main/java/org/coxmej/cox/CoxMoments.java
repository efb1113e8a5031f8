package org.coxmej.cox;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.coxmej.covariance.Tangents;
import org.coxmej.linalg.DenseLdl;
import org.coxmej.linalg.SelectedInverse;
import org.coxmej.linalg.Vectors;
import org.coxmej.survival.PartialLikelihood;

/**
 * What the tangent of an integrated likelihood needs of a {@link Hessian} that was factored at the
 * estimates. Under REML its border must be up to date too.
 */
public final class CoxMoments {
  /** The squared error of the mode's response, as a share of its square. */
  private static final double SOLVE_TOLERANCE = 1e-8;

  /** A guard. With the factor of this very point, a solve takes a few steps. */
  private static final int MOST_SOLVE_STEPS = 40;

  /** The largest move of a log risk in a second difference, which then has about seven digits. */
  private static final double STEP = 1e-3;

  private CoxMoments() {}

  /** With the weights in H held. That is nearly all of the accurate integral's gradient. */
  public static Tangents.Moments atFixedWeights(
      Hessian hessian, double[] coefficients, boolean restricted) {
    List<double[]> roots = restricted ? fixedRoots(hessian) : List.of();
    return moments(hessian, hessian.randomInverse(), coefficients, coefficients, roots);
  }

  /**
   * Those of Laplace's approximation, whose determinant also changes as the mode moves. If t is its
   * derivative in the coefficients and {@code r = H^-1 t}, that takes {@code r b'} from E.
   */
  static Tangents.Moments ofLaplace(Hessian hessian, double[] coefficients, boolean restricted) {
    SelectedInverse inverse = hessian.randomInverse();
    double[] byRow = hessian.random.slopes(inverse, hessian.likelihood);
    List<double[]> roots = restricted ? fixedRoots(hessian) : List.of();
    if (restricted) {
      addFixedSlopes(hessian, coefficients, roots, byRow);
    }
    double[] slopes = new double[coefficients.length];
    hessian.model.transposeProduct(byRow, slopes, hessian.model.fixedCount(), hessian.workers);
    double[] response = new double[slopes.length];
    Hessian.Lane lane = hessian.lane(0);
    lane.precondition(slopes, response);
    lane.refine(
        slopes, response, SOLVE_TOLERANCE * Vectors.dot(slopes, response), MOST_SOLVE_STEPS);
    Vectors.subtractFrom(coefficients, response);
    return moments(hessian, inverse, coefficients, response, roots);
  }

  private static Tangents.Moments moments(
      Hessian hessian,
      SelectedInverse inverse,
      double[] mean,
      double[] partner,
      List<double[]> roots) {
    List<double[][]> products = new ArrayList<>();
    products.add(new double[][] {mean, partner});
    for (double[] root : roots) {
      products.add(new double[][] {root, root});
    }
    return new Tangents.Moments(
        mean, inverse::get, products, hessian.newRandomSolver(), Double.POSITIVE_INFINITY);
  }

  /** Vectors of b and beta, whose outer products sum to what beta adds to the inverse of H. */
  private static List<double[]> fixedRoots(Hessian hessian) {
    int q = hessian.model.randomCount();
    int p = hessian.model.fixedCount();
    List<double[]> roots = new ArrayList<>();
    for (int k = 0; k < p; k++) {
      double[] fixed = new double[p];
      fixed[k] = 1 / Math.sqrt(hessian.schur[k][k]);
      DenseLdl.backward(hessian.schur, fixed, 0);
      double[] root = new double[q + p];
      Vectors.subtractRows(root, hessian.border, 0, p, fixed, 0, 0, q);
      System.arraycopy(fixed, 0, root, q, p);
      roots.add(root);
    }
    return roots;
  }

  /**
   * Adds the derivative of {@code x'Wx} in the linear predictor, for the predictor x of each root.
   * Third derivatives are symmetric, so it is minus the second derivative of the score along x.
   */
  private static void addFixedSlopes(
      Hessian hessian, double[] coefficients, List<double[]> roots, double[] slopes) {
    var moved = new PartialLikelihood(hessian.model.sets(), hessian.workers);
    double[] eta = new double[slopes.length];
    double[] x = new double[slopes.length];
    double[] trial = new double[slopes.length];
    hessian.model.linearPredictor(coefficients, eta, hessian.workers);
    for (double[] root : roots) {
      hessian.model.product(root, x, hessian.workers);
      double step = STEP / Arrays.stream(x).map(Math::abs).max().orElse(1);
      for (int side = -1; side <= 1; side += 2) {
        System.arraycopy(eta, 0, trial, 0, eta.length);
        Vectors.addScaled(trial, side * step, x);
        moved.update(trial);
        System.arraycopy(moved.expected(), 0, trial, 0, eta.length);
        Vectors.addScaled(trial, -1, hessian.likelihood.expected());
        Vectors.addScaled(slopes, 1 / (step * step), trial);
      }
    }
  }
}
