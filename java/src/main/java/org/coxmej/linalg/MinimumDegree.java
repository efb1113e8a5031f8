package org.coxmej.linalg;

import java.util.Arrays;

/**
 * A fill-reducing order. Hubs, the nodes of very high degree, go last. Each connected component of
 * the rest loses its node of least degree in turn, until it is too dense for the order to matter.
 */
final class MinimumDegree {
  private static final int NONE = -1;

  private final Adjacency graph;
  private final Workers workers;
  private final boolean[] hub;
  private final int[][] neighbours;
  private final int[] degree;

  /** Doubly linked lists of the current component's nodes, one for each degree. */
  private final int[] head;

  private final int[] next;
  private final int[] previous;
  private final int[] mark;
  private final int[] order;
  private int stamp;
  private int count;

  private MinimumDegree(Adjacency graph, int firstHub, Workers workers) {
    this.graph = graph;
    this.workers = workers;
    int size = graph.size();
    hub = new boolean[size];
    for (int node = 0; node < size; node++) {
      hub[node] = node >= firstHub || graph.degree(node) > 10 * Math.sqrt(size);
    }
    neighbours = new int[size][];
    degree = new int[size];
    head = new int[size + 1];
    next = new int[size];
    previous = new int[size];
    mark = new int[size];
    order = new int[size];
  }

  /** The nodes in order of elimination. Those from {@code firstHub} on are hubs in any case. */
  static int[] order(Adjacency graph, int firstHub, Workers workers) {
    return new MinimumDegree(graph, firstHub, workers).run();
  }

  private int[] run() {
    boolean[] reached = hub.clone();
    int[] members = new int[order.length];
    for (int seed = 0; seed < order.length; seed++) {
      if (!reached[seed]) {
        orderComponent(members, collectComponent(seed, reached, members));
      }
    }
    for (int node = 0; node < order.length; node++) {
      if (hub[node]) {
        order[count++] = node;
      }
    }
    return order;
  }

  /** A breadth-first search, which also counts each member's neighbours. */
  private int collectComponent(int seed, boolean[] reached, int[] members) {
    int size = 0;
    members[size++] = seed;
    reached[seed] = true;
    for (int k = 0; k < size; k++) {
      int node = members[k];
      for (int at = graph.start[node]; at < graph.start[node + 1]; at++) {
        int other = graph.neighbours[at];
        degree[node] += hub[other] ? 0 : 1;
        if (!reached[other]) {
          reached[other] = true;
          members[size++] = other;
        }
      }
    }
    return size;
  }

  private void orderComponent(int[] members, int size) {
    Arrays.fill(head, 0, size + 1, NONE);
    for (int k = size - 1; k >= 0; k--) {
      link(members[k]);
    }
    int least = 0;
    for (int left = size; left > 1; left--) {
      while (head[least] == NONE) {
        least++;
      }
      if (least == left - 1 || (least > 24 && least > left / 8)) {
        break;
      }
      eliminate(head[least]);
      least = Math.max(0, least - 1);
    }
    for (int level = least; level < size; level++) {
      for (int node = head[level]; node != NONE; node = next[node]) {
        order[count++] = node;
      }
    }
  }

  /** Joins the node's neighbours to each other. */
  private void eliminate(int node) {
    workers.checkCancelled();
    unlink(node);
    int[] clique = neighboursOf(node);
    int cliqueSize = degree[node];
    order[count++] = node;
    for (int k = 0; k < cliqueSize; k++) {
      int other = clique[k];
      unlink(other);
      int[] list = neighboursOf(other);
      int length = 0;
      mark[other] = ++stamp;
      for (int at = 0; at < degree[other]; at++) {
        if (list[at] != node) {
          mark[list[at]] = stamp;
          list[length++] = list[at];
        }
      }
      if (length + cliqueSize > list.length) {
        list = Arrays.copyOf(list, 2 * (length + cliqueSize));
        neighbours[other] = list;
      }
      for (int at = 0; at < cliqueSize; at++) {
        if (mark[clique[at]] != stamp) {
          list[length++] = clique[at];
        }
      }
      degree[other] = length;
      link(other);
    }
  }

  /** Copied from the graph at first use, so that a dense component is never copied. */
  private int[] neighboursOf(int node) {
    if (neighbours[node] == null) {
      int[] list = new int[degree[node]];
      int length = 0;
      for (int at = graph.start[node]; at < graph.start[node + 1]; at++) {
        if (!hub[graph.neighbours[at]]) {
          list[length++] = graph.neighbours[at];
        }
      }
      neighbours[node] = list;
    }
    return neighbours[node];
  }

  private void link(int node) {
    next[node] = head[degree[node]];
    previous[node] = NONE;
    if (next[node] != NONE) {
      previous[next[node]] = node;
    }
    head[degree[node]] = node;
  }

  private void unlink(int node) {
    if (previous[node] == NONE) {
      head[degree[node]] = next[node];
    } else {
      next[previous[node]] = next[node];
    }
    if (next[node] != NONE) {
      previous[next[node]] = previous[node];
    }
  }
}
