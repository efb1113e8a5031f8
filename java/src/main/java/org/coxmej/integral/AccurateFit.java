package org.coxmej.integral;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.coxmej.covariance.Covariance;
import org.coxmej.cox.CoxFit;
import org.coxmej.cox.CoxModel;
import org.coxmej.cox.DiagonalVariance;
import org.coxmej.cox.Hessian;
import org.coxmej.cox.Information;
import org.coxmej.cox.Neighbour;
import org.coxmej.cox.Sampler;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;
import org.coxmej.linalg.Workers;
import org.coxmej.survival.PartialLikelihood;

/** A fit of the {@link AccurateSolver}. Its b are posterior means. */
public final class AccurateFit extends CoxFit {
  /**
   * The error of the baseline term is about this share of it, over a stratum's events. Against
   * annealing the share was 0.09 in strata of 30 rows and 0.06 in strata of 4.
   */
  private static final double BASELINE_ERROR_SHARE = 0.09;

  /** It was also 0.22 times the term's square over all events, which sees any small risk sets. */
  private static final double BASELINE_SQUARE_SHARE = 0.22;

  /** {@code atFixedEffects} is the log-likelihood before REML integrates beta out. */
  record LogTerms(
      double logDetCovariance, double baselineTerm, double atFixedEffects, double integrated) {}

  /** What is known of the uncertainty of the estimates. */
  @SuppressWarnings("ArrayRecordComponent") // It is read, and never compared.
  record Spread(
      Information information,
      double[][] shifts,
      List<Neighbour> neighbours,
      Optional<ProbeErrors> probeErrors) {}

  private final WorkingModel working;
  private final Propagation propagation;
  private final LogTerms terms;
  private final Spread spread;
  private final DiagonalVariance variance;

  private AccurateFit(
      CoxModel model,
      WorkingModel working,
      Propagation propagation,
      LogTerms terms,
      Spread spread,
      double penalized) {
    super(
        model,
        propagation.precision,
        terms.logDetCovariance,
        // The determinant with which Laplace's formula would give the accurate value.
        2 * (penalized - terms.atFixedEffects) - terms.logDetCovariance,
        working.dropLifts(propagation.state),
        penalized,
        terms.integrated);
    this.working = working;
    this.propagation = propagation;
    this.terms = terms;
    this.spread = spread;
    double[][] shifts = spread.shifts;
    double[][] ofBeta = new double[shifts.length][];
    Arrays.setAll(
        ofBeta, k -> Arrays.copyOfRange(shifts[k], model.randomCount(), model.coefficientCount()));
    variance =
        new DiagonalVariance(
            propagation.hessian, spread.information, propagation.precision, ofBeta);
  }

  static AccurateFit of(
      CoxModel model,
      WorkingModel working,
      Propagation propagation,
      LogTerms terms,
      Spread spread) {
    var workers = propagation.hessian.workers();
    double[] eta = new double[model.rowCount()];
    model.linearPredictor(working.dropLifts(propagation.state), eta, workers);
    double penalized =
        new PartialLikelihood(model.sets(), workers).update(eta) - propagation.penalty;
    return new AccurateFit(model, working, propagation, terms, spread, penalized);
  }

  @Override
  public double[] lifts() {
    return working.byDataRow(propagation.state, model().randomCount());
  }

  /** The scatter by row of the data, as {@link WorkingModel#of} takes it. */
  @Override
  public double[] scatter() {
    return working.byDataRow(working.scatter, 0);
  }

  @Override
  public double[][] shifts() {
    int count = model().coefficientCount() + 1;
    return Arrays.stream(spread.shifts).map(s -> Arrays.copyOf(s, count)).toArray(double[][]::new);
  }

  /** They follow the estimates in each shift. */
  @Override
  public double[][] parameterShifts() {
    int count = model().coefficientCount() + 1;
    return Arrays.stream(spread.shifts)
        .map(shift -> Arrays.copyOfRange(shift, count, shift.length))
        .toArray(double[][]::new);
  }

  @Override
  public List<Neighbour> neighbours() {
    return spread.neighbours;
  }

  /** The information of the accurate likelihood, as the H of its {@link WorkingModel}. */
  public Hessian hessian() {
    return propagation.hessian;
  }

  @Override
  public Information information(Covariance covariance, double[] parameters, Workers workers) {
    return spread.information;
  }

  @Override
  public double penalty() {
    return propagation.penalty;
  }

  @Override
  public double[] pull() {
    return propagation.pull.clone();
  }

  @Override
  public Optional<ProbeErrors> probeErrors() {
    return spread.probeErrors;
  }

  /** A guess at the error of the log-likelihood. It is large where risk sets are small. */
  @Override
  public double baselineError() {
    double term = terms.baselineTerm;
    return Math.max(
        BASELINE_ERROR_SHARE * term * model().sets().meanInverseEvents(),
        BASELINE_SQUARE_SHARE * term * term / model().sets().totalEventWeight());
  }

  @Override
  public double[] score() {
    return working.dropLifts(propagation.gradient);
  }

  @Override
  public BdsMatrix variance() {
    return variance.variance();
  }

  @Override
  public BdsFactor informationFactor() {
    return variance.factor();
  }

  @Override
  public double effectiveDf() {
    return variance.effectiveDf();
  }

  /** The sweeps of all the solver's evaluations. */
  @Override
  public int iterations() {
    return propagation.sweeps;
  }

  @Override
  public boolean converged() {
    return propagation.converged;
  }

  @Override
  public Sampler posterior() {
    throw new IllegalArgumentException("an accurate fit can be refined only by annealing");
  }

  @Override
  public Sampler prior() {
    return posterior();
  }
}
