package org.coxmej.cox;

import org.coxmej.covariance.Covariance;
import org.coxmej.linalg.Workers;
import org.coxmej.search.ParameterSpace;

/**
 * All that a solver starts from.
 *
 * @param model the data, with only the estimable fixed columns
 * @param ordinary the fit without random effects
 * @param restricted whether beta is integrated out as well (REML)
 */
public record CoxProblem(
    CoxModel model,
    Covariance covariance,
    ParameterSpace space,
    FixedEffectsFit ordinary,
    boolean restricted,
    NewtonControl control,
    Workers workers) {}
