/**
 * Maximisation over the parameters of a covariance. It knows the likelihood only as a function,
 * which may offer a {@link org.coxmej.search.Tangent}.
 *
 * <p>A parameter has three scales, and {@link org.coxmej.search.Parameter} converts between them:
 *
 * <ul>
 *   <li>Its <i>value</i> is the variance or correlation that a covariance takes.
 *   <li><i>Theta</i> is the log of a variance, and twice the inverse tanh of a correlation, which
 *       is partial beyond two effects. It is coxme's scale, and the one in which a search starts
 *       and ends.
 *   <li>A <i>coordinate</i> is the inverse sinh of a standard deviation in its unit, or the arcsine
 *       of a correlation. A climb runs on these, since a variance of 0 and a correlation of 1 are
 *       then ordinary points.
 * </ul>
 *
 * <p>Start at {@link org.coxmej.search.Maximizer}. Every search ends in a {@link
 * org.coxmej.search.SearchSummary}.
 */
package org.coxmej.search;
