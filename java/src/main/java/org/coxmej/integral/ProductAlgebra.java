package org.coxmej.integral;

import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.coxmej.covariance.SplitCovariance;
import org.coxmej.cox.Hessian;
import org.coxmej.iterative.ProbeErrors;
import org.coxmej.iterative.ProbedSearch;
import org.coxmej.iterative.ProbedSystem;
import org.coxmej.linalg.Vectors;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Maximizer;
import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Algebra} of the iterative solver. The means are exact, and the state ends with their
 * pull. The cavities, the baseline term and the pair term are those of a share of the near
 * covariance, and probes correct the determinant.
 */
final class ProductAlgebra implements Algebra {
  /** The relative error of a step. The mixing makes up for it. */
  private static final double STEP_ERROR = 0.3;

  /**
   * The decrement at which sweeps end: those before the probes, and the last. The value errs by a
   * few times the root of that.
   */
  private static final double ROUGH_DECREMENT = 0.02;

  private static final double LAST_DECREMENT = 1e-9;

  /** A share that has changed by more, on the log scale, leaves the probed point too far off. */
  private static final double LARGEST_SHARE_CHANGE = 0.15;

  private static final int MOST_ROUNDS = 5;

  /** The relative error of the form of a constant. */
  private static final double CONSTANT_ERROR = 1e-5;

  private final ProbedSystem system;
  private final SplitCovariance covariance;
  private final Workers workers;
  private SplitCovariance.@Nullable Products sigma;
  private @Nullable ProbedSearch concluded;
  private double share = 1;

  ProductAlgebra(WorkingModel working, SplitCovariance covariance, Workers workers) {
    this.covariance = covariance;
    this.workers = workers;
    system = new ProbedSystem(working.sites.z, covariance, workers);
  }

  @Override
  public int stateLength() {
    return covariance.size();
  }

  @Override
  public double settle(Propagation propagation, double[] parameters, double tolerance) {
    try {
      return settleOrThrow(propagation, parameters);
    } catch (ArithmeticException invalid) {
      propagation.reset();
      return Double.NaN;
    }
  }

  private double settleOrThrow(Propagation propagation, double[] parameters) {
    sigma = covariance.at(parameters, workers);
    double[] pull = new double[covariance.size()];
    pull(propagation, pull);
    System.arraycopy(sigma.times(new double[][] {pull})[0], 0, propagation.state, 0, pull.length);
    double correction = Double.NaN;
    double change = Double.POSITIVE_INFINITY;
    for (int round = 0; round < MOST_ROUNDS && change > LARGEST_SHARE_CHANGE; round++) {
      sweep(propagation, parameters, ROUGH_DECREMENT);
      double before = share;
      correction = probe(parameters, propagation.sweep.tau);
      change = Math.abs(Math.log(share / before));
    }
    // With their effective df matched, the two determinants follow the sites alike.
    return -(sweep(propagation, parameters, LAST_DECREMENT) + correction) / 2;
  }

  /** Returns the log determinant of the share of the near covariance. */
  private double sweep(Propagation propagation, double[] parameters, double decrement) {
    double logDeterminant =
        covariance
            .near()
            .precision(
                covariance.scaled(parameters, share), propagation.precision.values(), workers);
    if (!Double.isFinite(logDeterminant) || !propagation.run(decrement)) {
      throw new ArithmeticException("the sweeps have no valid point");
    }
    return logDeterminant;
  }

  /**
   * Matches the share, and returns how far the true log determinant lies above the stand-in's. The
   * baseline hazard absorbs a constant, which a matrix may give far more or less variance than the
   * stand-in does. So that direction of the baseline term is made exact too.
   */
  private double probe(double[] parameters, double[] tau) {
    double[] ones = Vectors.filled(tau.length, 1);
    double[] whole =
        system.probe(parameters, tau, new double[][] {ones}, CONSTANT_ERROR)[0].weighted;
    share = system.matchShare();
    double ofStandIn = system.nearLogDeterminant(share);
    double ofConstant = Vectors.dot(ones, whole) / Vectors.dot(tau, system.shrunk(ones));
    return system.logDeterminant() - ofStandIn + Math.log(ofConstant);
  }

  @Override
  public void pull(Propagation propagation, double[] out) {
    System.arraycopy(propagation.state, propagation.state.length - out.length, out, 0, out.length);
  }

  @Override
  public void solve(Propagation propagation, double[] gradient, double[] step) {
    ProductSolver.Answer answer =
        solver(propagation).solve(new double[][] {gradient}, STEP_ERROR)[0];
    System.arraycopy(answer.solution(), 0, step, 0, gradient.length);
    int q = covariance.size();
    System.arraycopy(answer.pull(), 0, step, step.length - q, q);
  }

  private ProductSolver solver(Propagation propagation) {
    return new ProductSolver(
        propagation.hessian, Objects.requireNonNull(sigma), covariance.size(), 0);
  }

  @Override
  public double logDetFixedInformation(Propagation propagation) {
    return information(propagation).logDetFixedInformation;
  }

  @Override
  public ProductInformation information(Propagation propagation) {
    propagation.hessian.updateBorder(Hessian.SEARCH_BORDER_CHANGE);
    return new ProductInformation(propagation.hessian, covariance, Objects.requireNonNull(sigma));
  }

  @Override
  public double precision(double tolerance) {
    return ProbedSearch.PRECISION;
  }

  @Override
  public ProbedSearch conclude(
      SearchSummary end, Maximizer maximizer, Supplier<double[]> estimates) {
    concluded = ProbedSearch.from(end, maximizer, system, estimates);
    return concluded;
  }

  @Override
  public Optional<ProbeErrors> probeErrors() {
    return Optional.of(ProbeErrors.of(system, share, concluded));
  }
}
