/**
 * Kinship from parents.
 *
 * <p>People are numbered from 0, and -1 is an unknown parent. A <i>founder</i> has no known parent.
 * Start at {@link org.coxmej.pedigree.Pedigree}.
 */
package org.coxmej.pedigree;
