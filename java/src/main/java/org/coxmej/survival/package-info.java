/**
 * Risk sets, and the partial likelihood in terms of the linear predictor eta alone.
 *
 * <ul>
 *   <li>A <i>time</i> is a distinct event time of one stratum. A <i>segment</i> is a run of times
 *       that shares no row with another run.
 *   <li>A row's <i>risk</i> is its weight times exp(eta).
 *   <li>W is the information of eta: a diagonal less a dense part M, which has a term for each
 *       time.
 *   <li>A <i>bin</i> is a run of times whose terms are pooled into one. A <i>node</i> is the extra
 *       row and column that stands for a bin in a sparse matrix, and a <i>link</i> is an entry
 *       between a data row and a node. A <i>hub</i> is a node with many links.
 * </ul>
 *
 * <p>Vectors over the rows are in the order of {@link org.coxmej.survival.RiskSets}, which is where
 * to start. Then read {@link org.coxmej.survival.PartialLikelihood}. The classes that give W by
 * blocks serve only the classic solver, and are here because they read the likelihood's own arrays.
 */
package org.coxmej.survival;
