/**
 * The covariance Sigma of the random effects, seen through its inverse P.
 *
 * <p>A <i>part</i> is a set of effects that are independent of all the others: one depth of a term.
 * A <i>component</i>, or family, is a set of rows that a sparse matrix connects. A <i>nugget</i> is
 * the small amount that makes a singular matrix invertible.
 *
 * <p>Start at {@link org.coxmej.covariance.Covariance}, and then {@link
 * org.coxmej.covariance.RandomEffects}, which ties it to the design and the search.
 */
package org.coxmej.covariance;
