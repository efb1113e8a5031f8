/**
 * Dense, block and sparse kernels, with the threads and memory checks that they need. Nothing here
 * knows of statistics.
 *
 * <ul>
 *   <li>A <i>lane</i> is a number below the thread count that no two running steps of a loop share,
 *       so it can index work arrays.
 *   <li>A <i>slot</i> is one of the entries that every row of a design matrix has: one for each
 *       intercept factor or slope.
 *   <li>A block matrix has diagonal <i>blocks</i>, which together are its <i>corner</i>. Its
 *       remaining dense columns are the <i>border</i>, and the square at the foot of those is the
 *       <i>tail</i>.
 *   <li>A <i>node</i> is a row and column of a sparse matrix, seen in its graph. A <i>hub</i> is a
 *       node with so many neighbours that a factorisation leaves it to the end.
 * </ul>
 *
 * <p>A dense matrix is an array of rows, of which a symmetric one uses the upper triangle. A sparse
 * symmetric one holds its lower triangle by columns. Sizes that choose between two loops, or cut
 * one into tasks, are settings for speed: they were set by hand for caches of ordinary size, and
 * {@code bench/} shows what a change does.
 *
 * <p>Start at {@link org.coxmej.linalg.Workers}, then {@link org.coxmej.linalg.DenseLdl} and {@link
 * org.coxmej.linalg.SparseLdl}.
 */
package org.coxmej.linalg;
