/**
 * Score tests of many variants against one null fit.
 *
 * <p>A <i>deviate</i> is the standard normal value that has the same tail as a score. Start at
 * {@link org.coxmej.scan.ScoreScan}.
 */
package org.coxmej.scan;
