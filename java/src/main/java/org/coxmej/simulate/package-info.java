/**
 * Draws from a fitted model: new random effects ({@link org.coxmej.simulate.Prior}), and event
 * times ({@link org.coxmej.simulate.EventTimes}).
 *
 * <p>A <em>step</em> is the part of a cumulative hazard that belongs to one event time of the data.
 * A <em>spell</em> is one row's time at risk. A <em>cell</em> is a run of steps over which a row's
 * risk is constant.
 */
package org.coxmej.simulate;
