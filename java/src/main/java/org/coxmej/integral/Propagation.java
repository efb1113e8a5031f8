package org.coxmej.integral;

import java.util.Arrays;
import org.coxmej.covariance.SiteGaussian;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.Hessian;
import org.coxmej.linalg.LogProduct;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * Finds the fixed point of expectation propagation, with the baseline hazard and beta at their
 * maximum.
 *
 * <p>There the means of b, and beta, solve the penalised Cox model that has the lifts as offsets.
 * So each sweep over the sites is followed by a Newton step of the {@link WorkingModel}, which
 * moves the baseline with the effects. Updating them in turn would crawl where groups are large.
 * Each run starts where the last ended.
 */
final class Propagation {
  /** A guard. A run takes about ten sweeps, and a few dozen at very large variances. */
  private static final int MOST_SWEEPS = 200;

  /** The sweeps that the mixing remembers. Each costs about four numbers for each row. */
  private static final int MIXING_DEPTH = 4;

  /** The most that one step may move a log risk, since exp is far from linear beyond it. */
  private static final double LONGEST_MOVE = 1.5;

  /** Log risks that have moved this far, in all, call for a new factor and a new mixing. */
  private static final double STALE_MOVE = 0.5;

  /** Below this decrement, rounding error can halt progress. */
  private static final double SMALL_DECREMENT = 1e-7;

  /** So many sweeps without a new least decrement show that it has. */
  private static final int IDLE_SWEEPS = 3;

  /** A penalty that grows this many times over shows that the last means are no start. */
  private static final double PENALTY_JUMP = 1e3;

  final Hessian hessian;
  final SiteSweep sweep;

  /** P, or under the iterative solver that of its stand-in. */
  final SparseSymmetric precision;

  /** The working model's coefficients, the log of each site's tau ratio, and the algebra's own. */
  final double[] state;

  /**
   * The working model's gradient. The places of the lifts hold their residuals times their
   * precisions.
   */
  final double[] gradient;

  /** {@code P b}. */
  final double[] pull;

  /** {@code b'Pb / 2}. */
  double penalty;

  /** The log partial likelihood with the lifts as offsets. */
  double logLikelihood;

  int sweeps;
  boolean converged;

  private final Algebra algebra;
  private final WorkingModel working;
  private final CoxModel model;
  private final Workers workers;
  private final int q;
  private final int tauRatios;
  private final double[] origin;
  private final double[] observed;
  private final double[] byRow;
  private final double[] step;

  /**
   * The step in the log risk of each row and the tau ratio of each site, weighted by its effect.
   */
  private final double[] residual;

  private final Anderson mixing;
  private double siteTerms;

  /** {@code start} holds b, then beta. {@code precision} is shared, and read by each run. */
  Propagation(
      WorkingModel working,
      Algebra algebra,
      SparseSymmetric precision,
      double[] start,
      int bins,
      Workers workers) {
    this.working = working;
    this.algebra = algebra;
    this.precision = precision;
    this.workers = workers;
    model = working.model();
    q = precision.size();
    tauRatios = model.coefficientCount();
    int sites = working.sites.count();
    Memory.requireDoubles((MIXING_DEPTH + 4.0) * (tauRatios + model.rowCount() + 3.0 * sites));
    double[] coefficients = working.withZeroLifts(start);
    hessian = new Hessian(model, working, bins, coefficients, workers);
    var gaussian = new SiteGaussian(working.sites.z, precision.pattern(), workers);
    sweep = new SiteSweep(working, gaussian, workers);
    state = Arrays.copyOf(coefficients, tauRatios + sites + algebra.stateLength());
    origin = state.clone();
    Arrays.fill(origin, 0, q, 0);
    gradient = new double[tauRatios];
    step = new double[state.length];
    pull = new double[q];
    byRow = new double[model.rowCount()];
    observed = new double[sites];
    working.sites.sum(hessian.likelihood().observed(), observed);
    residual = new double[byRow.length + sites];
    mixing = new Anderson(MIXING_DEPTH, state.length, residual.length, workers);
  }

  /** Iterates under the present P, to a decrement of {@code tolerance}. False if that fails. */
  boolean run(double tolerance) {
    double lastPenalty = penalty;
    if (penalize() > PENALTY_JUMP * (lastPenalty + q)) {
      reset();
    }
    boolean isValid = iterate(tolerance);
    if (!isValid) {
      reset();
      isValid = iterate(tolerance);
    }
    if (!isValid) {
      reset();
    }
    return isValid;
  }

  /** Goes back to {@code b = 0}. */
  void reset() {
    System.arraycopy(origin, 0, state, 0, state.length);
    hessian.clearBorder();
    penalty = 0;
  }

