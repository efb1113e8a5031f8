/**
 * Solves and determinants from products with Sigma, which both models share. docs/solvers.md has
 * the mathematics.
 *
 * <ul>
 *   <li>{@code C = Z Sigma Z'} is the covariance of the random part of the predictor, and W the
 *       information that the data have about it.
 *   <li>A vector's <i>pull</i> is P times it. Every b is kept with its pull, as {@code Sigma} times
 *       that, so P is never needed.
 *   <li>The <i>near</i> covariance relates only close relatives, and is sparse. Everyone else's
 *       data leave a <i>share</i> of it, with which it has about the true posterior variances.
 *   <li>A <i>probe</i> is a fixed random vector, from which a trace is estimated.
 * </ul>
 *
 * <p>Start at {@link org.coxmej.iterative.ProbedSystem}.
 */
package org.coxmej.iterative;
