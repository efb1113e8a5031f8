package org.coxmej.cox;

import java.util.Arrays;
import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.Vectors;

/**
 * The fast inner loop: Newton's method on the penalised likelihood with the whole H, by conjugate
 * gradients. Each run starts where the last ended, and reuses its factor while that pays.
 */
final class FastNewton {
  /** A guard. With a fresh factor a system takes a few steps, and a stale one is replaced. */
  private static final int MOST_GRADIENT_STEPS = 40;

  /** This many halvings leave a billionth of a step. */
  private static final int MOST_HALVINGS = 30;

  /** Below this Newton decrement, rounding error can halt progress. */
  private static final double SMALL_DECREMENT = 1e-6;

  /** A step that promises less than this is taken even if it seems to lose as much. */
  private static final double HIDDEN_GAIN = 1e3 * SMALL_DECREMENT;

  /** Near the mode each step shrinks the decrement by far more than this, unless it has stalled. */
  private static final double LEAST_SHRINKAGE = 4;

  /** A change of P by more than this, on the log scale, leaves nothing of the old factor's use. */
  private static final double LARGE_DRIFT = 1.5;

  // Three rules of thumb for when a new factor is worth its cost, counted in gradient steps.

  /** The extra steps that one unit of drift is taken to cost. */
  private static final double STEPS_PER_DRIFT = 4;

  /** The steps that a system takes even with a fresh factor. */
  private static final int USUAL_STEPS = 3;

  /** Twice that many suggest that G is stale as well. */
  private static final int STEPS_OF_STALE_BORDER = 2 * USUAL_STEPS;

  /** The largest relative error allowed in the solution for a step. */
  private static final double MOST_STEP_ERROR = 0.01;

  final Hessian hessian;
  final double[] coefficients;
  final double[] gradient;
  double logDetCovariance;
  double logDetRandom;
  double penalized;
  int iterations;
  boolean converged;

  private final CoxModel model;
  private final Covariance covariance;
  private final int mostIterations;
  private final double tolerance;
  private final double[] origin;
  private final double originLogLikelihood;

  /** Over the rows: the linear predictor during a move, and then the score. */
  private final double[] byRow;

  /** {@code P b}. */
  private final double[] pull;

  private final double[] step;
  private final double[] accepted;

  /** The diagonal of P when {@code H_bb} was last factored, and when G was last computed. */
  private final double[] factoredDiagonal;

  private final double[] borderDiagonal;

  /** How many gradient steps cost as much as a factorisation. */
  private final double factorCost;

  private double logLikelihood;

  FastNewton(Hessian hessian, Covariance covariance, double[] beta, NewtonControl control) {
    this.hessian = hessian;
    this.covariance = covariance;
    model = hessian.model;
    int q = model.randomCount();
    mostIterations = control.maxIterations();
    // The determinant's error is of first order in that of b, and grows with the root of q.
    tolerance = control.tolerance() / 100 / Math.max(100, q);
    origin = model.atZeroRandomEffects(beta);
    coefficients = origin.clone();
    gradient = new double[origin.length];
    step = new double[origin.length];
    accepted = new double[origin.length];
    byRow = new double[model.rowCount()];
    pull = new double[q];
    factoredDiagonal = new double[q];
    borderDiagonal = new double[q];
    factorCost = 1 + hessian.plan.nodes.work() / hessian.productWork();
    move();
    originLogLikelihood = logLikelihood;
  }

  /** Finds the mode and factors {@code H_bb} there. Returns false if there is no valid point. */
  boolean run(double[] parameters) {
    logDetCovariance =
        covariance.precision(parameters, hessian.precision.values(), hessian.workers);
    if (!Double.isFinite(logDetCovariance)) {
      return false;
    }
    double drift = chooseStart();
    converged = false;
    iterations = 0;
    boolean isStale = drift > LARGE_DRIFT || STEPS_PER_DRIFT * drift > factorCost;
    if (isStale && !refresh(false)) {
      return false;
    }
    if (!iterate()) {
      return false;
    }
    return factor();
  }

  /**
   * Stays at the last mode unless {@code b = 0} is better under the new P. Returns how far P has
   * drifted from the one that was factored, which is infinitely far after a move to 0.
   */
  private double chooseStart() {
    penalize();
    if (penalized >= originLogLikelihood - 1) {
      return drift(factoredDiagonal);
    }
    System.arraycopy(origin, 0, coefficients, 0, origin.length);
    move();
    return Double.POSITIVE_INFINITY;
  }

