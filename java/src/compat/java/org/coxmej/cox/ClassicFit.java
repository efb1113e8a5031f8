package org.coxmej.cox;

import org.coxmej.linalg.BdsFactor;
import org.coxmej.linalg.BdsMatrix;

/**
 * The name that release 0.1.0 gave this class.
 *
 * @deprecated Use {@link org.coxmej.classic.ClassicFit}.
 */
@Deprecated
public final class ClassicFit extends CoxFit {
  private final org.coxmej.classic.ClassicFit target;

  ClassicFit(org.coxmej.classic.ClassicFit target) {
    super(
        target.model(),
        target.precision(),
        target.logDetCovariance(),
        target.logDetRandomInformation(),
        target.coefficients(),
        target.penalizedLogLikelihood(),
        target.integratedLogLikelihood());
    this.target = target;
  }

  public BdsFactor covarianceFactor() {
    return target.covarianceFactor();
  }

  @Override
  public boolean converged() {
    return target.converged();
  }

  @Override
  public BdsFactor informationFactor() {
    return target.informationFactor();
  }

  @Override
  public double[] score() {
    return target.score();
  }

  @Override
  public BdsMatrix variance() {
    return target.variance();
  }

  @Override
  public double effectiveDf() {
    return target.effectiveDf();
  }

  @Override
  public int iterations() {
    return target.iterations();
  }

  @Override
  public Sampler posterior() {
    return target.posterior();
  }

  @Override
  public Sampler prior() {
    return target.prior();
  }
}
