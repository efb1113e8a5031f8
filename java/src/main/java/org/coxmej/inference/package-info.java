/**
 * The variances of effects, predictions and curves, at a fitted point.
 *
 * <p>A <i>span</i> is a run of one stratum's event times, and a <i>knot</i> is a time at which a
 * curve's variance is computed and not interpolated. Start at {@link
 * org.coxmej.inference.Posterior}.
 */
package org.coxmej.inference;