  /** Takes Newton steps until they gain no more. Returns false if a factorisation fails. */
  private boolean iterate() {
    double previous = Double.POSITIVE_INFINITY;
    for (; ; iterations++) {
      double decrement = preconditionedGradient();
      boolean stalled = decrement < SMALL_DECREMENT && decrement > previous / LEAST_SHRINKAGE;
      converged = decrement <= tolerance || stalled;
      if (converged || iterations == mostIterations) {
        return true;
      }
      previous = decrement;
      int steps = solveNewtonSystem(decrement);
      if (!advance(decrement)) {
        return true;
      }
      boolean wasSlow = steps > USUAL_STEPS + factorCost;
      if (wasSlow && !refresh(steps > STEPS_OF_STALE_BORDER + factorCost)) {
        return false;
      }
    }
  }

  private void move() {
    model.linearPredictor(coefficients, byRow, hessian.workers);
    logLikelihood = hessian.likelihood.update(byRow);
    penalize();
  }

  private void penalize() {
    Arrays.fill(pull, 0);
    hessian.precision.addProduct(coefficients, pull);
    penalized = logLikelihood - Vectors.dot(pull, coefficients) / 2;
  }

  /** The largest change in the log of a diagonal entry of P. */
  private double drift(double[] before) {
    double ratio = before.length == 0 ? Double.POSITIVE_INFINITY : 1;
    for (int j = 0; j < before.length; j++) {
      double change = hessian.precision.diagonal(j) / before[j];
      ratio = Math.max(ratio, Math.max(change, 1 / change));
    }
    return Math.log(ratio);
  }

  private boolean factor() {
    logDetRandom = hessian.factor();
    boolean valid = Double.isFinite(logDetRandom);
    Arrays.setAll(factoredDiagonal, j -> valid ? hessian.precision.diagonal(j) : 0);
    return valid;
  }

  /** Factors anew, and improves G by one sweep if asked to or if P has drifted far. */
  private boolean refresh(boolean withBorder) {
    if (!factor()) {
      return false;
    }
    if (withBorder || drift(borderDiagonal) > LARGE_DRIFT) {
      updateBorder(Double.MAX_VALUE);
    }
    return true;
  }

  /** As {@link Hessian#updateBorder}. */
  void updateBorder(double relativeChange) {
    if (drift(borderDiagonal) > LARGE_DRIFT) {
      hessian.clearBorder();
    }
    hessian.updateBorder(relativeChange);
    Arrays.setAll(borderDiagonal, hessian.precision::diagonal);
  }

  /** Fills the gradient and a first step, and returns their product. */
  private double preconditionedGradient() {
    hessian.likelihood.score(byRow);
    model.transposeProduct(byRow, gradient, model.fixedCount(), hessian.workers);
    Vectors.addScaled(gradient, -1, pull, 0, pull.length);
    hessian.lane(0).precondition(gradient, step);
    return Vectors.dot(gradient, step);
  }

  /** No more accurately than the quadratic model holds: its relative error is that of exp(step). */
  private int solveNewtonSystem(double decrement) {
    double modelError = Math.min(MOST_STEP_ERROR, decrement / model.sets().totalEventWeight());
    double target = Math.max(modelError * decrement, tolerance / 4);
    return hessian.lane(0).refine(gradient, step, target, MOST_GRADIENT_STEPS);
  }

  /** Takes the step, halved until it gains. Returns false, and stays, if none does. */
  private boolean advance(double decrement) {
    System.arraycopy(coefficients, 0, accepted, 0, accepted.length);
    double before = penalized;
    double noise = decrement < HIDDEN_GAIN ? HIDDEN_GAIN : 0;
    for (int halving = 0; halving <= MOST_HALVINGS; halving++) {
      System.arraycopy(accepted, 0, coefficients, 0, accepted.length);
      if (halving < MOST_HALVINGS) {
        Vectors.addScaled(coefficients, Math.scalb(1.0, -halving), step);
      }
      move();
      if (penalized >= before - noise) {
        return halving < MOST_HALVINGS;
      }
    }
    return false;
  }
}
