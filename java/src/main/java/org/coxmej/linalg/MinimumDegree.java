package org.coxmej.linalg;

import java.util.Arrays;

/**
 * A fill-reducing order. Hubs, the nodes of very high degree, go last. Each connected component of
 * the rest loses its node of least degree in turn, until it is too dense for the order to matter.
 */
final class MinimumDegree {
  private static final int NONE = -1;

  /**
   * Each elimination reads its neighbours' lists, so a node with this many times the mean degree,
   * such as a sire, is slow to keep. Such nodes are hubs if a dense block of them all is cheap.
   */
  private static final int BUSY_FACTOR = 25;

  private static final int MOST_BUSY_NODES = 2000;

  /** Past this least degree, what is left of a graph fills in about as far as it is wide. */
  private static final int TANGLED_DEGREE = 24;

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
  private int widest;

  private MinimumDegree(Adjacency graph, int firstHub, Workers workers) {
    this.graph = graph;
    this.workers = workers;
    int size = graph.size();
    hub = new boolean[size];
    double mostDegree = Math.min(10 * Math.sqrt(size), busyDegree(graph, firstHub));
    for (int node = 0; node < size; node++) {
      hub[node] = node >= firstHub || graph.degree(node) > mostDegree;
    }
    neighbours = new int[size][];
    degree = new int[size];
    head = new int[size + 1];
    next = new int[size];
    previous = new int[size];
    mark = new int[size];
    order = new int[size];
  }

  private static double busyDegree(Adjacency graph, int firstHub) {
    double degree = BUSY_FACTOR * (double) graph.start[firstHub] / Math.max(1, firstHub);
    int busy = 0;
    for (int node = 0; node < firstHub; node++) {
      busy += graph.degree(node) > degree ? 1 : 0;
    }
    return busy <= MOST_BUSY_NODES ? degree : Double.POSITIVE_INFINITY;
  }

  /**
   * About the order of the largest dense block of the factor, from the cheap eliminations alone.
   */
  static int denseCore(Adjacency graph, Workers workers) {
    MinimumDegree ordering = new MinimumDegree(graph, graph.size(), workers);
    ordering.run(TANGLED_DEGREE);
    int hubs = 0;
    for (boolean isHub : ordering.hub) {
      hubs += isHub ? 1 : 0;
    }
    return hubs + ordering.widest;
  }

  /** The nodes in order of elimination. Those from {@code firstHub} on are hubs in any case. */
  static int[] order(Adjacency graph, int firstHub, Workers workers) {
    return new MinimumDegree(graph, firstHub, workers).run(Integer.MAX_VALUE);
  }

  private int[] run(int mostDegree) {
    boolean[] reached = hub.clone();
    int[] members = new int[order.length];
    for (int seed = 0; seed < order.length; seed++) {
      if (!reached[seed]) {
        orderComponent(members, collectComponent(seed, reached, members), mostDegree);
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

  private void orderComponent(int[] members, int size, int mostDegree) {
    Arrays.fill(head, 0, size + 1, NONE);
    for (int k = size - 1; k >= 0; k--) {
      link(members[k]);
    }
    int least = 0;
    for (int left = size; left > 1; left--) {
      while (head[least] == NONE) {
        least++;
      }
      if (least > mostDegree) {
        widest = Math.max(widest, widestLevel(head[least], members));
        break;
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

  /** The most nodes at one distance from a seed, in the graph that is left. */
  private int widestLevel(int seed, int[] queue) {
    queue[0] = seed;
    mark[seed] = ++stamp;
    int most = 0;
    for (int from = 0, to = 1; from < to; ) {
      most = Math.max(most, to - from);
      for (int end = to; from < end; from++) {
        int[] list = neighboursOf(queue[from]);
        for (int at = 0; at < degree[queue[from]]; at++) {
          if (mark[list[at]] != stamp) {
            mark[list[at]] = stamp;
            queue[to++] = list[at];
          }
        }
      }
    }
    return most;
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
