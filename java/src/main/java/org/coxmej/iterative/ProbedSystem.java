package org.coxmej.iterative;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.coxmej.covariance.SiteGaussian;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.linalg.Memory;
import org.coxmej.linalg.SlotMatrix;
import org.coxmej.linalg.SparseLdl;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Supernodes;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;

/**
 * {@code I + C T} for a diagonal T, at one point at a time: its solves, and an estimate of its log
 * determinant.
 *
 * <p>The determinant with the near covariance N is exact. Probes of the covariance {@code N + T^-1}
 * estimate what the rest adds. They are the same at every point, so the estimate is smooth in the
 * parameters.
 */
public final class ProbedSystem {
  /** The error of a probe's own form at which its solve ends. That of its log is a tenth. */
  private static final double PROBE_TARGET = 0.01;

  /** The share is matched to this part of itself. */
  private static final double SHARE_TOLERANCE = 1e-4;

  private static final int MOST_SHARE_STEPS = 30;

  /** Beyond these the near covariance hardly moves the posterior variances. */
  private static final double LEAST_SHARE = 1e-4;

  private final SlotMatrix z;
  private final SplitCovariance covariance;
  private final Workers workers;
  private final SparseSymmetric precision;
  private final SparseLdl priorFactor;
  private final SiteGaussian gaussian;
  private int probes;
  private double[] parameters = {};
  private double[] weights = {};
  private double[] logDeterminants = {};
  private double effectiveDf;

  /** Z has a row for each element of T. */
  public ProbedSystem(SlotMatrix z, SplitCovariance covariance, Workers workers) {
    this.z = z;
    this.covariance = covariance;
    this.workers = workers;
    precision = new SparseSymmetric(covariance.near().pattern());
    priorFactor =
        new SparseLdl(new Supernodes(precision.pattern(), precision.size(), workers), workers);
    gaussian = new SiteGaussian(z, precision.pattern(), workers);
    probes = covariance.probes();
  }

  /** Moves to a point without probing it. Returns the near log determinant, or NaN. */
  public double moveTo(double[] point, double[] diagonal) {
    parameters = point.clone();
    weights = diagonal.clone();
    return nearLogDeterminant(1);
  }

  /** {@code log det(I + N T)} with a share of the near covariance, which becomes the stand-in. */
  public double nearLogDeterminant(double share) {
    double[] scaled = covariance.scaled(parameters, share);
    double ofPrior = covariance.near().precision(scaled, precision.values(), workers);
    return Double.isFinite(ofPrior) ? ofPrior + gaussian.update(precision, weights) : Double.NaN;
  }

  /** The stand-in's posterior at the point. */
  public SiteGaussian standIn() {
    return gaussian;
  }

  /** {@code (I + N T)^-1 r} for the stand-in. Threads may call it side by side. */
  public double[] shrunk(double[] r) {
    double[] effects = new double[z.columnCount()];
    z.transposeProduct(weighted(r), effects);
    gaussian.factor.newSolver().solveLeading(effects, effects, effects.length);
    Vectors.scale(effects, -1, 0, effects.length);
    double[] shrunk = r.clone();
    z.addProduct(effects, shrunk, 0, shrunk.length);
    return shrunk;
  }

  /** {@code T v}. */
  public double[] weighted(double[] v) {
    double[] product = new double[v.length];
    Arrays.setAll(product, i -> weights[i] * v[i]);
    return product;
  }

  /** Sigma at the point. */
  public UnaryOperator<double[][]> sigma() {
    return covariance.at(parameters, workers)::times;
  }

  /** The solver at the point. */
  public Shrinkage shrinkage() {
    return new Shrinkage(z, sigma(), this::weighted, this::shrunk);
  }

