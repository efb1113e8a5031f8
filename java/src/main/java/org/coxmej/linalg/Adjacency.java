package org.coxmej.linalg;

/** The graph of a symmetric pattern: each node's neighbours, without the node itself. */
final class Adjacency {
  final int[] start;
  final int[] neighbours;

  Adjacency(SparsePattern pattern) {
    int size = pattern.size();
    int[] columnStart = pattern.columnStart();
    int[] rows = pattern.rows();
    start = new int[size + 1];
    for (int j = 0; j < size; j++) {
      for (int at = columnStart[j]; at < columnStart[j + 1]; at++) {
        if (rows[at] != j) {
          start[j + 1]++;
          start[rows[at] + 1]++;
        }
      }
    }
    for (int j = 0; j < size; j++) {
      start[j + 1] = Math.addExact(start[j + 1], start[j]);
    }
    neighbours = new int[start[size]];
    int[] next = start.clone();
    for (int j = 0; j < size; j++) {
      for (int at = columnStart[j]; at < columnStart[j + 1]; at++) {
        if (rows[at] != j) {
          neighbours[next[j]++] = rows[at];
          neighbours[next[rows[at]]++] = j;
        }
      }
    }
  }

  int size() {
    return start.length - 1;
  }

  int degree(int node) {
    return start[node + 1] - start[node];
  }
}
