/**
 * The likelihood of the linear mixed model, and the search over it.
 *
 * <p>Beta and the residual variance are <i>profiled</i> out, so the parameters are <i>ratios</i> of
 * variances to the residual one. V is the covariance of the weighted response, over that variance.
 *
 * <p>Start at {@link org.coxmej.linear.LinearSearch}, then {@link org.coxmej.linear.LinearSolver}.
 */
package org.coxmej.linear;