  private boolean iterate(double tolerance) {
    double moved = Double.POSITIVE_INFINITY;
    double least = Double.POSITIVE_INFINITY;
    for (int count = 1, idle = 0; ; count++) {
      sweeps++;
      if (!evaluate()) {
        return false;
      }
      if (moved > STALE_MOVE) {
        if (!Double.isFinite(factor())) {
          return false;
        }
        hessian.updateBorder(Double.MAX_VALUE);
        mixing.restart();
        moved = 0;
      }
      double decrement = findStep();
      idle = decrement < least ? 0 : idle + 1;
      least = Math.min(least, decrement);
      converged = decrement <= tolerance || (decrement < SMALL_DECREMENT && idle >= IDLE_SWEEPS);
      if (converged || count == MOST_SWEEPS || !Double.isFinite(decrement)) {
        return Double.isFinite(decrement);
      }
      moved += advance();
    }
  }

  private boolean evaluate() {
    model.linearPredictor(state, byRow, workers);
    logLikelihood = hessian.likelihood().update(byRow);
    if (!Double.isFinite(logLikelihood + penalize())) {
      return false;
    }
    siteTerms = sweep.run(precision, hessian.likelihood().expected(), state, q, tauRatios);
    return Double.isFinite(siteTerms);
  }

  private double penalize() {
    algebra.pull(this, pull);
    penalty = Vectors.dot(pull, state) / 2;
    return penalty;
  }

  /** Factors the working model's H of all but beta, and returns its log determinant or NaN. */
  double factor() {
    working.fillPrecision(precision.values(), hessian.precision().values());
    return hessian.factor();
  }

  /** Returns the decrement: about twice the log-likelihood that the step would gain. */
  private double findStep() {
    hessian.likelihood().score(byRow);
    model.transposeProduct(byRow, gradient, model.fixedCount(), workers);
    Vectors.addScaled(gradient, -1, pull, 0, q);
    double decrement = 0;
    for (int j = 0; j < observed.length; j++) {
      double liftError = sweep.lift[j] - state[q + j];
      gradient[q + j] = hessian.precision().diagonal(q + j) * liftError;
      step[tauRatios + j] = Math.log(sweep.tauRatio[j]) - state[tauRatios + j];
      double ratioError = sweep.tau[j] * sweep.gaussian.variance[j] * step[tauRatios + j];
      residual[byRow.length + j] = ratioError;
      decrement += sweep.mu[j] * liftError * liftError + ratioError * ratioError;
    }
    algebra.solve(this, gradient, step);
    double ofFixed = Vectors.dot(gradient, step, model.randomCount(), tauRatios);
    return decrement + Math.abs(Vectors.dot(gradient, step, 0, q) + ofFixed);
  }

  /** Takes the step, and returns the most that it moves a log risk. */
  private double advance() {
    model.product(step, byRow, workers);
    double[] expected = hessian.likelihood().expected();
    double longest = 0;
    for (int i = 0; i < byRow.length; i++) {
      longest = Math.max(longest, Math.abs(byRow[i]));
      residual[i] = Math.sqrt(expected[i]) * byRow[i];
    }
    Vectors.addScaled(state, Math.min(1, LONGEST_MOVE / longest), step);
    if (longest <= STALE_MOVE) {
      mixing.mix(state, residual);
    }
    return longest;
  }

  /** The mean log baseline hazard over the events, up to a constant. */
  double meanLogBaseline() {
    model.linearPredictor(state, byRow, workers);
    double ofEvents = Vectors.dot(hessian.likelihood().observed(), byRow);
    return (logLikelihood - ofEvents) / model.sets().totalEventWeight();
  }

  /** The log-likelihood at a known baseline hazard, less the term of {@code log det Sigma}. */
  double propagated() {
    double lifted = 0;
    for (int j = 0; j < observed.length; j++) {
      lifted += observed[j] * state[q + j];
    }
    return logLikelihood - lifted - penalty + siteTerms - sweep.logDeterminant / 2;
  }

  /**
   * What integrating out the baseline hazard adds, by Laplace's method: minus half the log of the
   * ratio of the working model's determinant to that at a known baseline. It factors H anew.
   */
  double baselineTerm() {
    double logRatio = factor() - sweep.logDeterminant;
    LogProduct ofSites = new LogProduct();
    for (int j = 0; j < observed.length; j++) {
      ofSites.multiply(hessian.precision().diagonal(q + j) + sweep.mu[j]);
    }
    return (ofSites.log() - logRatio) / 2;
  }
}
