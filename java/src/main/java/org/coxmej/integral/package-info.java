/**
 * What goes beyond the Laplace approximation.
 *
 * <p>A <i>draw</i> is one random value of b, and a <i>refinement</i> estimates the approximation's
 * error from many. Start at {@link org.coxmej.integral.Refinement}, then {@link
 * org.coxmej.integral.LaplaceError}.
 */
package org.coxmej.integral;