  /**
   * Moves to a point, probes it, and solves for some {@code columns} on the way.
   *
   * @param target the error that each one's form may have
   * @throws ArithmeticException if the point is not valid
   */
  public Shrinkage.Solution[] probe(
      double[] point, double[] diagonal, double[][] columns, double target) {
    double ofNear = moveTo(point, diagonal);
    if (!Double.isFinite(ofNear + priorFactor.factor(precision.values()))) {
      throw new ArithmeticException("the covariance is not valid at these variances");
    }
    Memory.requireDoubles(8.0 * (probes + columns.length) * (z.rowCount() + z.columnCount()));
    double[][] vectors = Arrays.copyOf(columns, columns.length + probes);
    double[][] ofControls = new double[probes][];
    for (int k = 0; k < probes; k++) {
      vectors[columns.length + k] = draw(k, false);
      ofControls[k] = controlVector(draw(k, true));
    }
    double[] targets = Vectors.filled(vectors.length, PROBE_TARGET);
    Arrays.fill(targets, 0, columns.length, target);
    Shrinkage.Solution[] solutions = shrinkage().solve(vectors, Shrinkage.Goal.FORM, targets);
    double[] logForms = new double[probes];
    double[] dfGains = new double[probes];
    for (int k = 0; k < probes; k++) {
      Shrinkage.Solution own = solutions[columns.length + k];
      double[] shrunk = shrunk(vectors[columns.length + k]);
      logForms[k] = ofNear + own.logForm();
      dfGains[k] = Vectors.weightedSquares(weights, shrunk) - Vectors.dot(shrunk, own.weighted);
    }
    double[] controls = covariance.at(parameters, workers).farForms(ofControls);
    logDeterminants = Probes.controlled(logForms, controls);
    effectiveDf = nearDf() + Probes.mean(Probes.controlled(dfGains, controls));
    return Arrays.copyOf(solutions, columns.length);
  }

  /** A probe, or the part of it that does not come from the other terms. */
  private double[] draw(int probe, boolean isMainOnly) {
    double[] signs = Probes.signs(probe, z.columnCount() + z.rowCount());
    double[] effects = new double[z.columnCount()];
    priorFactor.newSolver().sampleInverse(signs, effects, effects.length);
    double[] vector = new double[z.rowCount()];
    Arrays.setAll(vector, i -> signs[effects.length + i] / Math.sqrt(weights[i]));
    z.addProduct(isMainOnly ? covariance.ofMainPart(effects) : effects, vector, 0, vector.length);
    return vector;
  }

  /**
   * About the pull of a probe's first step, but independent between the families. Its form in what
   * the near covariance leaves out thus has the mean 0, and is most of the probe's own noise.
   */
  private double[] controlVector(double[] related) {
    double[] scaled = new double[related.length];
    Arrays.setAll(scaled, i -> weights[i] * (1 - weights[i] * gaussian.variance[i]) * related[i]);
    double[] pull = new double[z.columnCount()];
    z.transposeProduct(scaled, pull);
    return pull;
  }

  private double nearDf() {
    return Vectors.dot(weights, gaussian.variance);
  }

  /** The estimate of {@code log det(I + C T)} at the point that was probed. */
  public double logDeterminant() {
    return Probes.mean(logDeterminants);
  }

  /** Each probe's own estimate of that. Not a copy. */
  double[] logDeterminants() {
    return logDeterminants;
  }

  /** The parameters of the point. Not a copy. */
  double[] parameters() {
    return parameters;
  }

  int probes() {
    return probes;
  }

  void setProbes(int count) {
    probes = count;
  }

  /**
   * Finds the share of the near covariance that has the effective df of the probed point, and makes
   * that the stand-in. It takes secant steps in the log of the share.
   */
  public double matchShare() {
    double last = 0;
    nearLogDeterminant(1);
    double lastGap = nearDf() - effectiveDf;
    double log = -0.1;
    for (int step = 0; step < MOST_SHARE_STEPS && Math.abs(log - last) > SHARE_TOLERANCE; step++) {
      nearLogDeterminant(Math.exp(log));
      double gap = nearDf() - effectiveDf;
      double move = gap == lastGap ? 0 : -gap * (log - last) / (gap - lastGap);
      last = log;
      lastGap = gap;
      log = Math.max(Math.log(LEAST_SHARE), Math.min(0, log + Math.max(-1, Math.min(1, move))));
    }
    nearLogDeterminant(Math.exp(log));
    return Math.exp(log);
  }
}
