package org.coxmej.linalg;

import java.util.Arrays;

/**
 * The elimination tree of a graph under an order, renumbered so that each subtree is a run of
 * columns, and the size of each column of L. See Liu (1990), SIAM J. Matrix Anal. Appl. 11, 134.
 */
final class EliminationTree {
  /** The node of each column, and the column of each node. */
  final int[] nodeOf;

  final int[] columnOf;

  /** The parent of each column, or -1. */
  final int[] parent;

  /** The entries of each column of L, with the diagonal. */
  final int[] height;

  EliminationTree(Adjacency graph, int[] order, Workers workers) {
    int size = order.length;
    int[] firstParent = parents(graph, order, inverse(order));
    int[] place = postorder(firstParent);
    nodeOf = new int[size];
    parent = new int[size];
    for (int j = 0; j < size; j++) {
      nodeOf[place[j]] = order[j];
      parent[place[j]] = firstParent[j] < 0 ? -1 : place[firstParent[j]];
    }
    columnOf = inverse(nodeOf);
    height = heights(graph, nodeOf, columnOf, parent, workers);
  }

  private static int[] inverse(int[] permutation) {
    int[] inverse = new int[permutation.length];
    for (int j = 0; j < permutation.length; j++) {
      inverse[permutation[j]] = j;
    }
    return inverse;
  }

  private static int[] parents(Adjacency graph, int[] nodeOf, int[] columnOf) {
    int[] parent = new int[nodeOf.length];
    int[] ancestor = new int[nodeOf.length];
    for (int i = 0; i < nodeOf.length; i++) {
      parent[i] = ancestor[i] = -1;
      for (int at = graph.start[nodeOf[i]]; at < graph.start[nodeOf[i] + 1]; at++) {
        int j = columnOf[graph.neighbours[at]];
        while (j >= 0 && j < i) {
          int above = ancestor[j];
          ancestor[j] = i;
          if (above < 0) {
            parent[j] = i;
          }
          j = above;
        }
      }
    }
    return parent;
  }

  /** The new place of each column. Children keep their order. */
  private static int[] postorder(int[] parent) {
    int size = parent.length;
    int[] subtree = new int[size];
    for (int j = 0; j < size; j++) {
      subtree[j]++;
      if (parent[j] >= 0) {
        subtree[parent[j]] += subtree[j];
      }
    }
    int[] place = new int[size];
    int[] freeBelow = new int[size + 1];
    freeBelow[size] = size;
    for (int j = size - 1; j >= 0; j--) {
      int owner = parent[j] < 0 ? size : parent[j];
      place[j] = freeBelow[j] = freeBelow[owner] - 1;
      freeBelow[owner] -= subtree[j];
    }
    return place;
  }

  /** Row i of L is the union of the paths up to i from the columns where row i has entries. */
  private static int[] heights(
      Adjacency graph, int[] nodeOf, int[] columnOf, int[] parent, Workers workers) {
    int[] height = new int[parent.length];
    int[] seenBy = new int[parent.length];
    Arrays.fill(height, 1);
    for (int i = 0; i < parent.length; i++) {
      workers.checkCancelled();
      seenBy[i] = i;
      for (int at = graph.start[nodeOf[i]]; at < graph.start[nodeOf[i] + 1]; at++) {
        for (int j = columnOf[graph.neighbours[at]]; j < i && seenBy[j] != i; j = parent[j]) {
          seenBy[j] = i;
          height[j]++;
        }
      }
    }
    return height;
  }
}
