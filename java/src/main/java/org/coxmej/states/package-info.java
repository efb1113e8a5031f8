/**
 * The probabilities of the states of a multi-state model, from its hazards.
 *
 * <ul>
 *   <li>A <i>step</i> is an event time, or a run of them that is taken as one.
 *   <li>A <i>path</i> is one row of covariates with one value of the random effects, and so one
 *       risk for each transition.
 *   <li>A <i>tally</i> holds the probability of each state, and then the expected number of each
 *       transition so far.
 * </ul>
 *
 * <p>Start at {@link org.coxmej.states.Occupancy}.
 */
package org.coxmej.states;
