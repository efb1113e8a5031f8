package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The symbolic phase of a {@link SparseLdl}: an order, and the columns of L grouped into
 * supernodes, which are runs of columns stored as one dense trapezoid. Immutable.
 */
public final class Supernodes {
  /** A supernode may be padded with zeros up to this share, for the sake of the dense kernels. */
  private static final double MOST_PADDING = 0.15;

  /** How much faster the dense kernels are than indexed loops. */
  private static final double DENSE_SPEEDUP = 12;

  final SparsePattern pattern;
  final int[] nodeOf;
  final int[] columnOf;
  final int[] supernodeOf;

  /** The first column of each supernode, and last the number of columns. */
  final int[] first;

  final int[] parent;

  /** The rows of each supernode, ascending, its own columns first. */
  final int[][] rows;

  /**
   * From {@code sourceStart[s]} on, the supernodes that update s, and the place in each of its
   * first row in s.
   */
  final int[] sourceStart;

  final int[] source;
  final int[] sourcePlace;

  /** For each entry of the pattern, its place in its column. */
  final int[] entryPlace;

  /** The operations that each supernode causes, in units of one indexed multiply-add. */
  final double[] work;

  private final double storage;

  /** Analyses a pattern, with the nodes from {@code firstHub} on eliminated last. */
  public Supernodes(SparsePattern pattern, int firstHub, Workers workers) {
    this.pattern = pattern;
    Adjacency graph = new Adjacency(pattern);
    EliminationTree tree =
        new EliminationTree(graph, MinimumDegree.order(graph, firstHub, workers), workers);
    nodeOf = tree.nodeOf;
    columnOf = tree.columnOf;
    first = partition(tree);
    int count = first.length - 1;
    double doubles = 0;
    double indices = 0;
    for (int s = 0; s < count; s++) {
      int height = width(s) + tree.height[first[s + 1] - 1] - 1;
      doubles += (height + 2.0) * width(s);
      indices += 2.0 * height;
    }
    storage = doubles;
    Memory.requireDoubles(doubles + indices / 2);
    supernodeOf = new int[nodeOf.length];
    rows = new int[count][];
    work = new double[count];

    for (int s = 0; s < count; s++) {
      Arrays.fill(supernodeOf, first[s], first[s + 1], s);
      int below = tree.height[first[s + 1] - 1] - 1;
      double width = width(s);
      rows[s] = new int[width(s) + below];

      double dense = width * (width * width / 6 + (width + below) * below / 2);
      work[s] = 20 + 4.0 * rows[s].length * width + below * (below / 2.0) + dense / DENSE_SPEEDUP;
    }
    parent = new int[count];
    for (int s = 0; s < count; s++) {
      int above = tree.parent[first[s + 1] - 1];
      parent[s] = above < 0 ? -1 : supernodeOf[above];
    }
    listRows(graph);
    sourceStart = new int[count + 1];
    forEachUpdate((target, s, place) -> sourceStart[target + 1]++);
    for (int s = 0; s < count; s++) {
      sourceStart[s + 1] = Math.addExact(sourceStart[s + 1], sourceStart[s]);
    }
    source = new int[sourceStart[count]];
    sourcePlace = new int[source.length];
    int[] next = sourceStart.clone();
    forEachUpdate(
        (target, s, place) -> {
          source[next[target]] = s;
          sourcePlace[next[target]++] = place;
        });
    entryPlace = placeEntries();
  }

  /** A quick guess at the order of the largest dense block in a pattern's factor. */
  public static int denseCore(SparsePattern pattern, Workers workers) {
    return MinimumDegree.denseCore(new Adjacency(pattern), workers);
  }

  private static int[] partition(EliminationTree tree) {
    int size = tree.parent.length;
    int[] first = new int[size + 1];
    int count = 0;
    double entries = 0;
    for (int j = 0; j < size; j++) {
      entries += tree.height[j];
      double width = j - first[count] + 2;
      boolean grows =
          tree.parent[j] == j + 1
              && entries + tree.height[j + 1]
                  >= (1 - MOST_PADDING) * width * (tree.height[j + 1] + (width - 1) / 2);
      if (!grows) {
        first[++count] = j + 1;
        entries = 0;
      }
    }
    return Arrays.copyOf(first, count + 1);
  }

  /** Walks each row's paths through the tree of supernodes. */
  private void listRows(Adjacency graph) {
    int[] filled = new int[rows.length];
    int[] seenBy = new int[rows.length];
    for (int i = 0; i < nodeOf.length; i++) {
      int own = supernodeOf[i];
      rows[own][filled[own]++] = i;
      seenBy[own] = i;
      for (int at = graph.start[nodeOf[i]]; at < graph.start[nodeOf[i] + 1]; at++) {
        int j = columnOf[graph.neighbours[at]];
        for (int s = j < i ? supernodeOf[j] : own; seenBy[s] != i; s = parent[s]) {
          seenBy[s] = i;

          rows[s][filled[s]++] = i;
        }
      }
    }
  }

  private interface Update {
    void visit(int target, int source, int place);
  }

  private void forEachUpdate(Update update) {
    for (int s = 0; s < rows.length; s++) {
      for (int place = width(s); place < rows[s].length; place++) {
        if (supernodeOf[rows[s][place]] != supernodeOf[rows[s][place - 1]]) {
          update.visit(supernodeOf[rows[s][place]], s, place);
        }
      }
    }
  }

  private int[] placeEntries() {
    int[] start = pattern.columnStart();
    int[] place = new int[pattern.entryCount()];
    for (int node = 0; node < nodeOf.length; node++) {
      for (int at = start[node]; at < start[node + 1]; at++) {
        int other = columnOf[pattern.rows()[at]];
        int s = supernodeOf[Math.min(columnOf[node], other)];
        place[at] = placeOfRow(s, Math.max(columnOf[node], other));
      }
    }
    return place;
  }

  /** Where a supernode lists a row; negative if it does not. */
  int placeOfRow(int supernode, int row) {
    return row < first[supernode + 1]
        ? row - first[supernode]
        : Arrays.binarySearch(rows[supernode], width(supernode), rows[supernode].length, row);
  }

  int count() {
    return rows.length;
  }

  int width(int supernode) {
    return first[supernode + 1] - first[supernode];
  }

  /** The most rows that a supernode has. */
  int tallest() {
    return Arrays.stream(rows).mapToInt(list -> list.length).max().orElse(0);
  }

  /** The cost of one factorisation, in units of one indexed multiply-add. */
  public double work() {
    return Arrays.stream(work).sum();
  }

  /** The size of the factor, in doubles. */
  public double storage() {
    return storage;
  }
}
