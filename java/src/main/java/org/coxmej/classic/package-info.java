/**
 * All that exists only to give the digits of Therneau's coxme package.
 *
 * <p>It keeps only some entries of H. The <i>kept</i> ones are the diagonal blocks of the first
 * random term, which form the <i>corner</i>, and all other columns, which form the <i>border</i>. A
 * <i>pass</i> evaluates one point of the inner loop.
 *
 * <p>Start at {@link org.coxmej.classic.ClassicSearch}, then {@link
 * org.coxmej.classic.ClassicSolver}. {@link org.coxmej.classic.ClassicLinearSearch} is the search
 * of lmekin.
 */
package org.coxmej.classic;
