package org.coxmej.linalg;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The symbolic phase of an {@link IndexedLdl}: an order by degree, which leaves the inverse of a
 * kinship matrix little or no fill, and the place of every update. Immutable.
 *
 * <p>A factor's values are its diagonal, then the entries below it by columns.
 */
public final class IndexedPattern {
  /** Whether a factor is cheap enough. A larger one must never be. */
  @FunctionalInterface
  public interface Budget {
    /** For a factor with so many entries, which takes so many multiply-adds. */
    boolean allows(double entries, double updates);
  }

  /** For speed: a smaller share of the matrix is not worth a task of its own. */
  private static final int LEAST_ENTRIES_PER_RUN = 2000;

  final int[] nodeOf;

  /** Where each column's entries below the diagonal begin among the values. */
  final int[] start;

  /** The row and the column of each value below the diagonal. */
  final int[] rows;

  final int[] columns;

  /** Where each entry of the matrix goes. */
  final int[] entryPlace;

  /** For each column, and each pair of its rows in turn, the value that their product updates. */
  final int[] targets;

  /** Where each column's targets begin. */
  final int[] targetStart;

  /** The first column of each run of whole families, and last the number of columns. */
  final int[] runStart;

  /** Null if the factor would exceed the budget. */
  public static @Nullable IndexedPattern of(SparsePattern pattern, Budget budget, Workers workers) {
    // Without fill, and with columns of equal length, the work would be least.
    double below = pattern.entryCount() - pattern.size();
    if (!budget.allows(pattern.entryCount(), below * (below / pattern.size() - 1) / 2)) {
      return null;
    }
    Adjacency graph = new Adjacency(pattern);
    int[] degrees = new int[graph.size()];
    Arrays.setAll(degrees, graph::degree);
    var tree = new EliminationTree(graph, new Buckets(degrees, degrees.length).members(), workers);
    double entries = 0;
    double updates = 0;
    for (int height : tree.height) {
      entries += height;
      updates += (height - 1.0) * (height - 2) / 2;
    }
    boolean fits = entries + updates < Integer.MAX_VALUE && budget.allows(entries, updates);
    return fits ? new IndexedPattern(pattern, graph, tree, (int) updates) : null;
  }

  private IndexedPattern(
      SparsePattern pattern, Adjacency graph, EliminationTree tree, int updates) {
    int size = pattern.size();
    nodeOf = tree.nodeOf;
    start = new int[size + 1];
    start[0] = size;
    for (int j = 0; j < size; j++) {
      start[j + 1] = start[j] + tree.height[j] - 1;
    }
    rows = new int[start[size]];
    columns = new int[rows.length];
    int[] next = start.clone();
    for (int i = 0; i < size; i++) {
      listRow(i, graph, tree, next);
    }
    entryPlace = new int[pattern.entryCount()];
    for (int node = 0; node < size; node++) {
      placeEntries(node, pattern, tree.columnOf);
    }
    targets = new int[updates];
    targetStart = new int[size + 1];
    int[] runs = new int[size + 1];
    int count = 0;
    for (int j = 0; j < size; j++) {
      listTargets(j);
      boolean full = start[j + 1] - start[runs[count]] >= LEAST_ENTRIES_PER_RUN;
      if (j == size - 1 || (full && tree.parent[j] < 0)) {
        runs[++count] = j + 1;
      }
    }
    runStart = Arrays.copyOf(runs, count + 1);
  }

  /** Adds row i to the columns on the paths up to i from those where the matrix has entries. */
  private void listRow(int i, Adjacency graph, EliminationTree tree, int[] next) {
    for (int at = graph.start[nodeOf[i]]; at < graph.start[nodeOf[i] + 1]; at++) {
      int j = tree.columnOf[graph.neighbours[at]];
      for (; j < i && (next[j] == start[j] || rows[next[j] - 1] != i); j = tree.parent[j]) {
        columns[next[j]] = j;
        rows[next[j]++] = i;
      }
    }
  }

  private void placeEntries(int node, SparsePattern pattern, int[] columnOf) {
    for (int at = pattern.columnStart()[node]; at < pattern.columnStart()[node + 1]; at++) {
      int i = Math.max(columnOf[node], columnOf[pattern.rows()[at]]);
      int j = Math.min(columnOf[node], columnOf[pattern.rows()[at]]);
      entryPlace[at] = i == j ? j : Arrays.binarySearch(rows, start[j], start[j + 1], i);
    }
  }

  private void listTargets(int j) {
    int count = targetStart[j];
    int end = start[j + 1];
    for (int first = start[j]; first < end - 1; first++) {
      int second = first + 1;
      for (int place = start[rows[first]]; second < end; place++) {
        if (rows[place] == rows[second]) {
          targets[count++] = place;
          second++;
        }
      }
    }
    targetStart[j + 1] = count;
  }
}
