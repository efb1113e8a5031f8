package org.coxmej.cox;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.coxmej.covariance.Covariance;
import org.coxmej.covariance.Objective;
import org.coxmej.covariance.SeparableTerm;
import org.coxmej.covariance.Tangents;
import org.coxmej.linalg.Require;
import org.coxmej.linalg.Workers;
import org.coxmej.search.Tangent;
import org.jspecify.annotations.Nullable;

/**
 * The Laplace approximation with the whole Hessian, at a cost near linear in the data. Points are
 * evaluated one after another, each from the mode of the last. {@link FastSearch} searches over
 * them.
 */
public final class FastSolver implements Objective {
  /**
   * What is computed.
   *
   * @param binsPerStratum the determinant pools the event times into about this many bins. It is
   *     exact from the number of event times on.
   * @param restricted integrate beta out as well (REML)
   */
  public record Options(int binsPerStratum, boolean restricted, NewtonControl control) {
    /** The exact determinant where it is cheap, and enough bins elsewhere. */
    public static final int AUTOMATIC = 0;

    /** Maximum likelihood with automatic bins. */
    public static final Options DEFAULT = new Options(AUTOMATIC, false, NewtonControl.DEFAULT);

    /** Checks the range. */
    public Options {
      Require.that(binsPerStratum >= 0, "the number of bins must not be negative");
    }
  }

  private final Covariance covariance;
  private final Options options;
  private final double[] beta;
  private final Workers workers;
  private FastNewton newton;
  private int totalIterations;
  private boolean evaluated;

  /** The parameters at which the loop stands, or null if it has no valid point. */
  private double @Nullable [] current;

  /** Starts from {@code b = 0} and beta. */
  public FastSolver(
      CoxModel model, Covariance covariance, double[] beta, Options options, Workers workers) {
    this.covariance = covariance;
    this.options = options;
    this.beta = beta.clone();
    this.workers = workers;
    newton = newLoop(model, model.atZeroRandomEffects(beta));
  }

  private FastNewton newLoop(CoxModel model, double[] coefficients) {
    Hessian hessian = new Hessian(model, covariance, options.binsPerStratum, coefficients, workers);
    return new FastNewton(hessian, covariance, beta, options.control);
  }

  /**
   * Plans automatic bins anew if the effects near {@code parameters}, where a search has ended,
   * spread too widely for them. Returns whether it did, which changes the objective a little.
   */
  public boolean refineBins(double[] parameters) {
    if (options.binsPerStratum != Options.AUTOMATIC || newton.hessian.plan.exact) {
      return false;
    }
    if (!evaluated) {
      integratedLogLikelihood(parameters);
    }
    boolean needed = BinChoice.needsFinerBins(newton.hessian.model, newton.coefficients);
    if (needed) {
      newton = newLoop(newton.hessian.model, newton.coefficients);
      current = null;
    }
    return needed;
  }

  @Override
  public double[] at(double[]... points) {
    return Arrays.stream(points).mapToDouble(this::integratedLogLikelihood).toArray();
  }

  private double integratedLogLikelihood(double[] parameters) {
    evaluated = true;
    workers.countEvaluation();
    current = newton.run(parameters) ? parameters.clone() : null;
    if (current == null) {
      return Double.NaN;
    }
    totalIterations += newton.iterations;
    double logDeterminant = newton.logDetCovariance + newton.logDetRandom;
    if (options.restricted) {
      newton.updateBorder(Hessian.SEARCH_BORDER_CHANGE);
      logDeterminant += newton.hessian.logDetFixedInformation();
    }
    return newton.penalized - logDeterminant / 2;
  }

  @Override
  public Optional<Tangent> tangentAt(double[] parameters) {
    List<SeparableTerm> terms = covariance.separableTerms();
    if (terms.isEmpty()
        || (!Arrays.equals(current, parameters)
            && Double.isNaN(integratedLogLikelihood(parameters)))) {
      return Optional.empty();
    }
    var moments = CoxMoments.ofLaplace(newton.hessian, newton.coefficients, options.restricted);
    return Tangents.at(terms, parameters, newton.hessian.precision, moments, workers);
  }

  /** The estimates of b, then beta, at given parameters. */
  public double[] mode(double[] parameters) {
    CoxFit.requireComputed(integratedLogLikelihood(parameters), parameters);
    return newton.coefficients.clone();
  }

  /** The fit at given parameters. It shares this solver's arrays, so evaluate nothing after it. */
  public FastFit fit(double[] parameters) {
    double integrated = CoxFit.requireComputed(integratedLogLikelihood(parameters), parameters);
    newton.updateBorder(Hessian.FINAL_BORDER_CHANGE);
    return new FastFit(newton, integrated, totalIterations, workers);
  }
}
