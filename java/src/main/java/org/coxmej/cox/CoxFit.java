package org.coxmej.cox;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.coxmej.covariance.Covariance;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.SparseSymmetric;
import org.coxmej.linalg.Workers;
import org.la4j.Matrix;
import org.la4j.matrix.DenseMatrix;

/** A mixed Cox model at given variance parameters. Vectors hold b, then beta. */
public abstract class CoxFit {
  private final CoxModel model;
  private final SparseSymmetric precision;
  private final double logDetCovariance;
  private final double logDetRandom;
  private final double[] coefficients;
  private final double penalized;
  private final double integrated;

  /** {@code precision} is P, and {@code logDetRandom} is {@code log det H_bb}. */
  protected CoxFit(
      CoxModel model,
      SparseSymmetric precision,
      double logDetCovariance,
      double logDetRandom,
      double[] coefficients,
      double penalized,
      double integrated) {
    this.model = model;
    this.precision = precision;
    this.logDetCovariance = logDetCovariance;
    this.logDetRandom = logDetRandom;
    this.coefficients = coefficients;
    this.penalized = penalized;
    this.integrated = integrated;
  }

  /** The log-likelihood, unless it is not finite. The message shows the first few parameters. */
  public static double requireComputed(double logLikelihood, double[] parameters) {
    if (!Double.isFinite(logLikelihood)) {
      throw new ArithmeticException(
          "the likelihood cannot be computed at the variances "
              + Arrays.toString(Arrays.copyOf(parameters, Math.min(6, parameters.length))));
    }
    return logLikelihood;
  }

  /** The data that were fitted. */
  public CoxModel model() {
    return model;
  }

  /** P, the inverse of Sigma. Not a copy. */
  public SparseSymmetric precision() {
    return precision;
  }

  /** The estimates of b, then beta. */
  public double[] coefficients() {
    return coefficients.clone();
  }

  /** The estimates of beta. */
  public double[] fixedEffects() {
    return Arrays.copyOfRange(coefficients, model.randomCount(), coefficients.length);
  }

  /** The covariance of the estimates of beta. */
  public Matrix fixedCovariance() {
    int q = model.randomCount();
    Matrix covariance = DenseMatrix.zero(model.fixedCount(), model.fixedCount());
    covariance.update((i, j, zero) -> variance().get(q + i, q + j));
    return covariance;
  }

  /** The Laplace approximation of the log-likelihood with b, and for REML beta, integrated out. */
  public double integratedLogLikelihood() {
    return integrated;
  }

  /** The log partial likelihood less the penalty. */
  public double penalizedLogLikelihood() {
    return penalized;
  }

  /** {@code b'Pb/2}. */
  public double penalty() {
    return precision.quadraticForm(coefficients) / 2;
  }

  /** {@code log det Sigma}. */
  public double logDetCovariance() {
    return logDetCovariance;
  }

  /** {@code log det H_bb}. */
  public double logDetRandomInformation() {
    return logDetRandom;
  }

  /** {@code P b}. Its product with their covariances predicts effects that are not in the model. */
  public double[] pull() {
    double[] pull = new double[model.randomCount()];
    precision.addProduct(coefficients, pull);
    return pull;
  }

  /**
   * For each independent direction of the variances, what one standard error does to b, to beta and
   * to the mean log baseline hazard. The outer products sum to the covariance that these inherit. A
   * fit that takes its variances as known has none.
   */
  public double[][] shifts() {
    return new double[0][];
  }

  /** The same for the covariance's parameters. */
  public double[][] parameterShifts() {
    return new double[0][];
  }

  /** The solutions at nearby variances, which an accurate fit at a held theta has on request. */
  public List<Neighbour> neighbours() {
    return List.of();
  }

  /**
   * For each row of the data, the log of its posterior mean risk less its linear predictor.
   * Laplace's approximation takes every risk at its mode, which makes this 0.
   */
  public double[] lifts() {
    return new double[model.sets().dataRowCount()];
  }

  /**
   * For each row of the data, the variance of its log risk beyond that of b. It is 0 with the
   * lifts.
   */
  public double[] scatter() {
    return new double[model.sets().dataRowCount()];
  }

  /** A guess at the error of integrating the baseline hazard out, or 0 if the fit does not. */
  public double baselineError() {
    return 0;
  }

  /** The Monte Carlo errors of an iterative fit. */
  public Optional<ProbeErrors> probeErrors() {
    return Optional.empty();
  }

  /** The whole H at the estimates, given the covariance that was fitted and its parameters. */
  public Information information(Covariance covariance, double[] parameters, Workers workers) {
    return new FactoredInformation(
        Hessian.at(model, covariance, parameters, coefficients(), workers));
  }

  /** Whether the last inner loop converged. */
  public abstract boolean converged();

  /** The factor whose inverse has the entries of {@link #variance}. */
  public abstract BdsFactor informationFactor();

  /** The gradient of the penalised log-likelihood. */
  public abstract double[] score();

  /** Entries of the inverse of H, among them its diagonal and all columns of beta. */
  public abstract BdsMatrix variance();

  /** {@code p + q - trace(inverse(H) P)}. */
  public abstract double effectiveDf();

  /** The number of Newton iterations. */
  public abstract int iterations();

  /** Draws whose covariance is the inverse of {@code H_bb}. */
  public abstract Sampler posterior();

  /** Draws whose covariance is Sigma. */
  public abstract Sampler prior();
}
