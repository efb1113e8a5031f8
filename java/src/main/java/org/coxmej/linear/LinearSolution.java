package org.coxmej.linear;

import org.coxmej.search.SearchSummary;
import org.jspecify.annotations.Nullable;

/**
 * What the search of a linear mixed model found.
 *
 * @param fit the estimates. Its random effects may belong to centred covariates.
 * @param effects the random effects of the model as it was given
 * @param estimable the columns of X that are not aliased with earlier ones
 * @param search how the search ended, with theta for the model as it was given
 * @param curvature minus the Hessian in theta, as a square by columns, if the search went on from a
 *     first one's end, and otherwise null
 * @param unbounded whether the likelihood still rises where the residual variance is negligible
 */
@SuppressWarnings("ArrayRecordComponent") // Solutions are read, and never compared.
public record LinearSolution(
    LinearFit fit,
    double[] effects,
    int[] estimable,
    SearchSummary search,
    double @Nullable [] curvature,
    boolean unbounded) {}
